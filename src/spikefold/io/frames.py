"""Frame numbers: which column holds them, and the time of each."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spikefold.errors import Caution, InputError
from spikefold.io import clock, poses
from spikefold.io.arrays import BINARY, read_array
from spikefold.io.clock import Entry
from spikefold.io.tables import Table, read_table

FRAME = re.compile(
    r"(video|cam(era)?)?[ ._]?frames?[ ._]?(i|idx|index|id|n[or]?\.?|num(ber)?|count(er)?|#)?"
    r"|f_?(num|idx)",
    re.I,
)
TIME = re.compile(r"(t|(\w+[ ._])?times?|time[ _]?stamps?)([ _]?([(\[].*|[mun]?s|secs?))?", re.I)
MOSTLY_LOST = 0.5


def named_like(pattern: re.Pattern[str], table: Table) -> list[int]:
    return [place for place, name in enumerate(table.header or []) if pattern.fullmatch(name)]


def whole_step(values: np.ndarray) -> float:
    """The usual step from row to row, or 0 unless the numbers are whole."""
    known = values[np.isfinite(values)]
    whole = len(known) > 2 and np.all(known == np.round(known))
    return float(np.median(np.diff(known))) if whole else 0.0


def counts_frames(values: np.ndarray) -> bool:
    """Whether whole numbers mostly rise by one."""
    return whole_step(np.unique(values)) == 1


def frame_column(table: Table) -> int | None:
    if columns := poses.deeplabcut_columns(table):
        return columns.index(poses.FRAMES)
    # The index that pandas saves has no name.
    unnamed = table.header and not table.header[0] and all(map(str.isdecimal, table.texts(0)))
    return next(
        iter(named_like(FRAME, table)), 0 if unnamed and counts_frames(table.numbers(0)) else None
    )


def skips_frames(values: np.ndarray, places: np.ndarray) -> bool:
    """Whether the numbers count the rows, which stand at `places`, but leave some out."""
    steps = np.diff(values)
    return bool(whole_step(values) == 1 and np.all(steps > 0) and np.any(steps > np.diff(places)))


def starts_again(frames: np.ndarray) -> bool:
    """As the frames of each trial do, or a counter that overflows. Rows out of order do not."""
    known = frames[np.isfinite(frames)]
    behind = np.mean(known < np.maximum.accumulate(known))
    repeated = 1 - len(np.unique(known)) / len(known)
    overflows = known.max() + 1 in (2**15, 2**16, 2**24, 2**32)
    return bool(behind > clock.BACKWARD and (repeated > clock.BACKWARD or overflows))


def note_lost(text: str, lost: float, total: float, notes: list[str]) -> None:
    notes.append(Caution(text) if lost > MOSTLY_LOST * total else text)


def note_skipped(path: Path, frames: np.ndarray, notes: list[str]) -> None:
    total = np.nanmax(frames) + 1
    if (skipped := total - len(np.unique(frames[np.isfinite(frames)]))) > 0:
        text = f"{path}: {skipped:.0f} frames have no row, and count as lost."
        note_lost(text, skipped, total, notes)


def frame_times(
    entry: Entry, frames: np.ndarray, complete: bool, notes: list[str], first: int = 0
) -> np.ndarray:
    """From the file of stamps or the rate. A `complete` file goes on to the video's last frame.

    `first` was subtracted from the file's own numbers. Stamps show whether that was right.
    """
    path = entry["path"]
    if "timestamps" not in entry:
        if "sampling_rate" not in entry:
            raise InputError(
                f"{path} counts frames, not seconds. Give its sampling_rate in Hz, or a file of"
                " `timestamps`."
            )
        return entry.get("offset", 0.0) + frames / entry["sampling_rate"]
    found = _read_stamps(entry, notes)
    if first > 1 and found.length > frames.max() + first:
        frames = frames + first
    size = int(frames.max()) + 1
    stamps = found.by_frame(size, complete, notes)
    if len(stamps) < size or (complete and len(stamps) > size):
        raise InputError(
            f"{entry['timestamps']} has {len(stamps)} stamps, and {path} has {size} frames. Give"
            " one stamp for each frame of that video."
        )
    if len(stamps) > size:
        text = f"{path} ends {len(stamps) - size} frames before its stamps do."
        notes.append(Caution(f"{text} Check that both are of one video.") if first > 1 else text)
    return stamps[frames.astype(np.int64)]


@dataclass
class _Stamps:
    """`places` has each stamp's row, empty ones counted, and `frames` its number in the file."""

    path: Path
    seconds: np.ndarray
    places: np.ndarray
    frames: np.ndarray | None = None

    @property
    def length(self) -> int:
        return int(self.places[-1]) + 1

    def by_frame(self, size: int, complete: bool, notes: list[str]) -> np.ndarray:
        """A stamp for each frame of a video that has `size` frames, or more if not `complete`."""

        def fits(length: float) -> bool:
            return length == size or (length > size and not complete)

        by_row = self.seconds
        if len(by_row) != size:
            by_row = np.full(self.length, np.nan)
            by_row[self.places] = self.seconds
        if self.frames is None:
            return by_row
        # They count from 0, from 1 or from wherever the camera's counter stood.
        first = self.frames.min()
        frames = self.frames - (first if first == 1 or first >= size else 0)
        if np.array_equal(frames, np.arange(len(frames))):
            return self.seconds  # so its empty rows are no frames
        if np.array_equal(frames, self.places):
            return by_row
        if np.any(np.diff(frames) <= 0) or not fits(frames[-1] + 1):
            notes.append(f"{self.path}: its rows are taken as the video's frames, not its numbers.")
            return by_row
        if fits(len(by_row)):
            raise InputError(
                f"{self.path} skips {frames[-1] + 1 - len(frames):.0f} frame numbers. If the video"
                " lacks those frames, remove the column of frames; if it has them, add their rows."
            )
        stamps = np.full(size, np.nan)
        stamps[frames[frames < size].astype(np.int64)] = self.seconds[frames < size]
        return stamps


def _read_stamps(entry: Entry, notes: list[str]) -> _Stamps:
    path = Path(entry["timestamps"])
    if path.suffix.lower() in BINARY:
        array = np.squeeze(read_array(path)).astype(float)
        if array.ndim != 1:
            raise InputError(f"{path} has the shape {array.shape}. Give one stamp for each frame.")
        return _Stamps(path, clock.seconds(array, entry), np.arange(len(array)))
    table = read_table(path, notes=notes)
    columns = [entry["time"]] if "time" in entry else named_like(TIME, table)
    if len(columns) != 1 and table.width > 1:
        raise InputError(f"{path} has {table.width} columns. Name that of the stamps with `time`.")
    place = table.position(columns[0]) if columns else 0
    times = table.times(place)
    if times.kind == "number" and "time_unit" not in entry and counts_frames(times.values):
        raise InputError(f"{path} counts frames. Name its column of times, or set time_unit.")
    stamps = _Stamps(path, clock.column_seconds(times, entry, notes), np.array(table.places))
    if (column := frame_column(table)) not in (None, place):
        stamps.frames = poses.frame_numbers(table, column or 0)
    return stamps

"""The samples of one tracking file by column, series or body part, with their times."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from spikefold.errors import Caution, InputError
from spikefold.io import cells, clock, neuroscope, nwb, poses
from spikefold.io.arrays import BINARY, read_array
from spikefold.io.clock import Entry
from spikefold.io.nwb import Series
from spikefold.io.tables import Table, read_table
from spikefold.recording import BinnedCounts

Names = list[str | int]
FRAME = re.compile(
    r"(video|cam(era)?)?[ ._]?frames?[ ._]?(idx|index|id|n[or]\.?|num(ber)?|#)?", re.I
)
TIME = re.compile(r"(t|(\w+[ ._])?times?|time[ _]?stamps?)([ _]?([(\[].*|[mun]?s|secs?))?", re.I)
ANIMAL = re.compile(
    r"(track|animal|individual|identity|subject|object|mouse|rat)s?[ _]?(id)?|id", re.I
)


def named_like(pattern: re.Pattern[str], table: Table) -> list[int]:
    return [place for place, name in enumerate(table.header or []) if pattern.fullmatch(name)]


def counts_frames(values: np.ndarray) -> bool:
    """Whether whole numbers mostly rise by one."""
    known = np.unique(values[np.isfinite(values)])
    whole = len(known) > 2 and np.all(known == np.round(known))
    return bool(whole and np.median(np.diff(known)) == 1)


def frame_column(table: Table) -> int | None:
    if columns := poses.deeplabcut_columns(table):
        return columns.index(poses.FRAMES)
    # The index that pandas saves has no name.
    unnamed = table.header and not table.header[0] and all(map(str.isdecimal, table.texts(0)))
    return next(
        iter(named_like(FRAME, table)), 0 if unnamed and counts_frames(table.numbers(0)) else None
    )


def animal_column(table: Table) -> int | None:
    """The column that names several animals, which are tracked at the same times."""
    clocks = [*named_like(FRAME, table), *named_like(TIME, table)]
    column = clocks[0] if clocks else None
    for place in named_like(ANIMAL, table) if column is not None else []:
        labels, stamps = table.labels(place), table.texts(column)  # type: ignore[arg-type]
        moments, pairs = len(set(stamps)), len(set(zip(labels, stamps, strict=True)))
        if pairs > 1.05 * moments and len(set(labels)) < len(labels) / 2:
            return place
    return None


def chosen_animals(entry: Entry) -> list[str]:
    given = entry.get("animal", [])
    return list(map(str, given if isinstance(given, list) else [given]))


def frame_times(entry: Entry, frames: np.ndarray, complete: bool, notes: list[str]) -> np.ndarray:
    """From the file of stamps or the rate. A `complete` file goes on to the video's last frame."""
    path = entry["path"]
    if "timestamps" not in entry:
        if "sampling_rate" not in entry:
            raise InputError(
                f"{path} counts frames, not seconds. Give its sampling_rate in Hz, or a file of"
                " `timestamps`."
            )
        return entry.get("offset", 0.0) + frames / entry["sampling_rate"]
    size = int(frames.max()) + 1
    stamps = _stamps(entry, size, notes)
    if len(stamps) < size or (complete and len(stamps) > size):
        raise InputError(
            f"{entry['timestamps']} has {len(stamps)} stamps, and {path} has {size} frames. Give"
            " one stamp for each frame of that video."
        )
    if len(stamps) > size:
        notes.append(f"{path} ends {len(stamps) - size} frames before its stamps do.")
    return stamps[frames.astype(np.int64)]


def _stamps(entry: Entry, size: int, notes: list[str]) -> np.ndarray:
    path = Path(entry["timestamps"])
    if path.suffix.lower() in BINARY:
        array = np.squeeze(read_array(path)).astype(float)
        if array.ndim != 1:
            raise InputError(f"{path} has the shape {array.shape}. Give one stamp for each frame.")
        return clock.seconds(array, entry)
    table = read_table(path)
    columns = [entry["time"]] if "time" in entry else named_like(TIME, table)
    if len(columns) != 1 and table.width > 1:
        raise InputError(f"{path} has {table.width} columns. Name that of the stamps with `time`.")
    times = table.times(columns[0] if columns else 0)
    if times.kind == "number" and "time_unit" not in entry and counts_frames(times.values):
        raise InputError(f"{path} counts frames. Name its column of times, or set time_unit.")
    seconds = clock.column_seconds(times, entry, notes)
    if len(seconds) == size:
        return seconds
    stamps = np.full(table.places[-1] + 1, np.nan)
    stamps[table.places] = seconds
    return stamps


class NwbSamples:
    def __init__(self, entry: Entry) -> None:
        self.entry, self.path = entry, Path(entry["path"])

    def read(self, names: Names) -> Series:
        rate = self.entry.get("sampling_rate")
        parts = [nwb.read_series(self.path, str(name), rate) for name in names]
        first = parts[0]
        if any(not np.array_equal(p.times, first.times, equal_nan=True) for p in parts):
            raise InputError(f"the series {names} in {self.path} have different times. Name one.")
        if len({part.unit for part in parts}) > 1:
            raise InputError(f"the series {names} in {self.path} have different units. Name one.")
        stored = [part.values if part.stored is None else part.stored for part in parts]
        return replace(
            first,
            times=clock.seconds(first.times, self.entry),
            values=np.hstack([part.values for part in parts]),
            likelihood=_least([part.likelihood for part in parts]),
            stored=np.hstack(stored),
        )


def _least(likelihoods: list[np.ndarray | None]) -> np.ndarray | None:
    given = [values for values in likelihoods if values is not None]
    return np.fmin.reduce(given) if given else None


class PoseSamples:
    """A body part gives its x and y, and several parts their midpoint."""

    def __init__(self, entry: Entry, notes: list[str]) -> None:
        self.entry, self.path, self.notes = entry, Path(entry["path"]), notes
        found = poses.read_poses(self.path, entry.get("sheet"))
        if found is None or found.format != entry["format"]:
            raise InputError(
                f"{self.path} is not laid out as {poses.TITLES[entry['format']]} saves it. Set"
                f" `format` to {found.format if found else 'table'}."
            )
        self.poses = found

    def read(self, names: Names) -> Series:
        wanted = [poses.find_part(self.path, self.poses.parts, name) for name in names]
        animal = poses.one_animal(
            self.path, self.poses, [p for p, _ in wanted], chosen_animals(self.entry), self.notes
        )
        parts = [animal.parts[name] for name, _ in wanted]
        axes = [axis for _, axis in wanted]
        if not any(axes):
            values = np.mean([np.c_[part["x"], part["y"]] for part in parts], axis=0)
        elif all(axis in part for part, axis in zip(parts, axes, strict=True)):
            values = np.column_stack([p[str(axis)] for p, axis in zip(parts, axes, strict=True)])
        else:
            raise InputError(f"{self.path} cannot give {names}. Name body parts, or their x and y.")
        complete = self.poses.format == "deeplabcut"
        times = frame_times(self.entry, animal.frames, complete, self.notes)
        _note_skipped(self.path, animal.frames, self.notes)
        likelihood = _least([part.get("likelihood") for part in parts])
        return Series(times, values, "px", None if "likelihood" in axes else likelihood)


def _note_skipped(path: Path, frames: np.ndarray, notes: list[str]) -> None:
    if (skipped := np.nanmax(frames) + 1 - len(np.unique(frames[np.isfinite(frames)]))) > 0:
        notes.append(f"{path}: {skipped:.0f} frames have no row, and count as lost.")


class ColumnSamples:
    """A text table, a workbook, a .whl file or a matrix."""

    def __init__(self, entry: Entry, binned: BinnedCounts | None, notes: list[str]) -> None:
        self.entry, self.path, self.notes, self.binned = entry, Path(entry["path"]), notes, binned
        self.table: Table | None = None
        self.tracker, self.names = None, list[str]()
        if entry["format"] == "table" and self.path.suffix.lower() in BINARY:
            array = read_array(self.path, entry.get("variable"))
            self.matrix = array.reshape(len(array), -1).astype(float)
            if self.matrix.shape[1] > max(len(array), 100):
                self.matrix = self.matrix.T
                notes.append(f"{self.path}: each of its {len(array)} rows is taken as a variable.")
            return
        self.table = self._one_animal(read_table(self.path, entry.get("sheet")))
        self.tracker, self.names = poses.table_format(self.table), self.table.header or []
        if self.tracker == "deeplabcut":
            columns = poses.deeplabcut_columns(self.table)
            self.names = ["_".join(filter(None, column)) for column in columns]

    def _one_animal(self, table: Table) -> Table:
        place, chosen = animal_column(table), chosen_animals(self.entry)
        if place is None and not chosen:
            return table
        place = next(iter(named_like(ANIMAL, table)), None) if place is None else place
        if place is None:
            raise InputError(
                f"{self.path} has no column of animals, such as track. Remove `animal`."
            )
        labels = table.labels(place)
        if not chosen or not set(chosen) <= set(labels):
            cause = f"no animal {chosen}" if chosen else "several animals at once"
            raise InputError(
                f"{self.path} has {cause} in its column '{(table.header or [])[place]}'. Set"
                f" `animal` to one of: {', '.join(list(dict.fromkeys(labels))[:20])}."
            )
        return table.take(np.flatnonzero(np.isin(labels, chosen)))

    def _place(self, name: str | int) -> int:
        if self.table is not None:
            return self.names.index(name) if self._is_alias(name) else self.table.position(name)  # type: ignore[arg-type]
        if isinstance(name, str) or name >= self.matrix.shape[1]:
            raise InputError(f"{self.path} has no column {name!r}. Give column numbers from 0.")
        return name

    def _is_alias(self, name: str | int) -> bool:
        return self.tracker == "deeplabcut" and name in self.names

    def column(self, name: str | int) -> np.ndarray:
        place = self._place(name)
        if self.table is None:
            return self.matrix[:, place]
        values = self.table.numbers(place if self._is_alias(name) else name)
        return np.where(values == -1, np.nan, values) if self.entry["format"] == "whl" else values

    def read(self, names: Names) -> Series:
        values = np.column_stack([self.column(name) for name in names])
        unit = "px" if self.entry["format"] == "whl" else ""
        if self.table is not None and not unit and "scale" not in self.entry:
            units = {self.table.unit(self._place(name)) for name in names} - {""}
            if len(units) > 1:
                raise InputError(f"the columns {names} of {self.path} differ in unit. Check them.")
            unit = units.pop() if units else ""
        return Series(self._times(), values, unit, _least(list(map(self._likelihood, names))))

    def _likelihood(self, name: str | int) -> np.ndarray | None:
        """That of nose_x is in nose_likelihood, nose_score or nose_confidence."""
        coordinate = self.names and re.fullmatch(
            r"(|.*[._ ])[xy]", self.names[self._place(name)], re.I
        )
        if not coordinate:
            return None
        words = "likelihood|confidence|score" if coordinate[1] else "likelihood|confidence"
        pattern = re.compile(f"{re.escape(coordinate[1])}({words})", re.I)
        places = [place for place, other in enumerate(self.names) if pattern.fullmatch(other)]
        return self.column(places[0]) if places else None

    def _times(self) -> np.ndarray:
        entry, table = self.entry, self.table
        frames = None if table is None else frame_column(table)
        if "time" in entry and "timestamps" not in entry:
            place = self._place(entry["time"])
            times = table.times(entry["time"]) if table else cells.Times(self.column(place))
            counted = place == frames or ("sampling_rate" in entry and counts_frames(times.values))
            if counted and "time_unit" not in entry and times.kind == "number":
                return frame_times(entry, times.values, False, self.notes)
            return clock.column_seconds(times, entry, self.notes)
        if entry["format"] == "whl" and "sampling_rate" not in entry:
            entry = entry | {"sampling_rate": neuroscope.whl_rate(self.path, self.notes)}
        if "sampling_rate" not in entry and "timestamps" not in entry:
            raise InputError(
                f"{self.path} has no clock. Name its `time` column, or give its sampling_rate."
            )
        numbers, size = self._frames(frames)
        bins = self.binned
        per_bin = bins and np.isclose(entry.get("sampling_rate", 0) * bins.bin_size, 1)
        if bins and per_bin and not {"offset", "timestamps"} & set(entry):
            if not numbers.max() < len(bins.times) <= size:
                raise InputError(
                    f"{self.path} has {size} rows for {len(bins.times)} bins of counts. If neither"
                    " file is cut short, set `offset` to the time of its first row."
                )
            return bins.times[numbers.astype(np.int64)]
        to_the_end = np.r_[numbers, size - 1]
        return frame_times(entry, to_the_end, self.tracker != "sleap", self.notes)[:-1]

    def _frames(self, column: int | None) -> tuple[np.ndarray, int]:
        """Each row's frame from 0, and how many frames the file covers."""
        if self.table is None:
            return np.arange(len(self.matrix)), len(self.matrix)
        if column is None or not (self.tracker or counts_frames(self.table.numbers(column))):
            if empty := self.table.places[-1] + 1 - len(self.table.rows):
                note = f"{self.path}: {empty} rows with no values count as lost frames."
                if empty == 1:  # it may well be a stray line, or a row of no units
                    note = Caution(
                        f"{self.path}: one row has no values, and counts as a lost frame. If it is"
                        " none, remove it: it delays all later frames by one."
                    )
                self.notes.append(note)
            return np.array(self.table.places), self.table.length
        frames = poses.frame_numbers(self.table, column)
        if self.tracker is None:
            # Others count from 0, from 1 or from wherever the camera's counter stood.
            first = frames[0] - min(self.table.places[0], frames[0])
            if first > 1 and "offset" not in self.entry and "timestamps" not in self.entry:
                self.notes.append(
                    Caution(
                        f"{self.path} begins at frame {first:.0f}, which is taken as 0 s. If it is"
                        " not, set `offset`."
                    )
                )
            frames = frames - first
        _note_skipped(self.path, frames, self.notes)
        return frames, int(frames.max()) + 1

"""From a file's own times to seconds on the recording's clock."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spikefold.errors import Caution, InputError
from spikefold.io import cells
from spikefold.io.limits import SECONDS
from spikefold.io.measures import SECONDS_PER

Entry = dict[str, Any]  # one block of the config that names a file
DATED = "local", "utc"
BACKWARD = 0.01  # share of stamps that may be out of order


def tick(entry: Entry, unit: str = "s", rate: float | None = None) -> float:
    """Seconds per unit of the file's times. `unit` and `rate` are what the format itself says."""
    unit, rate = entry.get("time_unit", unit), entry.get("sampling_rate", rate)
    if unit != "samples":
        return SECONDS_PER[unit]
    if rate is None:
        raise InputError(f"{entry['path']} counts time in samples. Give its sampling_rate in Hz.")
    return 1 / rate


def seconds(
    times: np.ndarray, entry: Entry, unit: str = "s", rate: float | None = None
) -> np.ndarray:
    return np.asarray(times, dtype=float) * tick(entry, unit, rate) + entry.get("offset", 0.0)


@dataclass
class Calendar:
    """The date and time at which the spikes' clock reads 0. A dataset's entries share one."""

    zero: cells.Times | None = None

    @classmethod
    def starting(cls, text: str | None) -> "Calendar":
        if text is None:
            return cls()
        try:
            if (zero := cells.times([text])).kind in DATED:
                return cls(zero)
        except cells.CellError:
            pass
        raise InputError(f"clock_start is '{text}'. Write it like '2024-03-05 14:02:07.5'.")


def column_seconds(
    times: cells.Times, entry: Entry, notes: list[str], unit: str = "s"
) -> np.ndarray:
    """Seconds from a table's numbers, h:mm:ss or date-times.

    The first date-time sets the calendar if nothing has, and `notes` says so.
    """
    path = entry.get("timestamps", entry["path"])
    if times.kind == "number":
        return seconds(times.values, entry, time_unit(times, unit))
    if entry.get("time_unit", "s") != "s":
        raise InputError(f"{path} gives its times as h:mm:ss or date-times. Remove time_unit.")
    offset, calendar = entry.get("offset", 0.0), entry.get("calendar") or Calendar()
    if times.kind == "clock":
        return times.values + offset
    if calendar.zero is None:
        first = np.nanmin(times.values)
        calendar.zero = cells.Times(np.array([first - offset]), times.kind)
        note = (
            f"{path}: its first date-time is taken as {offset:g} s on the spikes' clock. If it is"
            " not, set spikes.clock_start or `offset`."
        )
        notes.append(note if "offset" in entry else Caution(note))
        return times.values - first + offset
    if calendar.zero.kind != times.kind:
        raise InputError(
            f"only some of the dataset's date-times name a time zone (see {path}). Write "
            "spikes.clock_start and all files alike."
        )
    return times.values - calendar.zero.values[0] + offset


def time_unit(times: cells.Times, default: str = "s") -> str:
    return times.unit if times.unit in (*SECONDS_PER, "samples") else default


def check_span(first: float, last: float, source: object) -> None:
    if last - first > SECONDS:
        raise InputError(
            f"{source} spans {last - first:,.0f} s, and the limit is a week. Its times are "
            "probably not in seconds: set time_unit to ms, us or samples."
        )


def increasing(
    times: np.ndarray, source: object, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The rows to keep and their strictly increasing stamps. `notes` gets what was changed."""
    known = np.flatnonzero(np.isfinite(times))
    if len(known) < 2 or np.ptp(times[known]) == 0:
        raise InputError(f"{source} has fewer than two different times. Check its time column.")
    check_span(times[known].min(), times[known].max(), source)
    rows = known[times[known] >= np.maximum.accumulate(times[known])]
    if len(known) - len(rows) > max(BACKWARD * len(known), 1):
        first = known[np.argmax(np.diff(times[known]) < 0) + 1]
        raise InputError(
            f"the times in {source} go back, first in data row {first + 1}. Check the time "
            "column; if the clock restarts, give each part its own entry and offset."
        )
    if len(rows) < len(times):
        notes.append(
            f"{source}: left out {len(times) - len(rows)} rows whose time is missing or goes back."
        )
    stamps, first, sizes = np.unique(times[rows], return_index=True, return_counts=True)
    if len(stamps) == len(rows):
        return rows, stamps
    if len(stamps) < 2 or np.median(np.diff(stamps)) > 1.01:
        raise InputError(f"the times in {source} repeat for over a second. Check the time column.")
    # A rounded clock repeats each stamp for the frames around it.
    gaps = np.minimum(np.diff(stamps), np.median(np.diff(stamps)))
    room = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])
    place = (np.arange(len(rows)) - np.repeat(first, sizes) + 0.5) / np.repeat(sizes, sizes) - 0.5
    notes.append(
        f"{source}: {len(rows) - len(stamps)} repeated time stamps are spread evenly around their"
        " value."
    )
    return rows, np.repeat(stamps, sizes) + place * np.repeat(room, sizes)

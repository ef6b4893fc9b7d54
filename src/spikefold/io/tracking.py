"""The `behavior` block of a dataset: position, head direction and any other variables."""

from pathlib import Path

import numpy as np

from spikefold.errors import InputError
from spikefold.io import clock, neuroscope, nwb
from spikefold.io.arrays import BINARY, read_array
from spikefold.io.clock import Entry
from spikefold.io.tables import read_table
from spikefold.recording import BinnedCounts, Signal
from spikefold.segments import label_runs

Columns = str | int | list[str | int]
TRACKED = "position", "head_direction", "linear_position"
FROZEN = 2.0  # s
LENGTHS = {
    "m": 100.0,
    "meter": 100.0,
    "meters": 100.0,
    "metres": 100.0,
    "mm": 0.1,
    "centimeters": 1.0,
}


class Source:
    """One file's variables, as (times in s, values, the unit that the file names)."""

    def __init__(self, entry: Entry, binned: BinnedCounts | None, notes: list[str]) -> None:
        self.entry, self.path, self.notes, self.binned = entry, Path(entry["path"]), notes, binned
        self.table, self.matrix = None, None
        if entry["format"] == "whl":
            self.matrix = neuroscope.read_leds(self.path)
        elif entry["format"] == "table" and self.path.suffix.lower() in BINARY:
            array = read_array(self.path, entry.get("variable"))
            self.matrix = array.reshape(len(array), -1).astype(float)
        elif entry["format"] == "table":
            self.table = read_table(self.path)

    def _column(self, name: str | int) -> np.ndarray:
        if self.table is not None:
            return self.table.numbers(name)
        if self.matrix is None or isinstance(name, str) or name >= self.matrix.shape[1]:
            raise InputError(f"{self.path} has no column {name!r}. Give column numbers from 0.")
        return self.matrix[:, name]

    def _clock(self, size: int) -> np.ndarray:
        if "time" in self.entry:
            return clock.seconds(self._column(self.entry["time"]), self.entry)
        rate = self.entry.get(
            "sampling_rate", neuroscope.WHL_RATE if self.entry["format"] == "whl" else None
        )
        if rate is None:
            raise InputError(
                f"{self.path} has no clock. Name its `time` column, or give its sampling_rate."
            )
        if self.binned is not None and np.isclose(rate * self.binned.bin_size, 1):
            if size != len(self.binned.times) and "offset" not in self.entry:
                raise InputError(
                    f"{self.path} has {size} rows for {len(self.binned.times)} bins of counts. If "
                    "neither file is cut short, set `offset` to the time of its first row."
                )
            if "offset" not in self.entry:
                return self.binned.times
        return self.entry.get("offset", 0.0) + np.arange(size) / rate

    def read(self, columns: Columns) -> nwb.Series:
        names = columns if isinstance(columns, list) else [columns]
        if self.entry["format"] == "nwb":
            parts = [
                nwb.read_series(self.path, str(name), self.entry.get("sampling_rate"))
                for name in names
            ]
            if any(not np.array_equal(part.times, parts[0].times) for part in parts):
                raise InputError(
                    f"the series {names} in {self.path} have different times. Name one."
                )
            times = clock.seconds(parts[0].times, self.entry)
            values = np.hstack([p.values for p in parts])
            unit = parts[0].unit
        else:
            values = np.column_stack([self._column(name) for name in names])
            times, unit = self._clock(len(values)), "px" if self.entry["format"] == "whl" else ""
        rows, times = clock.increasing(times, self.path, self.notes)
        if (step := np.median(np.diff(times))) > 5:
            raise InputError(
                f"the samples in {self.path} are {step:g} s apart. Its times are probably not in"
                " seconds: set time_unit."
            )
        return nwb.Series(times, np.where(np.isfinite(values), values, np.nan)[rows], unit)

    def tracked(self, columns: Columns, name: str) -> nwb.Series:
        """As `read`, with NaN for the frames that the tracker lost."""
        found, longest = self.read(columns), self.entry.get("frozen", FROZEN)
        lost = np.zeros(len(found.times), dtype=bool)
        if (marker := self.entry.get("lost", -1)) is not None:
            lost = np.all(found.values == marker, axis=1)
        # A tracker always jitters. A linear position may be snapped to the track's end.
        runs = label_runs(np.any(np.diff(found.values, axis=0) != 0, axis=1))
        held = np.bincount(runs)[runs] * np.median(np.diff(found.times))
        frozen = (
            (held >= longest) & ~lost
            if longest is not None and name != "linear_position"
            else np.zeros_like(lost)
        )
        for flags, why in (
            (lost, f"are {marker} (see `lost`)"),
            (frozen, f"stay frozen for {longest} s (see `frozen`)"),
        ):
            if flags.any():
                self.notes.append(
                    f"{self.path}: {flags.sum()} samples of {name} {why}, and count as lost."
                )
        found.values[lost | frozen] = np.nan
        return found


def read_behavior(entry: Entry, binned: BinnedCounts | None, notes: list[str]) -> dict[str, Signal]:
    source, signals = Source(entry, binned, notes), {}
    leds = entry.get("leds", [[0, 1], [2, 3]] if entry["format"] == "whl" else None)
    if leds is not None:
        front, back = (source.tracked(led, "an LED") for led in leds)
        if front.values.shape != back.values.shape or front.values.shape[1] != 2:
            raise InputError(
                f"each LED in {source.path} needs an x and a y, at the same times. Check `leds`."
            )
        ahead = front.values - back.values
        angle = np.where(
            ahead.any(axis=1), np.arctan2(ahead[:, 1], ahead[:, 0]) % (2 * np.pi), np.nan
        )
        signals["position"] = _length(
            entry, nwb.Series(front.times, (front.values + back.values) / 2, front.unit)
        )
        signals["head_direction"] = Signal(front.times, angle, "rad", circular=True)
    for name in (name for name in TRACKED if name in entry):
        found = source.tracked(entry[name], name)
        signals[name] = (
            _angle(entry, found, name) if name == "head_direction" else _length(entry, found)
        )
    others = entry.get("variables", {}) | ({"sweep": entry["sweep"]} if "sweep" in entry else {})
    for name, columns in others.items():
        found = source.read(columns)
        signals[name] = (
            _angle(entry, found, name)
            if name in entry.get("angles", [])
            else Signal(found.times, found.values, found.unit or "a.u.")
        )
    if not signals:
        raise InputError(
            f"no variable of {source.path} is named. Give position, head_direction, leds or"
            " variables."
        )
    for name, signal in signals.items():
        known = signal.values[np.isfinite(signal.values).all(axis=1)]
        if len(known) < 2 or not np.ptp(known, axis=0).any():
            raise InputError(
                f"{name} in {source.path} is always lost or never changes. Check its columns."
            )
    return signals


def _length(entry: Entry, found: nwb.Series) -> Signal:
    """Metric lengths become cm, which the default speeds are in."""
    unit = entry.get("length_unit", found.unit or "a.u.")
    factor = entry.get("scale", 1.0) * LENGTHS.get(unit.lower(), 1.0)
    return Signal(found.times, found.values * factor, "cm" if unit.lower() in LENGTHS else unit)


def _angle(entry: Entry, found: nwb.Series, name: str) -> Signal:
    unit = entry.get("angle_unit", "deg" if found.unit.lower().startswith("deg") else None)
    known = found.values[np.isfinite(found.values)]
    wide = len(known) > 0 and np.ptp(known) > 2 * np.pi + 0.2
    if (
        (unit is None and wide)
        or (unit == "deg" and len(known) and not wide)
        or (unit == "rad" and wide and 300 < np.ptp(known) <= 360.2)
    ):
        raise InputError(
            f"{name} in {entry['path']} runs from {known.min():.3g} to {known.max():.3g}. Set"
            f" angle_unit to {'deg' if wide else 'rad'} if that is its unit."
        )
    return Signal(
        found.times,
        np.mod(np.radians(found.values) if unit == "deg" else found.values, 2 * np.pi),
        "rad",
        circular=True,
    )

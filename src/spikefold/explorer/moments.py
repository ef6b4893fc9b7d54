"""What the animal and its cells did at the moments that are shown."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spikefold import behavior
from spikefold.analysis.bursts import event_counts
from spikefold.analysis.folds import evenly
from spikefold.errors import InputError
from spikefold.explorer.packing import Packer
from spikefold.recording import Recording, Signal
from spikefold.segments import as_intervals, duration, interval_index

MOST_CELLS = 1000
TIME_STEP, EVENT_STEP = 1e-4, 0.1  # s; of a typical calcium event
PLACES = 20  # along the variable that sorts the raster


@dataclass(frozen=True)
class Column:
    """One column of a signal."""

    label: str
    signal: str
    index: int


class Moments:
    """`cells` names those of the population, and `task` chooses the variable that leads."""

    def __init__(self, recording: Recording, cells: np.ndarray, epoch: str, task: str) -> None:
        self.recording, self.n_cells = recording, len(cells)
        self.cells = cells[evenly(len(cells), MOST_CELLS)]
        self.signals = _signals(recording, epoch, task)
        self.columns = {
            f"behavior/{name}/{index}": Column(_title(name, index, signal), name, index)
            for name, signal in self.signals.items()
            for index in range(signal.values.shape[1])
        }
        self.order = "in the recording's order"

    @property
    def path(self) -> list[str]:
        """The keys of x and y; or of the leading variable, to be drawn against time."""
        leading = list(self.columns)[:1]
        if not any(self.signals[self.columns[key].signal].circular for key in leading):
            for name in sorted(self.signals, key=lambda name: name != "position"):
                if name.endswith("position") and self.signals[name].values.shape[1] > 1:
                    return [f"behavior/{name}/{index}" for index in (0, 1)]
        return leading

    def sort_cells(self, times: np.ndarray, width: float) -> None:
        """By where along the leading variable each fires most, which makes a raster legible."""
        if not self.columns:
            return
        column = next(iter(self.columns.values()))
        values = self.signals[column.signal].at(times)[:, column.index]
        if (known := np.isfinite(values)).any():
            place = pd.Series(values[known]).rank(pct=True).to_numpy() * PLACES // (1 + 1e-9)
            context = _at(times[known], self.recording.contexts)
            tuning = pd.DataFrame(self.counts(times[known], width)).groupby([context, place]).mean()
            self.cells = self.cells[np.argsort(tuning.to_numpy().argmax(axis=0), kind="stable")]
            self.order = f"sorted by preferred {column.label[0].lower()}{column.label[1:]}"
            self.order += " within contexts" if len(set(context)) > 1 else ""

    def counts(self, centres: np.ndarray, width: float) -> np.ndarray:
        """Windows by cells."""
        rows = pd.Index(self.recording.units["unit"].astype(str)).get_indexer(pd.Index(self.cells))
        windows = centres[:, None] + [-width / 2, width / 2]
        if (binned := self.recording.binned) is None:
            trains = self.recording.spike_times or []
            return event_counts([trains[row] for row in rows], windows)
        # Frames jitter, so a window takes a fixed number of them, from the nearest to its start.
        n_frames = round(width / binned.bin_size)
        first = np.searchsorted(binned.times, windows[:, 0]).clip(0, len(binned.times) - n_frames)
        counts = np.zeros((len(centres), len(rows)))
        for offset in range(n_frames):
            counts += binned.counts[np.ix_(first + offset, rows)]
        return counts

    def packed_counts(self, packer: Packer, centres: np.ndarray, width: float) -> dict[str, Any]:
        """Cell after cell."""
        step = 1 if self.recording.traces is None else EVENT_STEP
        return packer.add(self.counts(centres, width).T, step)

    def variables(
        self, packer: Packer, times: np.ndarray, trials: pd.DataFrame | None
    ) -> dict[str, dict[str, Any]]:
        """All that can colour the points at these times. `trials` has a row for each."""
        variables = {}
        sampled = {name: signal.at(times) for name, signal in self.signals.items()}
        for key, column in self.columns.items():
            signal, values = self.signals[column.signal], sampled[column.signal][:, column.index]
            variables[key] = numbers(packer, column.label, signal.unit, values, signal.circular)
        if trials is not None:
            since = trials["time_from_event"].to_numpy()
            variables["event"] = numbers(packer, "Time from event", "s", since)
        labels = self._trial_labels(times) if trials is None else trials["label"].to_numpy(str)
        if (labels != "").any():
            variables["label"] = categories(packer, "Trial label", labels)
        variables["time"] = {"label": "Time", "unit": "s", "values": packer.add(times, TIME_STEP)}
        if self.recording.contexts:
            variables["context"] = categories(
                packer, "Context", _at(times, self.recording.contexts)
            )
        variables["state"] = categories(packer, "State", _at(times, self.recording.epochs))
        return variables

    def _trial_labels(self, times: np.ndarray) -> np.ndarray:
        trials = self.recording.events.get("trials", pd.DataFrame())
        by_label = trials.groupby("label") if "label" in trials else []
        return _at(times, {str(k): as_intervals(rows[["start", "stop"]]) for k, rows in by_label})


def numbers(
    packer: Packer, label: str, unit: str, values: np.ndarray, circular: bool = False
) -> dict[str, Any]:
    return {"label": label, "unit": unit, "circular": circular, "values": packer.add(values)}


def categories(packer: Packer, label: str, names: np.ndarray) -> dict[str, Any]:
    """An empty name is a missing value."""
    codes, levels = pd.factorize(pd.Series(names).replace("", None), sort=True)
    values = packer.add(np.where(codes < 0, np.nan, codes), 1)
    return {"label": label, "levels": list(levels), "values": values}


def _at(times: np.ndarray, spans: dict[str, np.ndarray]) -> np.ndarray:
    """The name that holds each time. Of nested ones it is the shortest."""
    names = np.full(len(times), "", dtype=object)
    for name in sorted(spans, key=lambda name: -duration(spans[name])):
        names[interval_index(times, spans[name]) >= 0] = name
    return names


def _signals(recording: Recording, epoch: str, task: str) -> dict[str, Signal]:
    """The task's variable first, then all that were measured, and speed."""
    names = [*behavior.task_variables(recording, task), *recording.behavior, "speed"]
    signals = {}
    for name in dict.fromkeys(names):
        with suppress(InputError):  # it is neither measured nor follows from what is
            signals[name] = behavior.variable(recording, name, epoch)
    return signals


def _title(name: str, index: int, signal: Signal) -> str:
    title, n_columns = name[:1].upper() + name[1:].replace("_", " "), signal.values.shape[1]
    if n_columns == 1:
        return title
    return f"{title} {'xyz'[index] if name.endswith('position') and n_columns <= 3 else index + 1}"

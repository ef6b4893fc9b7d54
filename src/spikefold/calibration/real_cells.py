"""Small pieces of the public recordings, from which null recordings are made."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from spikefold.pipeline.config import read_config
from spikefold.pipeline.files import file_name
from spikefold.pipeline.paths import ROOT
from spikefold.recording import ALL_UNITS, Recording
from spikefold.segments import as_intervals, duration, interval_index

MARGIN = 2.0  # s kept around the epochs, for interpolation


@cache
def _datasets() -> dict[str, Any]:
    return read_config(ROOT / "config" / "public.yaml")["datasets"]


def _paths(name: str, mirror: Path) -> list[Path]:
    return [mirror / name / file_name(entry) for entry in _datasets()[name]["published"]["files"]]


def has_public_recordings(mirror: Path) -> bool:
    return all(path.is_file() for name in _datasets() for path in _paths(name, mirror))


@cache
def public_recording(name: str, mirror: Path) -> Recording:
    """A dataset of config/public.yaml, read from <mirror>/<name>/. Do not change it in place."""
    layout = _datasets()[name]["published"]["layout"]
    return import_module(f"spikefold.io.published.{layout}").read(_paths(name, mirror))


def piece_of(
    name: str, mirror: Path, rng: np.random.Generator, seconds: float | None, n_cells: int | None
) -> Recording:
    """`seconds` of each epoch from a random start, and `n_cells` of the first population.

    Cells are drawn among those that fire at 0.1 Hz or more and pass the dataset's `max_rate`.
    """
    recording, entry = public_recording(name, mirror), _datasets()[name]
    epochs = {key: _stretch(spans, seconds, rng) for key, spans in recording.epochs.items()}
    main = recording.main_epoch(entry.get("activity", {}).get("epoch"))
    rates = _spike_counts(recording, epochs[main]) / duration(epochs[main])
    cells = recording.population(entry["populations"][0])
    max_rate = entry.get("units", {}).get("max_rate", np.inf)
    cells = cells[(rates[cells] >= 0.1) & (rates[cells] <= max_rate)]
    cells = np.sort(rng.permutation(cells)[:n_cells])
    kept = as_intervals(np.vstack(list(epochs.values())) + np.array([-MARGIN, MARGIN]))

    def inside(times: np.ndarray) -> np.ndarray:
        return interval_index(times, kept) >= 0

    binned, trains = recording.binned, recording.spike_times
    if binned is not None:
        rows = inside(binned.times)
        binned = replace(binned, counts=binned.counts[rows][:, cells], times=binned.times[rows])
    return replace(
        recording,
        units=recording.units.iloc[cells].assign(population=ALL_UNITS).reset_index(drop=True),
        epochs=epochs,
        binned=binned,
        spike_times=None if trains is None else [trains[c][inside(trains[c])] for c in cells],
        behavior={
            key: replace(signal, times=signal.times[rows], values=signal.values[rows])
            for key, signal in recording.behavior.items()
            if (rows := inside(signal.times)).sum() > 1
        },
        events={
            key: table[inside(table["start"].to_numpy())].reset_index(drop=True)
            for key, table in recording.events.items()
        },
    )


def _stretch(intervals: np.ndarray, seconds: float | None, rng: np.random.Generator) -> np.ndarray:
    """Consecutive `seconds` of the intervals' time."""
    if seconds is None or duration(intervals) <= seconds:
        return intervals
    lengths = np.diff(intervals)
    skipped = rng.uniform(0, duration(intervals) - seconds)
    elapsed = np.cumsum(lengths)[:, None] - lengths
    cut = intervals[:, :1] + np.clip(skipped + np.array([0, seconds]) - elapsed, 0, lengths)
    return cut[cut[:, 1] > cut[:, 0]]


def _spike_counts(recording: Recording, intervals: np.ndarray) -> np.ndarray:
    if recording.binned is not None:
        rows = interval_index(recording.binned.times, intervals) >= 0
        return recording.binned.counts[rows].sum(axis=0)
    return np.array(
        [np.sum(interval_index(t, intervals) >= 0) for t in recording.spike_times or []]
    )

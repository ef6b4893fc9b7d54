"""Recordings made from a real one, in which the true answer is "nothing"."""

from dataclasses import replace

import numpy as np

from spikefold.recording import Recording
from spikefold.segments import duration, interval_index


def shift_recording(recording: Recording, rng: np.random.Generator) -> Recording:
    """Each cell shifted in time on its own, round and round within each epoch.

    A cell keeps its rate in each epoch, its bursts and its drift. It loses its relation to the
    behaviour, the LFP and all other cells.
    """
    if recording.binned is not None:
        binned, counts = recording.binned, recording.binned.counts.copy()
        membership = _membership(binned.times, recording)
        for group in np.unique(membership):
            rows = np.flatnonzero(membership == group)
            for cell, shift in enumerate(rng.integers(len(rows), size=counts.shape[1])):
                counts[rows, cell] = np.roll(counts[rows, cell], shift)
        return replace(recording, binned=replace(binned, counts=counts))
    trains = recording.spike_times or []
    pieces = stretches(recording)
    shifted = [
        np.concatenate([_shift_train(train, intervals, rng) for intervals in pieces])
        for train in trains
    ]
    return replace(recording, spike_times=shifted)


def stretches(recording: Recording) -> list[np.ndarray]:
    """All time from the first spike to the last, as sets of intervals that share their epochs."""
    spikes = np.concatenate(recording.spike_times or [np.empty(0)])
    ends = [spikes.min(), spikes.max() + 1e-6] if len(spikes) else []
    edges = np.unique(np.concatenate([ends, *map(np.ravel, recording.epochs.values())]))
    intervals = np.column_stack([edges[:-1], edges[1:]])
    membership = _membership(intervals.mean(axis=1), recording)
    return [intervals[membership == group] for group in np.unique(membership)]


def _membership(times: np.ndarray, recording: Recording) -> np.ndarray:
    """One label for each combination of epochs, since epochs may overlap."""
    inside = [interval_index(times, intervals) >= 0 for intervals in recording.epochs.values()]
    return np.unique(np.column_stack(inside), axis=0, return_inverse=True)[1].ravel()


def _shift_train(train: np.ndarray, intervals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The spikes inside `intervals`, shifted as if those were joined in a circle."""
    index = interval_index(train, intervals)
    train, index = train[index >= 0], index[index >= 0]
    offsets = np.r_[0, np.cumsum(np.diff(intervals)[:-1])]
    total = duration(intervals)
    joined = (train - intervals[index, 0] + offsets[index] + rng.uniform(0, total)) % total
    index = np.searchsorted(offsets, joined, side="right") - 1
    return joined - offsets[index] + intervals[index, 0]

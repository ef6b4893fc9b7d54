"""Population bursts."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spikefold.analysis.compression import FINE as FINE
from spikefold.analysis.compression import correlogram_match as correlogram_match
from spikefold.analysis.compression import correlograms as correlograms
from spikefold.segments import as_intervals, duration, intersect, subtract

STEP, SMOOTHING = 0.001, 0.01  # s
SHORTEST, LONGEST = 0.05, 0.75  # s
BASELINE, SILENCE = 30.0, 10.0  # s


def burst_events(
    trains: list[np.ndarray],
    intervals: np.ndarray,
    threshold: float = 3.0,
    min_cells: int = 5,
    epochs: dict[str, np.ndarray] | None = None,
) -> np.ndarray:
    """(start, stop) of each burst within `intervals`.

    The summed rate passes its mean plus `threshold` SDs, and the burst ends at the mean. Each
    of the `epochs` has its own mean and SD, from its part of `intervals`; without them, each
    interval has. Those with under 30 s share theirs. Where no cell fires for 10 s, nothing was
    recorded, and that time does not count.
    """
    spikes = np.sort(np.concatenate(trains))
    if len(intervals) == 0:
        return np.empty((0, 2))
    marks = np.r_[-np.inf, spikes, np.inf]
    gaps = np.flatnonzero(np.diff(marks) > SILENCE)
    silent = np.column_stack([marks[gaps] + LONGEST, marks[gaps + 1] - LONGEST])
    groups = [subtract(group, silent) for group in _baseline_groups(intervals, epochs)]
    events = np.vstack([_bursts(spikes, group, threshold) for group in groups])
    events = events[np.argsort(events[:, 0])]
    return events[(event_counts(trains, events) > 0).sum(axis=1) >= min_cells]


def _baseline_groups(
    intervals: np.ndarray, epochs: dict[str, np.ndarray] | None
) -> list[np.ndarray]:
    """Time that lies in several epochs, as nREM within rest, goes to the shortest."""
    if epochs is None:
        groups = list(intervals[:, None])
    else:
        groups, left = [], intervals
        for spans in sorted(map(as_intervals, epochs.values()), key=duration):
            if duration(inside := intersect(left, spans)) >= BASELINE:
                groups.append(inside)
                left = subtract(left, spans)
        groups.append(left)
    long = [group for group in groups if duration(group) >= BASELINE]
    short = [group for group in groups if duration(group) < BASELINE]
    return [*long, np.vstack(short)] if short else long


def _bursts(spikes: np.ndarray, intervals: np.ndarray, threshold: float) -> np.ndarray:
    """The bursts in intervals that share one baseline."""
    rates = []
    for start, stop in intervals:
        edges = start + STEP * np.arange(int((stop - start) / STEP) + 1)
        counts = np.diff(np.searchsorted(spikes, edges)).astype(np.float32)
        rates.append(gaussian_filter1d(counts, SMOOTHING / STEP))
    pooled = np.concatenate([np.empty(0, np.float32), *rates])
    if not pooled.any():
        return np.empty((0, 2))
    mean, spread = pooled.mean(dtype=float), pooled.std(dtype=float)
    events = []
    for start, rate in zip(intervals[:, 0], rates, strict=True):
        runs = np.flatnonzero(np.diff(np.r_[0, rate > mean, 0])).reshape(-1, 2)
        peaks = np.maximum.reduceat(rate, runs[:, 0]) if len(runs) else np.empty(0)
        lengths = STEP * np.diff(runs)[:, 0]
        kept = (peaks > mean + threshold * spread) & (lengths >= SHORTEST) & (lengths <= LONGEST)
        events.append(start + STEP * runs[kept])
    return np.concatenate(events)


def event_counts(trains: list[np.ndarray], events: np.ndarray) -> np.ndarray:
    """Events by cell."""
    return np.column_stack([np.diff(np.searchsorted(train, events))[:, 0] for train in trains])


def event_bins(events: np.ndarray, bin_size: float) -> tuple[np.ndarray, np.ndarray]:
    """At least two whole bins centred on each event, as (start, stop), and each bin's event."""
    sizes = np.maximum(np.round(np.diff(events)[:, 0] / bin_size), 2).astype(int)
    event = np.repeat(np.arange(len(events)), sizes)
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes / 2, sizes)
    return events.mean(axis=1)[event, None] + bin_size * (within[:, None] + [0, 1]), event

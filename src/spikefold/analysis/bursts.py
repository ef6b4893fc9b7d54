"""Population bursts."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spikefold.analysis.compression import FINE as FINE
from spikefold.analysis.compression import correlogram_match as correlogram_match
from spikefold.analysis.compression import correlograms as correlograms

STEP, SMOOTHING = 0.001, 0.01  # s
SHORTEST, LONGEST = 0.05, 0.75  # s


def burst_events(
    trains: list[np.ndarray], intervals: np.ndarray, threshold: float = 3.0, min_cells: int = 5
) -> np.ndarray:
    """(start, stop) of each burst within `intervals`, over which the mean and SD are taken too.

    The summed rate passes its mean plus `threshold` SDs, and the burst ends at the mean.
    """
    spikes = np.sort(np.concatenate(trains))
    rates = []
    for start, stop in intervals:
        edges = start + STEP * np.arange(int((stop - start) / STEP) + 1)
        counts = np.diff(np.searchsorted(spikes, edges)).astype(np.float32)
        rates.append(gaussian_filter1d(counts, SMOOTHING / STEP))
    pooled = np.concatenate([np.empty(0, np.float32), *rates])
    if not pooled.any():
        return np.empty((0, 2))
    mean, spread = pooled.mean(dtype=float), pooled.std(dtype=float)
    found = []
    for start, rate in zip(intervals[:, 0], rates, strict=True):
        runs = np.flatnonzero(np.diff(np.r_[0, rate > mean, 0])).reshape(-1, 2)
        peaks = np.maximum.reduceat(rate, runs[:, 0]) if len(runs) else np.empty(0)
        lengths = STEP * np.diff(runs)[:, 0]
        kept = (peaks > mean + threshold * spread) & (lengths >= SHORTEST) & (lengths <= LONGEST)
        found.append(start + STEP * runs[kept])
    events = np.concatenate(found)
    return events[(event_counts(trains, events) > 0).sum(axis=1) >= min_cells]


def event_counts(trains: list[np.ndarray], events: np.ndarray) -> np.ndarray:
    """Events by cell."""
    return np.column_stack([np.diff(np.searchsorted(train, events))[:, 0] for train in trains])


def event_bins(events: np.ndarray, bin_size: float) -> tuple[np.ndarray, np.ndarray]:
    """At least two whole bins centred on each event, as (start, stop), and each bin's event."""
    sizes = np.maximum(np.round(np.diff(events)[:, 0] / bin_size), 2).astype(int)
    event = np.repeat(np.arange(len(events)), sizes)
    within = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes / 2, sizes)
    return events.mean(axis=1)[event, None] + bin_size * (within[:, None] + [0, 1]), event

"""Population bursts, and how much faster than running they unfold."""

import numpy as np
from numba import njit
from scipy.ndimage import gaussian_filter1d
from scipy.special import stdtr

from spikefold.segments import interval_index

STEP, SMOOTHING = 0.001, 0.01  # s
SHORTEST, LONGEST = 0.05, 0.75  # s
FINE = 5  # steps of a running correlogram within one of its bins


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


def correlograms(
    trains: list[np.ndarray], intervals: np.ndarray, pairs: np.ndarray, step: float, reach: int
) -> np.ndarray:
    """Pairs by lag, in 2 x `reach` bins of `step` s around 0. Both spikes share an interval."""
    cells = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
    times = np.concatenate(trains)
    inside = interval_index(times, intervals)
    order = np.flatnonzero(inside >= 0)[np.argsort(times[inside >= 0], kind="stable")]
    rows = np.full((len(trains), len(trains)), -1)
    rows[pairs[:, 0], pairs[:, 1]] = np.arange(len(pairs))
    return _count_lags(times[order] / step, cells[order], inside[order], rows, len(pairs), reach)


@njit(cache=True, nogil=True)
def _count_lags(
    times: np.ndarray,
    cells: np.ndarray,
    inside: np.ndarray,
    rows: np.ndarray,
    size: int,
    reach: int,
) -> np.ndarray:
    counts = np.zeros((size, 2 * reach))
    for i in range(len(times)):
        for j in range(i + 1, len(times)):
            lag = int(times[j] - times[i])
            if lag >= reach or inside[i] != inside[j]:
                break
            if rows[cells[i], cells[j]] >= 0:
                counts[rows[cells[i], cells[j]], reach + lag] += 1
            if rows[cells[j], cells[i]] >= 0:
                counts[rows[cells[j], cells[i]], reach - 1 - lag] += 1
    return counts


def correlogram_match(
    trains: list[np.ndarray],
    runs: np.ndarray,
    events: np.ndarray,
    pairs: np.ndarray,
    run_bin: float,
    candidates: np.ndarray,
    window: float = 4.0,
) -> np.ndarray:
    """For each burst bin size: the sum of significant (p < 0.01) positive correlations between
    a pair's running and burst correlograms (Luo et al. 2024, section 3.2)."""
    side = max(round(window / run_bin), 2)
    edges = np.arange(-side, side + 2) - 0.5

    def rebinned(fine: np.ndarray, steps: float) -> np.ndarray:
        """Standardised bins of `steps` fine ones, centred on lag 0."""
        total = np.pad(np.cumsum(fine, axis=1), ((0, 0), (1, 0)))
        place = fine.shape[1] / 2 + edges * steps
        low = np.floor(place).astype(int)
        counts = np.diff(total[:, low] + (place - low) * (total[:, low + 1] - total[:, low]))
        counts -= counts.mean(axis=1, keepdims=True)
        return counts / np.maximum(np.linalg.norm(counts, axis=1, keepdims=True), 1e-9)

    running = rebinned(correlograms(trains, runs, pairs, run_bin / FINE, FINE * (side + 1)), FINE)
    bursts = correlograms(trains, events, pairs, STEP, int((side + 1) * candidates.max() / STEP))
    sums, freedom = [], len(edges) - 3
    for size in candidates:
        r = np.clip((running * rebinned(bursts, size / STEP)).sum(axis=1), -1, 1 - 1e-12)
        chance = 2 * stdtr(freedom, -np.abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, 1e-12)))
        sums.append(r[(r > 0) & (chance < 0.01)].sum())
    return np.array(sums)

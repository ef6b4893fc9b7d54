"""How much faster than running the bursts unfold, from cross-correlograms."""

import numpy as np
from numba import njit
from scipy.special import stdtr

from spikefold.segments import interval_index

STEP = 0.001  # s, of a burst correlogram
FINE = 5  # steps of a running correlogram within one of its bins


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

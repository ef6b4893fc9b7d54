"""Compiled kernels: the likeliest path through a fixed set of places."""

import numpy as np
from numba import njit

from spikefold.simd import greater


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def occurring(counts: np.ndarray) -> np.ndarray:
    """Counts by cells: whether the cell has that count, other than zero, in any bin."""
    seen = np.zeros((int(counts.max()) + 1, counts.shape[1]), np.bool_)
    for t in range(len(counts)):
        for n in range(counts.shape[1]):
            seen[int(counts[t, n]), n] = counts[t, n] > 0
    return seen


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def place_scores(
    counts: np.ndarray, row_of: np.ndarray, table: np.ndarray, base: np.ndarray
) -> np.ndarray:
    """Bins by places: `base`, plus table[row_of[count, cell]] for each cell that fires."""
    scores = np.empty((len(counts), len(base)), np.float32)
    for t in range(len(counts)):
        for j in range(len(base)):
            scores[t, j] = base[j]
        for n in range(counts.shape[1]):
            if counts[t, n] > 0:
                row = row_of[int(counts[t, n]), n]
                for j in range(len(base)):
                    scores[t, j] += table[row, j]
    return scores


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def likeliest_places(
    scores: np.ndarray, places: np.ndarray, keep: np.ndarray, variance: np.ndarray
) -> np.ndarray:
    """Viterbi's path through `places`; `scores` (float32, bins by places) is overwritten.

    Bin t is Gaussian around keep[t] times the place before, with variance[t].
    """
    bins, count = scores.shape
    cost, best = np.empty((count, count), np.float32), np.empty(count, np.float32)
    made = -1.0
    for t in range(bins):
        if keep[t] == 0:
            for j in range(count):
                scores[t, j] -= _step_cost(places, j, j, 0.0, variance[t])
            continue
        if abs(keep[t] - made) > 1e-6:
            made = keep[t]
            for i in range(count):
                for j in range(count):
                    cost[i, j] = _step_cost(places, i, j, keep[t], variance[t])
        best[:] = -1e30
        top = scores[t - 1].max()
        before, last = scores[t - 1] - top, count - 1
        for a in range(0, count, 4):  # four rows to a store of `best`
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            sa, sb, sc, sd = before[a], before[b], before[c], before[d]
            for j in range(count):
                pair = greater(sa - cost[a, j], sb - cost[b, j])
                best[j] = greater(greater(pair, greater(sc - cost[c, j], sd - cost[d, j])), best[j])
        for j in range(count):
            scores[t, j] += best[j]
    chosen = np.empty(bins, np.int64)
    for t in range(bins - 1, -1, -1):
        if t + 1 < bins and keep[t + 1] > 0:
            for i in range(count):
                scores[t, i] -= _step_cost(places, i, chosen[t + 1], keep[t + 1], variance[t + 1])
        chosen[t] = scores[t].argmax()
    return chosen


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy", inline="always")
def _step_cost(places: np.ndarray, i: int, j: int, keep: float, variance: float) -> float:
    squared = 0.0
    for p in range(places.shape[1]):
        squared += (places[j, p] - keep * places[i, p]) ** 2
    return 0.5 * squared / variance

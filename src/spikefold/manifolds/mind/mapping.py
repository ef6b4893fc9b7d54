"""Locally linear maps between state space and the manifold (section 1.5)."""

import numpy as np
from numba import njit
from scipy.spatial.distance import cdist

from spikefold.manifolds.neighbors import nearest
from spikefold.parallel import chunks, map_threads

NEIGHBOR_GRID = (1, 2, 3, 5, 8, 12, 18, 25, 35, 50)
RIDGE_GRID = (1e-3, 1e-2, 0.1, 0.3, 1.0, 3.0, 10.0)  # times trace(G) / k


def apply_map(
    queries: np.ndarray, sources: np.ndarray, targets: np.ndarray, k: int, ridge: float
) -> np.ndarray:
    """Rebuild each query from its k nearest sources, and mix their targets alike (Eqs. 11-14)."""
    neighbors = nearest(sources, queries, k)[1]
    ks, ridges = np.array([k]), np.array([float(ridge)])
    parts = map_threads(
        lambda rows: _predict(queries[rows], sources, targets, neighbors[rows], ks, ridges),
        chunks(len(queries), 1024),
    )
    return np.concatenate(parts)[:, 0, 0]


def tune_map(sources: np.ndarray, targets: np.ndarray, n_folds: int = 10) -> tuple[int, float]:
    """The k and ridge with the least squared error over random folds of the landmarks."""
    folds = np.array_split(
        np.random.default_rng(0).permutation(len(sources)), min(n_folds, len(sources))
    )
    ks = np.array([k for k in NEIGHBOR_GRID if k <= len(sources) - len(folds[0])])
    ridges = np.array(RIDGE_GRID)

    def errors(test: np.ndarray) -> np.ndarray:
        # Landmarks are few, so this is quicker than a search tree for each fold.
        distances = cdist(sources[test], sources, "sqeuclidean")
        distances[:, test] = np.inf
        closest = np.argpartition(distances, ks[-1] - 1, axis=1)[:, : ks[-1]]
        order = np.take_along_axis(distances, closest, axis=1).argsort(axis=1)
        neighbors = np.take_along_axis(closest, order, axis=1)
        predicted = _predict(sources[test], sources, targets, neighbors, ks, ridges)
        return np.square(predicted - targets[test, None, None]).sum(axis=(0, 3))

    total = np.sum(map_threads(errors, folds), axis=0)
    row, column = np.unravel_index(total.argmin(), total.shape)
    return int(ks[row]), float(ridges[column])


@njit(cache=True, nogil=True, fastmath=True)
def _predict(
    queries: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    neighbors: np.ndarray,
    ks: np.ndarray,
    ridges: np.ndarray,
) -> np.ndarray:
    """Queries by ks by ridges by target dimensions."""
    most = neighbors.shape[1]
    result = np.zeros((len(queries), len(ks), len(ridges), targets.shape[1]))
    offsets = np.empty((most, sources.shape[1]))
    factor, weights = np.empty((most, most)), np.empty(most)
    for row in range(len(queries)):
        for i in range(most):
            for axis in range(sources.shape[1]):
                offsets[i, axis] = sources[neighbors[row, i], axis] - queries[row, axis]
        gram = offsets @ offsets.T
        for a, k in enumerate(ks):
            spread = 1e-150
            for i in range(k):
                spread += gram[i, i] / k
            for b, ridge in enumerate(ridges):
                total = _solve_ones(gram, k, ridge * spread, factor, weights)
                for i in range(k):
                    target, weight = targets[neighbors[row, i]], weights[i] / total
                    for axis in range(len(target)):
                        result[row, a, b, axis] += weight * target[axis]
    return result


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _solve_ones(
    gram: np.ndarray, k: int, ridge: float, factor: np.ndarray, weights: np.ndarray
) -> float:
    """Solve (G + ridge I) w = 1 on the first k rows by Cholesky, and return the sum of w."""
    for i in range(k):
        for j in range(i + 1):
            value = gram[i, j]
            for m in range(j):
                value -= factor[i, m] * factor[j, m]
            # The diagonal holds reciprocals.
            factor[i, j] = 1 / np.sqrt(value + ridge) if i == j else value * factor[j, j]
        value = 1.0
        for m in range(i):
            value -= factor[i, m] * weights[m]
        weights[i] = value * factor[i, i]
    total = 0.0
    for i in range(k - 1, -1, -1):
        weights[i] *= factor[i, i]
        total += weights[i]
        for m in range(i):
            weights[m] -= factor[i, m] * weights[i]
    return total

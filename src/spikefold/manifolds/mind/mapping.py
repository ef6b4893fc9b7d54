"""Locally linear maps between state space and the manifold (section 1.5)."""

from collections.abc import Sequence

import numpy as np

from spikefold.manifolds.mind.batched import solve_with_ridges
from spikefold.manifolds.neighbors import nearest
from spikefold.parallel import chunks, map_threads

NEIGHBOR_GRID = (1, 2, 3, 5, 8, 12, 18, 25, 35, 50)
RIDGE_GRID = (1e-3, 1e-2, 0.1, 0.3, 1.0, 3.0, 10.0)  # times trace(G) / k
BLOCK = 256  # queries


def apply_map(
    queries: np.ndarray, sources: np.ndarray, targets: np.ndarray, k: int, ridge: float
) -> np.ndarray:
    """Rebuild each query from its k nearest sources, and mix their targets alike (Eqs. 11-14)."""
    neighbors = nearest(sources, queries, k)[1]

    def predict(rows: slice) -> np.ndarray:
        offsets = sources[neighbors[rows]] - queries[rows, None]
        return (_weights(offsets, [k], [ridge]) @ targets[neighbors[rows]])[:, 0]

    return np.concatenate(map_threads(predict, chunks(len(queries), BLOCK)))


def tune_map(sources: np.ndarray, targets: np.ndarray, n_folds: int = 10) -> tuple[int, float]:
    """The k and ridge with the least squared error over random folds of the landmarks."""
    return tune_maps(sources, [targets], n_folds)[0]


def tune_maps(
    sources: np.ndarray, targets: Sequence[np.ndarray], n_folds: int = 10
) -> list[tuple[int, float]]:
    """As `tune_map` for each of the targets. The weights depend on the sources alone."""
    size = len(sources)
    folds = np.array_split(np.random.default_rng(0).permutation(size), min(n_folds, size))
    ks = [k for k in NEIGHBOR_GRID if k <= size - len(folds[0])]
    neighbors = np.empty((size, ks[-1]), int)
    for test in folds:
        train = np.delete(np.arange(size), test)
        neighbors[test] = train[nearest(sources[train], sources[test], ks[-1])[1]]
    joined = np.hstack(targets)

    def errors(rows: slice) -> np.ndarray:
        weights = _weights(sources[neighbors[rows]] - sources[rows, None], ks, RIDGE_GRID)
        misses = weights @ (joined[neighbors[rows]] - joined[rows, None])
        return np.einsum("qst,qst->st", misses, misses)

    by_column = np.sum(map_threads(errors, chunks(size, BLOCK)), axis=0)
    firsts = np.cumsum([0, *(each.shape[1] for each in targets[:-1])])
    best = np.add.reduceat(by_column, firsts, axis=1).argmin(axis=0)
    return [(ks[n // len(RIDGE_GRID)], RIDGE_GRID[n % len(RIDGE_GRID)]) for n in best]


def _weights(offsets: np.ndarray, ks: Sequence[int], ridges: Sequence[float]) -> np.ndarray:
    """Query by setting by neighbour, for each k and then each ridge: (G + ridge I) w = 1, scaled.

    `offsets` is query by neighbour by axis. With fewer axes than neighbours, Woodbury's identity
    gives a smaller system.
    """
    n_queries, most, n_axes = offsets.shape
    weights = np.zeros((n_queries, len(ks), len(ridges), most))
    squares = np.cumsum(np.einsum("qka,qka->qk", offsets, offsets), axis=1)
    turned = np.ascontiguousarray(offsets.transpose(0, 2, 1))
    if widest := max((k for k in ks if k <= n_axes), default=0):
        gram = offsets[:, :widest] @ turned[:, :, :widest]
    for number, k in enumerate(ks):
        added = np.outer(squares[:, k - 1] / k + 1e-150, ridges)
        if k <= n_axes:
            raw = solve_with_ridges(gram[:, :k, :k], np.ones((n_queries, k)), added)
        else:
            near = turned[:, :, :k]
            pulls = solve_with_ridges(near @ offsets[:, :k], near @ np.ones(k), added)
            raw = 1 - pulls @ near
        totals = raw.reshape(-1, k) @ np.ones(k)
        np.divide(raw, totals.reshape(n_queries, -1, 1), out=weights[:, number, :, :k])
    return weights.reshape(n_queries, -1, most)

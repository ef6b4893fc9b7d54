"""Nearest neighbours and well-spread subsets of a point cloud."""

import numpy as np
from numba import njit
from sklearn.neighbors import NearestNeighbors

from spikefold.parallel import chunks, map_threads, serial_blas


def nearest(
    reference: np.ndarray, queries: np.ndarray | None, k: int
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and rows of the k nearest reference points; with no queries, of each other."""
    method = "kd_tree" if reference.shape[1] <= 10 else "brute"
    search = NearestNeighbors(algorithm=method).fit(reference)
    points = reference if queries is None else queries
    wanted = k + (queries is None)

    def query(rows: slice) -> tuple[np.ndarray, np.ndarray]:
        with serial_blas():  # OpenMP's limit is kept per thread, so each worker sets it
            return search.kneighbors(points[rows], wanted)

    found = map_threads(query, chunks(len(points), 4096))
    distances, indices = (np.concatenate(part) for part in zip(*found, strict=True))
    if queries is None:
        others = indices != np.arange(len(points))[:, None]
        others[others.all(axis=1), 0] = False  # a point can be hidden by its own duplicates
        distances, indices = distances[others].reshape(-1, k), indices[others].reshape(-1, k)
    return distances, indices


@njit(cache=True, nogil=True, fastmath=True)
def farthest_points(points: np.ndarray, count: int, first: int) -> np.ndarray:
    """Rows that each lie farthest from those before; fewer than `count` if the rest repeat."""
    chosen = np.empty(count, np.int64)
    gap = np.full(len(points), 1e300)
    for step in range(count):
        chosen[step] = first
        centre = points[first]
        widest = 0.0
        for row in range(len(points)):
            squared = 0.0
            for axis in range(points.shape[1]):
                squared += (points[row, axis] - centre[axis]) ** 2
            gap[row] = min(gap[row], squared)
            if gap[row] > widest:
                widest, first = gap[row], row
        if widest == 0.0:
            return chosen[: step + 1]
    return chosen


def medoids(points: np.ndarray, count: int, rng: np.random.Generator, steps: int = 3) -> np.ndarray:
    """Ascending rows of distinct points that each stand for a cluster (alternating k-medoids).

    Under squared distance a cluster's medoid is the member nearest its mean, so a step is
    linear in the number of points.
    """
    distinct = np.unique(points, axis=0, return_index=True)[1]
    if len(distinct) <= count:
        return np.sort(distinct)
    chosen = np.sort(rng.choice(np.sort(distinct), count, replace=False))
    for _ in range(steps):
        cluster = nearest(points[chosen], points, 1)[1][:, 0]
        cluster[chosen] = np.arange(count)
        means = np.zeros((count, points.shape[1]))
        np.add.at(means, cluster, points)
        means /= np.bincount(cluster)[:, None]
        order = np.lexsort((np.square(points - means[cluster]).sum(axis=1), cluster))
        chosen = order[np.searchsorted(cluster[order], np.arange(count))]
    return np.sort(chosen)

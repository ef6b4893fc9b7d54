"""Nearest neighbours and well-spread subsets of a point cloud."""

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from spikefold.errors import InputError
from spikefold.parallel import chunks, map_threads

TREE_AXES, TREE_FROM = 10, 6000  # a tree pays for few axes and many reference points
SCREENED = 2**18  # pairs at a time, which then stay in the cache


def nearest(
    reference: np.ndarray, queries: np.ndarray | None, k: int
) -> tuple[np.ndarray, np.ndarray]:
    """Distances and rows of the k nearest reference points; with no queries, of each other."""
    reference = np.ascontiguousarray(reference, float)
    points = reference if queries is None else np.ascontiguousarray(queries, float)
    wanted = k + (queries is None)
    if not 0 < wanted <= len(reference):
        raise InputError(f"{len(reference)} points cannot give {k} neighbours. Ask for fewer.")
    if not (np.isfinite(reference).all() and np.isfinite(points).all()):
        raise InputError("the points have NaN or infinity. Remove those rows.")
    is_flat = reference.shape[1] <= TREE_AXES and len(reference) >= TREE_FROM
    distances, indices = (_by_tree if is_flat else _by_screening)(reference, points, wanted)
    return _without_self(distances, indices) if queries is None else (distances, indices)


def equal_rows(reference: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For each point, a row of `reference` that equals it in that precision, or else -1."""
    with np.errstate(over="ignore"):
        points = np.ascontiguousarray(points, reference.dtype)
    stored, asked = (np.ascontiguousarray(each).view(np.uint32) for each in (reference, points))
    factors = np.random.default_rng(0).integers(2**63, size=stored.shape[1], dtype=np.uint64)
    hashes = np.einsum("ij,j->i", stored, factors)
    order = np.argsort(hashes, kind="stable")
    places = np.searchsorted(hashes[order], np.einsum("ij,j->i", asked, factors))
    rows = order[np.minimum(places, len(order) - 1)]
    return np.where((reference[rows] == points).all(axis=1), rows, -1)


def _without_self(distances: np.ndarray, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    others = indices != np.arange(len(indices))[:, None]
    others[others.all(axis=1), -1] = False  # a point can be hidden by its own duplicates
    return distances[others].reshape(len(indices), -1), indices[others].reshape(len(indices), -1)


def _by_tree(reference: np.ndarray, points: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
    tree = KDTree(reference)
    found = map_threads(lambda rows: tree.query(points[rows], k), chunks(len(points), 4096))
    distances, indices = (np.concatenate(part) for part in zip(*found, strict=True))
    return distances.reshape(-1, k), indices.reshape(-1, k)


def _by_screening(
    reference: np.ndarray, points: np.ndarray, k: int
) -> tuple[np.ndarray, np.ndarray]:
    """Exact, with ties in the order of the rows. Single precision only rules points out.

    The reference points are dealt into groups. The k-th least of the groups' least distances
    bounds the k-th distance, and the few points within that bound are measured in full.
    """
    (size, n_axes), centre = reference.shape, reference.mean(axis=0)
    scale = np.ptp([reference.min(), reference.max(), points.min(), points.max()]) or 1.0
    n_groups = min(size, 32 * int(max(2 * k, np.sqrt(size * k)) // 32 + 1))
    screen = np.zeros((-(-size // n_groups) * n_groups, n_axes + 1), np.float32)
    for rows in chunks(size, 4096):
        unit = (reference[rows] - centre) / scale
        screen[rows, :-1], screen[rows, -1] = -2 * unit, np.einsum("ij,ij->i", unit, unit)
    screen[size:, -1] = 1e38
    rounding = (n_axes + 3) * 2.0**-23
    squared, indices = np.full((len(points), k), np.inf), np.zeros((len(points), k), np.int64)

    def search(rows: slice) -> None:
        unit = np.ones((rows.stop - rows.start, n_axes + 1), np.float32)
        unit[:, :-1] = (points[rows] - centre) / scale
        scores = unit @ screen.T  # squared distances, less the query's own squared length
        least = scores.reshape(len(unit), -1, n_groups).min(axis=1)
        bound = np.partition(least, k - 1, axis=1)[:, k - 1].astype(float)
        bound += rounding * (8 * np.square(unit[:, :-1]).sum(axis=1) + 3 * np.abs(bound) + 1e-30)
        _measure(reference, points[rows], scores, least, bound, squared[rows], indices[rows])

    block = max(SCREENED // size, min(4 * n_axes, 512, 2**25 // size), 16)
    map_threads(search, chunks(len(points), block))
    return np.sqrt(squared), indices


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _measure(
    reference: np.ndarray,
    points: np.ndarray,
    scores: np.ndarray,
    least: np.ndarray,
    bounds: np.ndarray,
    squared: np.ndarray,
    indices: np.ndarray,
) -> None:
    """Keep the nearest of the reference points whose score is within each query's bound."""
    n_groups, last = least.shape[1], squared.shape[1] - 1
    for query in range(len(points)):
        bound = bounds[query]
        for group in range(n_groups):
            if least[query, group] > bound:
                continue
            for row in range(group, len(reference), n_groups):
                if scores[query, row] > bound:
                    continue
                apart, place = 0.0, last + 1
                for axis in range(points.shape[1]):
                    apart += (reference[row, axis] - points[query, axis]) ** 2
                while place and (
                    apart < squared[query, place - 1]
                    or (apart == squared[query, place - 1] and row < indices[query, place - 1])
                ):
                    place -= 1
                    if place < last:
                        squared[query, place + 1] = squared[query, place]
                        indices[query, place + 1] = indices[query, place]
                if place <= last:
                    squared[query, place], indices[query, place] = apart, row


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
        sums = np.column_stack([np.bincount(cluster, axis) for axis in points.T])
        means = sums / np.bincount(cluster)[:, None]
        order = np.lexsort((np.square(points - means[cluster]).sum(axis=1), cluster))
        chosen = order[np.searchsorted(cluster[order], np.arange(count))]
    return np.sort(chosen)

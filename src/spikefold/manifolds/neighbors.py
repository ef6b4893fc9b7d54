"""Nearest neighbours and well-spread subsets of a point cloud."""

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from spikefold.errors import InputError
from spikefold.parallel import chunks, map_threads
from spikefold.simd import lesser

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
    check_finite(reference, points)
    found = (_by_tree if is_flat(reference) else _by_screening)(reference, points, wanted)
    return _without_self(*found) if queries is None else found


def check_finite(*clouds: np.ndarray) -> None:
    if not all(np.isfinite(cloud).all() for cloud in clouds):
        raise InputError("the points have NaN or infinity. Remove those rows.")


def is_flat(reference: np.ndarray) -> bool:
    """Whether a tree serves these points best."""
    return reference.shape[1] <= TREE_AXES and len(reference) >= TREE_FROM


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
        least = np.full((len(unit), n_groups), np.inf, np.float32)
        _least_by_group(scores.reshape(len(unit), -1, n_groups), least)
        bound = least.min(axis=1) if k == 1 else np.partition(least, k - 1, axis=1)[:, k - 1]
        lengths = np.einsum("ij,ij->i", unit[:, :-1], unit[:, :-1], dtype=float)
        bound = bound + rounding * (8 * lengths + 3 * np.abs(bound) + 1e-30)
        _measure(reference, points[rows], scores, least, bound, squared[rows], indices[rows])

    block = max(SCREENED // size, min(4 * n_axes, 512, 2**25 // size), 16)
    map_threads(search, chunks(len(points), block))
    return np.sqrt(squared), indices


@njit(cache=True, nogil=True)
def _least_by_group(scores: np.ndarray, least: np.ndarray) -> None:
    for query in range(len(scores)):
        for member in range(scores.shape[1]):
            for group in range(scores.shape[2]):
                least[query, group] = lesser(least[query, group], scores[query, member, group])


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
    """Keep the nearest of the reference points whose score is within each query's bound.

    Flags are added and ranks are counted, as a branch here would be guessed wrong half the time.
    """
    n_groups, k = least.shape[1], squared.shape[1]
    groups, rows = np.empty(n_groups + 1, np.int64), np.empty(len(reference) + 1, np.int64)
    room = 2 * k + 16
    held, held_rows = np.empty(room), np.empty(room, np.int64)
    for query in range(len(points)):
        bound, n_near, n_rows, n_held = bounds[query], 0, 0, 0
        for group in range(n_groups):
            groups[n_near] = group
            n_near += least[query, group] <= bound
        for first in range(0, len(reference), n_groups):  # so the rows come in their order
            for near in range(n_near):
                rows[n_rows] = row = first + groups[near]
                n_rows += (scores[query, np.uint64(row)] <= bound) & (row < len(reference))
        for number in range(n_rows):
            row, apart = np.uint64(rows[number]), 0.0
            for axis in range(points.shape[1]):
                apart += (reference[row, axis] - points[query, axis]) ** 2
            held[n_held], held_rows[n_held] = apart, row
            n_held += apart < squared[query, k - 1]
            if n_held < room and number < n_rows - 1:
                continue
            for one in range(n_held):
                rank, own = 0, held[one]
                for other in range(n_held):
                    rank += (held[other] < own) | ((held[other] == own) & (other < one))
                if rank < k:
                    squared[query, rank], indices[query, rank] = own, held_rows[one]
            n_held = min(n_held, k)
            for place in range(n_held):
                held[place], held_rows[place] = squared[query, place], indices[query, place]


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

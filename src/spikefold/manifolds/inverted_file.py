"""Nearly all nearest neighbours, from the clusters around each query alone.

How far to look is measured on the reference points, so that no query sways another's answer:
a few are searched exactly, and the reach is the least that finds the wanted share of their
neighbours. They are left out in stretches, since a new sample has no neighbours next to it in time.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from spikefold.analysis.folds import evenly
from spikefold.manifolds.neighbors import check_finite, is_flat, nearest
from spikefold.parallel import chunks, map_threads

FEWEST_POINTS = 5000  # with fewer, the exact search is as fast
MOST_SEARCHED = 0.5  # of the points; likewise
CLUSTER_SIZE, SAMPLED, ROUNDS = 128, 16, 4  # k-means takes SAMPLED points for each cluster
FINEST, FARTHEST = 1e-4, 1e9  # distances that single precision can rank, in ranges of the data
TRIED, STRETCHES = 400, 100  # points that set the reach, from every tenth stretch
QUERIES, TILE = 4096, 128  # at a time: for a thread, and for a matrix product


@dataclass(frozen=True)
class _Clusters:
    """Centres, in units that keep single precision safe."""

    origin: np.ndarray
    scale: float
    centres: np.ndarray

    def scaled(self, points: np.ndarray) -> np.ndarray:
        return np.clip((points - self.origin) / self.scale, -FARTHEST, FARTHEST).astype(np.float32)

    def squared_distances(self, scaled: np.ndarray) -> np.ndarray:
        """Cluster by point."""
        squared = (-2 * self.centres) @ scaled.T
        squared += np.einsum("ij,ij->i", self.centres, self.centres)[:, None]
        squared += np.einsum("ij,ij->i", scaled, scaled)
        return np.maximum(squared, np.float32(1e-12), out=squared)

    def labels(self, scaled: np.ndarray) -> np.ndarray:
        halves = np.einsum("ij,ij->i", self.centres, self.centres) / 2

        def label(rows: slice) -> np.ndarray:
            closeness = scaled[rows] @ self.centres.T
            closeness -= halves
            return closeness.argmax(axis=1)

        return np.concatenate(map_threads(label, chunks(len(scaled), 512)))


def nearly_nearest(
    reference: np.ndarray, points: np.ndarray, k: int, recall: float
) -> tuple[np.ndarray, np.ndarray]:
    """As `nearest`, but only about the share `recall` are right. The rest are the next nearest."""
    if recall == 1 or len(reference) < max(FEWEST_POINTS, 20 * k) or is_flat(reference):
        return nearest(reference, points, k)
    reference, points = (np.ascontiguousarray(each, float) for each in (reference, points))
    check_finite(points)
    is_kept = np.arange(len(reference)) * STRETCHES // len(reference) % 10 != 5
    left_out = np.flatnonzero(~is_kept)
    tried = reference[left_out[evenly(len(left_out), TRIED)]]
    gaps, right = nearest(reference[is_kept], tried, k + 1)
    clusters = _k_means(reference)
    scaled = clusters.scaled(reference)
    labels = clusters.labels(scaled)
    sizes = np.bincount(labels, minlength=len(clusters.centres))
    ratios = clusters.squared_distances(clusters.scaled(tried))
    ratios /= ratios.min(axis=0)
    reach = np.quantile(
        ratios[labels[is_kept][right[:, :k]].T, np.arange(TRIED)], recall, method="higher"
    )
    # Single precision would pick at random among the very near, and among ties, as counts have.
    are_close = (gaps > 0) & (gaps < FINEST * clusters.scale)
    are_tied = np.isclose(gaps[:, -2], gaps[:, -1], rtol=1e-9, atol=0)
    is_too_fine = max(are_close.mean(), are_tied.mean()) > (1 - recall) / 2
    if is_too_fine or (sizes @ (ratios <= reach)).mean() > MOST_SEARCHED * len(reference):
        return nearest(reference, points, k)

    order, firsts = np.argsort(labels, kind="stable"), np.r_[0, np.cumsum(sizes)]
    # About its own centre, a member keeps its digits however far the clusters lie apart.
    offsets = scaled[order] - clusters.centres[labels[order]]
    members = np.column_stack([-2 * offsets, np.einsum("ij,ij->i", offsets, offsets)])
    distances, indices = np.empty((len(points), k)), np.zeros((len(points), k), int)

    def search(rows: slice) -> None:
        asked = clusters.scaled(points[rows])
        squared = clusters.squared_distances(asked)
        least, best = squared.min(axis=0), np.full(indices[rows].shape, 1e30, np.float32)
        index = clusters.centres, members, firsts, order, best, indices[rows]
        # The nearest cluster goes first, so that few members of the others need a second look.
        _search(asked, squared == least, *index)
        _search(
            asked, (squared > least) & (squared <= np.maximum(reach * least, best[:, -1])), *index
        )
        _measure(reference, points[rows], indices[rows], distances[rows])

    map_threads(search, chunks(len(points), QUERIES))
    return distances, indices


def _k_means(points: np.ndarray) -> _Clusters:
    count = len(points) // CLUSTER_SIZE
    sample = points[np.random.default_rng(0).permutation(len(points))[: SAMPLED * count]]
    clusters = _Clusters(
        np.median(sample[evenly(len(sample), 200)], axis=0),
        float(np.ptp(points)) or 1.0,
        np.empty((count, points.shape[1]), np.float32),
    )
    sample = clusters.scaled(sample)
    clusters.centres[:], ones = sample[:count], np.ones(len(sample), np.float32)
    for _ in range(ROUNDS):
        labels = clusters.labels(sample)
        sums = csr_array((ones, (labels, np.arange(len(sample)))), (count, len(sample))) @ sample
        sizes = np.bincount(labels, minlength=count)[:, None]
        np.divide(sums, sizes, out=clusters.centres, where=sizes > 0, casting="same_kind")
    return clusters


@njit(cache=True, nogil=True, fastmath=True)
def _search(
    queries: np.ndarray,
    wanted: np.ndarray,
    centres: np.ndarray,
    members: np.ndarray,
    firsts: np.ndarray,
    order: np.ndarray,
    best: np.ndarray,
    indices: np.ndarray,
) -> None:
    """Each cluster meets all the queries that want it in a few matrix products."""
    n_axes, last = queries.shape[1], best.shape[1] - 1
    asking, lengths = np.empty(len(queries) + 1, np.int64), np.empty(TILE, np.float32)
    offsets = np.empty((TILE, n_axes + 1), np.float32)
    for cluster in range(len(centres)):
        count = 0
        for query in range(len(queries)):
            asking[count] = query
            count += wanted[cluster, query]
        for first in range(0, count, TILE):
            size = min(TILE, count - first)
            for n in range(size):
                query, length = asking[first + n], np.float32(0)
                for axis in range(n_axes):
                    offsets[n, axis] = queries[query, axis] - centres[cluster, axis]
                for axis in range(n_axes):
                    length += offsets[n, axis] * offsets[n, axis]
                offsets[n, n_axes], lengths[n] = 1, length
            for start in range(firsts[cluster], firsts[cluster + 1], 4 * TILE):
                scores = (
                    offsets[:size] @ members[start : min(start + 4 * TILE, firsts[cluster + 1])].T
                )
                for n in range(size):
                    query, n_nearer = asking[first + n], np.int32(0)
                    bound = best[query, last] - lengths[n]
                    for member in range(scores.shape[1]):
                        n_nearer = np.int32(n_nearer + (scores[n, member] < bound))
                    for member in range(scores.shape[1] if n_nearer else 0):
                        if scores[n, member] >= bound:
                            continue
                        squared, place = scores[n, member] + lengths[n], last
                        while place and squared < best[query, place - 1]:
                            best[query, place] = best[query, place - 1]
                            indices[query, place] = indices[query, place - 1]
                            place -= 1
                        best[query, place], indices[query, place] = squared, order[start + member]
                        bound = best[query, last] - lengths[n]


@njit(cache=True, nogil=True, fastmath=True)
def _measure(
    reference: np.ndarray, points: np.ndarray, indices: np.ndarray, distances: np.ndarray
) -> None:
    for query in range(len(points)):
        for place in range(indices.shape[1]):
            row, squared = indices[query, place], 0.0
            for axis in range(points.shape[1]):
                squared += (reference[row, axis] - points[query, axis]) ** 2
            distances[query, place] = np.sqrt(squared)

"""Shortest paths on neighbour graphs."""

import numpy as np
from numba import njit
from scipy.sparse import csr_array

from spikefold.parallel import chunks, map_threads


def edge_graph(size: int, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray) -> csr_array:
    """A directed graph that keeps edges of length 0; of repeated edges, the first counts."""
    _, first = np.unique(tails.astype(np.int64) * size + heads, return_index=True)
    pointers = np.searchsorted(tails[first], np.arange(size + 1))
    return csr_array((lengths[first], heads[first], pointers), shape=(size, size))


def geodesic_distances(graph: csr_array, sources: np.ndarray) -> np.ndarray:
    """Sources by nodes: the length of the shortest directed path, infinite if there is none."""
    distances = np.full((len(sources), graph.shape[0]), np.inf)
    edges = graph.indptr.astype(np.int64), graph.indices.astype(np.int32), graph.data
    map_threads(
        lambda rows: _dijkstra(*edges, sources[rows], distances[rows]), chunks(len(sources), 32)
    )
    return distances


@njit(cache=True, nogil=True)
def _dijkstra(
    pointers: np.ndarray,
    heads: np.ndarray,
    lengths: np.ndarray,
    sources: np.ndarray,
    out: np.ndarray,
) -> None:
    size = out.shape[1]
    heap, keys = np.empty(size, np.int32), np.empty(size)
    place = np.empty(size, np.int32)
    for row in range(len(sources)):
        best = out[row]
        place[:] = -1
        heap[0], keys[0], best[sources[row]], filled = sources[row], 0.0, 0.0, 1
        while filled:
            node, reached = heap[0], keys[0]
            filled -= 1
            last, key, slot = heap[filled], keys[filled], 0
            while 2 * slot + 1 < filled:
                child = 2 * slot + 1
                child += keys[child + 1] < keys[child]  # one past the end still holds `key`
                if keys[child] >= key:
                    break
                heap[slot], keys[slot], place[heap[child]] = heap[child], keys[child], slot
                slot = child
            heap[slot], keys[slot], place[last] = last, key, slot
            for edge in range(pointers[node], pointers[node + 1]):
                head, total = heads[edge], reached + lengths[edge]
                if total < best[head]:
                    best[head], slot = total, place[head]
                    if slot < 0:
                        slot = filled
                        filled += 1
                    while slot and keys[(slot - 1) >> 1] > total:
                        up = (slot - 1) >> 1
                        heap[slot], keys[slot], place[heap[up]] = heap[up], keys[up], slot
                        slot = up
                    heap[slot], keys[slot], place[head] = head, total, slot

"""Shortest paths on neighbour graphs."""

from itertools import cycle

import numpy as np
from numba import njit
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from spikefold.parallel import chunks, map_threads
from spikefold.simd import lesser

MOST_LANES, VECTOR = 160, 16  # sources that are relaxed together, and a multiple that suits
PIVOTS = 4


def edge_graph(size: int, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray) -> csr_array:
    """A directed graph that keeps edges of length 0; of repeated edges, the first counts."""
    _, first = np.unique(tails.astype(np.int64) * size + heads, return_index=True)
    pointers = np.searchsorted(tails[first], np.arange(size + 1))
    index = np.int32 if len(first) < 2**31 else np.int64
    edges = lengths[first], heads[first].astype(index), pointers.astype(index)
    return csr_array(edges, shape=(size, size))


def geodesic_distances(
    graph: csr_array, sources: np.ndarray, stored_as: type | None = None
) -> np.ndarray:
    """Sources by nodes: the length of the shortest directed path, infinite if there is none.

    Dijkstra's heap serves one source at a time. Here each edge is relaxed for many sources in
    one vector instruction, in sweeps to and fro across the graph, until nothing changes. The
    result is the same, summed in the precision of the graph's lengths.
    """
    size, dtype = graph.shape[0], np.result_type(graph.dtype, np.float32)
    edges = graph.indptr.astype(np.int64), graph.indices.astype(np.uint32), graph.data.astype(dtype)
    orders, distances = _sweep_orders(graph), np.empty((size, len(sources)), stored_as or dtype)

    def search(lanes: slice) -> None:
        starts = sources[lanes]
        best = np.full((size, -(-len(starts) // VECTOR) * VECTOR), np.inf, dtype)
        best[starts, np.arange(len(starts))] = 0
        changed = np.isin(np.arange(size), starts)
        for order in cycle(orders):
            if not _sweep(*edges, order, changed, best):
                break
        distances[:, lanes] = best[:, : len(starts)]

    map_threads(search, chunks(len(sources), MOST_LANES))
    return distances.T


def distances_through(to_nodes: np.ndarray, nodes: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Point by source, where each new point is `steps` from some `nodes` (point by neighbour)."""
    distances = np.full((len(nodes), to_nodes.shape[1]), np.inf, to_nodes.dtype)
    _step_out(to_nodes, np.ascontiguousarray(nodes), steps.astype(to_nodes.dtype), distances)
    return distances


def _sweep_orders(graph: csr_array) -> list[np.ndarray]:
    """Towards and away from a few far-apart nodes, so that most paths follow one of them."""
    graph, orders, gaps = graph.astype(float), [], np.full(graph.shape[0], np.inf)
    for _ in range(PIVOTS):
        reach = dijkstra(graph, indices=gaps.argmax())
        order, gaps = reach.argsort(kind="stable"), np.minimum(gaps, reach)
        orders += [order[::-1].copy(), order]
    return orders


@njit(cache=True, nogil=True)
def _sweep(
    pointers: np.ndarray,
    heads: np.ndarray,
    lengths: np.ndarray,
    order: np.ndarray,
    changed: np.ndarray,
    best: np.ndarray,
) -> int:
    """Relax the edges out of each node that has changed, and count those nodes."""
    count = 0
    for node in order:
        if not changed[node]:
            continue
        changed[node], count = False, count + 1
        for edge in range(pointers[node], pointers[node + 1]):
            head, length, is_shorter = heads[edge], lengths[edge], False
            for lane in range(best.shape[1]):
                known, new = best[head, lane], best[node, lane] + length
                is_shorter |= new < known
                best[head, lane] = lesser(known, new)
            changed[head] |= is_shorter
    return count


@njit(cache=True, nogil=True)
def _step_out(
    to_nodes: np.ndarray, nodes: np.ndarray, steps: np.ndarray, distances: np.ndarray
) -> None:
    for point in range(len(nodes)):
        for number in range(nodes.shape[1]):
            node, step = nodes[point, number], steps[point, number]
            for source in range(to_nodes.shape[1]):
                through = to_nodes[node, source] + step
                distances[point, source] = lesser(distances[point, source], through)

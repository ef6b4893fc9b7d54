"""From transition densities to distances between landmarks (section 1.3)."""

import numpy as np
from scipy.sparse import csr_array

from spikefold.manifolds.graphs import edge_graph, geodesic_distances

SHORTEST = 1e-6  # a certain transition has length 0, which Sammon's weights cannot take


def local_distances(log_densities: np.ndarray) -> np.ndarray:
    """sqrt(-log P), with each row of P summing to one (Eqs. 6 and 8)."""
    surprise = log_densities.max(axis=1, keepdims=True) - log_densities
    surprise += np.log(np.exp(-np.minimum(surprise, 80)).sum(axis=1, keepdims=True))
    return np.sqrt(np.maximum(surprise, SHORTEST**2))


def global_distances(local: np.ndarray, n_edges: int) -> np.ndarray:
    """`mean_paths` through the `likely_transitions`."""
    return mean_paths(likely_transitions(local, n_edges))


def mean_paths(graph: csr_array) -> np.ndarray:
    """Mean of the shortest directed paths there and back (Eq. 9)."""
    paths = geodesic_distances(graph, np.arange(graph.shape[0]))
    return np.ascontiguousarray(paths + paths.T) / 2


def likely_transitions(local: np.ndarray, n_edges: int) -> csr_array:
    """The graph of the landmarks.

    Gaussian tails give every pair some probability, and such far edges cut across the
    manifold. So each landmark keeps its `n_edges` likeliest edges out and in. A spanning tree
    in both directions keeps all paths finite. Neither depends on the scale of the densities.
    """
    size = len(local)
    lengths, count = local.copy(), min(n_edges, size - 1)
    np.fill_diagonal(lengths, np.inf)
    back = np.ascontiguousarray(lengths.T)
    keep = np.zeros((size, size), dtype=bool)
    for kept, costs in ((keep, lengths), (keep.T, back)):
        np.put_along_axis(kept, np.argpartition(costs, count - 1, axis=1)[:, :count], True, axis=1)
    parents, others = _spanning_tree(lengths + back), np.arange(1, size)
    keep[parents, others] = keep[others, parents] = True
    tails, heads = np.nonzero(keep)
    return edge_graph(size, tails, heads, local[keep])


def _spanning_tree(lengths: np.ndarray) -> np.ndarray:
    """The parent of each node but the first, by Prim's method. SciPy's sorts all the edges."""
    gaps, parents = np.full(len(lengths), np.inf), np.zeros(len(lengths), int)
    is_outside, node = np.ones(len(lengths), bool), 0
    for _ in range(len(lengths) - 1):
        is_outside[node], gaps[node] = False, np.inf
        closer = is_outside & (lengths[node] < gaps)
        gaps[closer], parents[closer] = lengths[node, closer], node
        node = int(gaps.argmin())
    return parents[1:]

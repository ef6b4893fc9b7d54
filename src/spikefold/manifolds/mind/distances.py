"""From transition densities to distances between landmarks (section 1.3)."""

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.special import logsumexp

from spikefold.manifolds.graphs import edge_graph, geodesic_distances

SHORTEST = 1e-6  # a certain transition has length 0, which Sammon's weights cannot take


def local_distances(log_densities: np.ndarray) -> np.ndarray:
    """sqrt(-log P), with each row of P summing to one (Eqs. 6 and 8)."""
    surprise = logsumexp(log_densities, axis=1, keepdims=True) - log_densities
    return np.sqrt(np.maximum(surprise, SHORTEST**2))


def global_distances(local: np.ndarray, n_edges: int) -> np.ndarray:
    """Mean of the shortest directed paths there and back (Eq. 9).

    Gaussian tails give every pair some probability, and such far edges cut across the
    manifold. So each landmark keeps its `n_edges` likeliest edges out and in. A spanning tree
    in both directions keeps all paths finite. Neither depends on the scale of the densities.
    """
    size = len(local)
    lengths = local + np.diag(np.full(size, np.inf))
    count = min(n_edges, size - 1)
    keep = np.zeros((size, size), dtype=bool)
    np.put_along_axis(keep, np.argpartition(lengths, count - 1, axis=1)[:, :count], True, axis=1)
    np.put_along_axis(keep, np.argpartition(lengths, count - 1, axis=0)[:count], True, axis=0)
    tree = minimum_spanning_tree(np.triu(local + local.T, 1)).nonzero()
    keep[tree] = keep[tree[::-1]] = True
    tails, heads = np.nonzero(keep)
    paths = geodesic_distances(edge_graph(size, tails, heads, local[keep]), np.arange(size))
    return (paths + paths.T) / 2

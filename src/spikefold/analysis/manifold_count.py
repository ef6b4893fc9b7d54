"""How many separate manifolds a latent path lies on, by a vote over subsamples and scales."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from spikefold.analysis.congruence import BRIDGING, NEIGHBORS, RESIDUAL

OUTLIERS = 0.1, 0.2, 0.3  # shares of the points that are set aside
SCALES = (8, 0.75), (12, 1.0), (16, 1.25)  # neighbours of a point, and the least gap between pieces
WINDOWS = 30.0, 60.0, 90.0  # s of running
REPEATS, SUBSAMPLE, MOST_POINTS = 2, 0.8, 1500
INTERLEAVED = 0.4  # share of the smaller piece's bins
LEAST_AGREEMENT = 2 / 3


@dataclass(frozen=True)
class ManifoldCount:
    """`votes` has each vote's settings and `count`; `labels` is the most typical winning vote."""

    votes: pd.DataFrame
    labels: np.ndarray

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def agreement(self) -> float:
        return float(np.mean(self.votes["count"] == self.count))

    @property
    def is_clear(self) -> bool:
        return self.agreement >= LEAST_AGREEMENT


def count_manifolds(
    path: np.ndarray, contexts: np.ndarray, bin_size: float, rng: np.random.Generator
) -> ManifoldCount:
    """`path` is bins by dimensions, in time order and in length scales of the tuning curves.

    Manifolds are apart in space and in time. Pieces that are visited in turn within a context,
    as the two directions of a track are, make one manifold.
    """
    stay = np.cumsum(np.r_[False, contexts[1:] != contexts[:-1]])
    size = min(round(SUBSAMPLE * len(path)), MOST_POINTS)
    votes, labelings = [], []
    for outliers, (neighbors, gap), window in REPEATS * list(product(OUTLIERS, SCALES, WINDOWS)):
        period = (bin_size * np.arange(len(path)) / window + rng.random()).astype(int)
        windows = np.unique(period + stay, return_inverse=True)[1]
        rows = rng.choice(len(path), size, replace=False)
        core = rows[_is_dense(path[rows], windows[rows], outliers)]
        pieces = _pieces(path[core], neighbors, contexts[core])
        core, pieces = core[pieces >= 0], pieces[pieces >= 0]
        labels = _join_interleaved(pieces, windows[core])[KDTree(path[core]).query(path)[1]]
        joined = _join_near(path[rows], labels[rows], np.isin(rows, core), gap)
        labelings.append(pd.factorize(joined[labels])[0])
        votes.append((outliers, neighbors, gap, window, labelings[-1].max() + 1))
    table = pd.DataFrame(votes, columns=["outliers", "neighbors", "gap", "window", "count"])
    winners = np.array(labelings)[table["count"] == table["count"].mode()[0]]
    typical = np.argmax([np.mean(winners == labels) for labels in winners])
    return ManifoldCount(table, winners[typical])


def _is_dense(points: np.ndarray, windows: np.ndarray, outliers: float) -> np.ndarray:
    """Isolation is ranked within each window, or a briefly run track would be set aside whole."""
    spacing = KDTree(points).query(points, [min(NEIGHBORS + 1, len(points))])[0][:, 0]
    ranks = pd.Series(spacing).groupby(windows).rank(method="first").to_numpy()
    return ranks <= np.ceil((1 - outliers) * np.bincount(windows)[windows])


def _pieces(points: np.ndarray, neighbors: int, contexts: np.ndarray) -> np.ndarray:
    """Components of mutual neighbours; -1 for residual ones, unless there are no others.

    A sparse bridge has its neighbours in the dense piece beside it, but is not among theirs. A
    piece with most of a context's points is no residue, however briefly that was run.
    """
    heads = KDTree(points).query(points, min(neighbors + 1, len(points)))[1]
    edges = np.ones(heads.size), (np.indices(heads.shape)[0].ravel(), heads.ravel())
    graph = csr_array(edges, shape=(len(points),) * 2)
    pieces = connected_components(graph * graph.T, directed=False)[1]
    sizes = np.bincount(pieces)
    is_kept = sizes >= min(RESIDUAL * len(points), sizes.max())
    for context in np.unique(contexts):
        within = np.bincount(pieces[contexts == context], minlength=len(sizes))
        is_kept |= within > max(within.sum() / 2, neighbors)
    return np.where(is_kept[pieces], pieces, -1)


def _join_interleaved(pieces: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """Join the two pieces that share their windows most, for as long as two share enough."""
    while True:
        pieces = np.unique(pieces, return_inverse=True)[1]
        visits = np.zeros((pieces.max() + 1, windows.max() + 1))
        np.add.at(visits, (pieces, windows), 1)
        sizes = visits.sum(axis=1)
        shared = np.minimum(visits[:, None], visits).sum(axis=2) / np.minimum.outer(sizes, sizes)
        np.fill_diagonal(shared, 0)
        if shared.max() < INTERLEAVED:
            return pieces
        kept, joined = np.unravel_index(shared.argmax(), shared.shape)
        pieces[pieces == joined] = kept


def _join_near(
    points: np.ndarray, pieces: np.ndarray, is_core: np.ndarray, gap: float
) -> np.ndarray:
    """Each piece's manifold. Two join if their cores are within `gap`, or many points are."""
    sizes = np.bincount(pieces)
    near = np.zeros((len(sizes),) * 2, dtype=bool)
    for pair in combinations(range(len(sizes)), 2):
        first, second = (pieces == piece for piece in pair)
        close = cdist(points[first], points[second]) < gap
        contacts = min(close.any(axis=0).sum(), close.any(axis=1).sum())
        cores_touch = close[np.ix_(is_core[first], is_core[second])].any()
        near[pair] = cores_touch or contacts > BRIDGING * min(first.sum(), second.sum())
    return connected_components(csr_array(near), directed=False)[1]

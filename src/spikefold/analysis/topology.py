"""Persistent homology of a point cloud, within a budget of points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numba import njit
from ripser import ripser
from scipy.sparse import coo_matrix
from scipy.spatial import Delaunay, KDTree, QhullError
from scipy.spatial.distance import pdist, squareform

from spikefold.analysis.folds import evenly
from spikefold.errors import InputError
from spikefold.manifolds.neighbors import farthest_points, nearest

# The most points that exact ripser gets, by highest homology; both stay under 4 GB.
MOST_POINTS = {1: 3000, 2: 600}
NEIGHBORS = 20
SEALED = 1.5  # a void is born within this multiple of the last death of a loop
GAP = 2.0  # a robust bar is this many times as long as any that is not
VOID_MARGIN = 1.25  # over the shuffles: voids are so few that a chance one often has no rival
AVERAGED = 0.7  # neighbours that are averaged, over the root of the number of points
ARTEFACT = 1.5  # averaging opens holes of up to this many times the usual move of a point
QUORUM = 0.75  # of the views, for a clear verdict


@dataclass(frozen=True)
class Barcode:
    """`bars[k]` is the (birth, death) of each k-dimensional hole, longest first.

    `n_points[k]` says how many points it was computed from. A loop no longer than
    `resolution` may have been made by the preparation of the points. A void must also
    outlast `least_void`.
    """

    bars: list[np.ndarray]
    n_points: list[int]
    method: str
    resolution: float = 0.0
    least_void: float = 0.0

    def lifetimes(self, dimension: int) -> np.ndarray:
        return self.bars[dimension][:, 1] - self.bars[dimension][:, 0]

    def longest(self, dimension: int) -> float:
        finite = self.lifetimes(dimension)[np.isfinite(self.lifetimes(dimension))]
        return float(finite.max(initial=0))

    def shortest(self, dimension: int) -> float:
        """The least lifetime that can count. A void lives about half as long as a loop as wide."""
        return max(self.resolution / 2, self.least_void) if dimension == 2 else self.resolution


@dataclass(frozen=True)
class Consensus:
    """What the numbers of holes in several views of one point cloud come to."""

    counts: Sequence[int]

    @property
    def count(self) -> int:
        """The most holes that a quorum of the views reach."""
        return int(np.sort(self.counts)[-int(np.ceil(QUORUM * len(self.counts)))])

    @property
    def agreement(self) -> float:
        """The share of the views with exactly `count`."""
        return float(np.mean(np.equal(self.counts, self.count)))

    @property
    def is_clear(self) -> bool:
        return self.agreement >= QUORUM


def dense_rows(points: np.ndarray, rule: str = "relative") -> np.ndarray:
    """The neighbourhood filter: the rows left when the loneliest fifth is dropped.

    "paper" counts neighbours within the first percentile of all distances, which also cuts
    a ring wherever the animal seldom was. "relative" compares a point's spacing with that of
    its own neighbours, so it drops strays and keeps thinly visited parts.
    """
    if rule == "none":
        return np.arange(len(points))
    if rule == "paper":
        radius = np.percentile(pdist(points[evenly(len(points), 2000)]), 1)
        loneliness = -KDTree(points).query_ball_point(points, radius, return_length=True)
    else:
        distances, neighbors = nearest(points, None, min(NEIGHBORS, len(points) - 1))
        spacing = distances.mean(axis=1)
        loneliness = spacing / np.maximum(spacing[neighbors].mean(axis=1), 1e-300)
    return np.flatnonzero(loneliness <= np.percentile(loneliness, 80))


def neighbor_averages(coordinates: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, float]:
    """Each point's mean coordinates over its nearest `states`, and the `resolution` that leaves.

    A few noisy points inside a ring cut its bar short, and farthest-point sampling picks just
    those. Averaging returns them to the ring, and leaves a filled shape filled.
    """
    n_neighbors = max(round(AVERAGED * np.sqrt(len(states))), 1)
    averages = coordinates[nearest(states, states, n_neighbors)[1]].mean(axis=1)
    return averages, ARTEFACT * float(np.median(np.linalg.norm(averages - coordinates, axis=1)))


def rips_barcode(points: np.ndarray, budgets: dict[int, int]) -> Barcode:
    """Vietoris-Rips bars. `budgets` maps 1, and optionally 2, to the points for that homology.

    Beyond its budget a cloud is thinned to its farthest points, which moves no end of a bar
    by more than twice their spacing.
    """
    distinct = np.unique(np.asarray(points, dtype=float), axis=0)
    bars: list[np.ndarray] = []
    sizes: list[int] = []
    for dimension, budget in sorted(budgets.items()):
        size = min(budget, len(distinct))
        if size > MOST_POINTS[dimension]:
            raise InputError(
                f"exact H{dimension} on {size} points could exhaust memory. Set its budget of "
                f"points to at most {MOST_POINTS[dimension]}."
            )
        # Ripser's own `n_perm` picks the same points, in more time than the barcode takes.
        distances = squareform(pdist(distinct[farthest_points(distinct, size, 0)]))
        diagrams = ripser(distances, dimension, distance_matrix=True)["dgms"]
        sizes += [size] * (len(diagrams) - len(bars))
        bars += diagrams[len(bars) :]
    return Barcode([_longest_first(b) for b in bars], sizes, "ripser")


def delaunay_barcode(points: np.ndarray) -> Barcode:
    """Bars to H2 of the Rips complex within the Delaunay triangulation, for up to 3-D.

    It approximates the exact bars. The triangulation is convex, so every hole still closes.
    """
    distinct = np.unique(points, axis=0)
    if not 2 <= distinct.shape[1] <= 3:
        raise InputError("Delaunay barcodes need a point cloud in 2-D or 3-D. Use exact ripser.")
    try:
        mesh = Delaunay(distinct, qhull_options="QJ")
    except QhullError:
        raise InputError("the point cloud has too few distinct points for a barcode.") from None
    cells = np.sort(mesh.simplices, axis=1).astype(np.int64)
    first, second = np.triu_indices(cells.shape[1], 1)
    pairs = np.sort(cells[:, first] * len(distinct) + cells[:, second], axis=None)
    tails, heads = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(distinct))
    lengths = np.linalg.norm(distinct[tails] - distinct[heads], axis=1)
    edges = coo_matrix((lengths, (tails, heads)), shape=(len(distinct),) * 2)
    bars = [*ripser(edges, 1, distance_matrix=True)["dgms"], _voids(distinct, mesh)]
    return Barcode(
        [_longest_first(b) for b in bars], [len(distinct)] * 3, "ripser on Delaunay edges"
    )


def _voids(points: np.ndarray, mesh: Delaunay) -> np.ndarray:
    """H2 by duality: as the scale shrinks, empty tetrahedra join across their open faces.

    Ripser would add every triangle whose three edges exist. Those that the triangulation lacks
    enclose false voids, some of which never fill.
    """
    if points.shape[1] < 3:
        return np.empty((0, 2))
    corners, outside = points[mesh.simplices], len(mesh.simplices)
    first, second = np.triu_indices(4, 1)
    edges = corners[:, first] - corners[:, second]
    lengths = np.sqrt(np.einsum("cea,cea->ec", edges, edges))
    faces = np.column_stack([lengths[(first != k) & (second != k)].max(axis=0) for k in range(4)])
    across = np.where(mesh.neighbors < 0, outside, mesh.neighbors)
    cell, face = np.nonzero(across > np.arange(outside)[:, None])
    order = np.argsort(-faces[cell, face])
    cell, face = cell[order], face[order]
    bars = np.column_stack([faces[cell, face], np.zeros(len(cell))])
    filled = np.r_[lengths.max(axis=0), np.inf]
    _join(np.column_stack([cell, across[cell, face]]), filled, np.arange(outside + 1), bars)
    return bars[bars[:, 1] > bars[:, 0]]


@njit(cache=True, nogil=True)
def _join(walls: np.ndarray, filled: np.ndarray, parent: np.ndarray, bars: np.ndarray) -> None:
    """Open the walls in turn. Of two spaces that meet, the one that fills first ends its bar."""
    for wall in range(len(walls)):
        for side in range(2):
            node = walls[wall, side]
            while parent[node] != node:
                parent[node] = parent[parent[node]]
                node = parent[node]
            walls[wall, side] = node
        small, large = walls[wall, 0], walls[wall, 1]
        if filled[small] > filled[large]:
            small, large = large, small
        if small != large:
            parent[small], bars[wall, 1] = large, filled[small]


def threshold(nulls: list[Barcode], dimension: int, paper: bool = False) -> float:
    """The lifetime that shuffled cells reach.

    A cloud's longest bar is what gets judged, so this is the 95th percentile of each shuffle's
    longest. `paper` takes Nakai et al.'s 99.9th percentile of all bars pooled, which a shuffle
    with hundreds of bars often exceeds itself.
    """
    if paper:
        pooled = np.concatenate([null.lifetimes(dimension) for null in nulls])
        return float(np.percentile(np.r_[pooled[np.isfinite(pooled)], 0], 99.9))
    longest = np.percentile([null.longest(dimension) for null in nulls], 95, method="higher")
    return float(longest * VOID_MARGIN if dimension == 2 else longest)


def robust_count(
    barcode: Barcode, nulls: list[Barcode], dimension: int, paper: bool = False
) -> int:
    """How many holes outlive the shuffles and, unless `paper`, stand apart from all other bars.

    Shuffling shrinks a cloud. A wide sheet with no hole thus beats its shuffles with the mere
    gaps between its samples, but those bars shorten gradually, with no step among them.
    """
    lifetimes = barcode.lifetimes(dimension)
    counted = lifetimes > max(threshold(nulls, dimension, paper), barcode.shortest(dimension))
    if not paper and dimension == 2 and (loops := robust_count(barcode, nulls, 1)):
        # As a loop fills in, the Rips complex passes through voids that the cloud does not have.
        counted &= barcode.bars[2][:, 0] < barcode.bars[1][:loops, 1].max()
    if not paper and dimension == 2:
        # A closed surface is sealed about when its last small loop is; a cup only much later.
        coarser = np.sqrt(barcode.n_points[1] / barcode.n_points[2])
        counted &= barcode.bars[2][:, 0] <= SEALED * coarser * barcode.bars[1][:, 1].max(initial=0)
    if not paper:
        counted = np.logical_and.accumulate(counted) & (lifetimes >= GAP * np.r_[lifetimes[1:], 0])
    return int(np.flatnonzero(counted).max(initial=-1)) + 1


def _longest_first(bars: np.ndarray) -> np.ndarray:
    return bars[np.argsort(bars[:, 0] - bars[:, 1], kind="stable")].reshape(-1, 2)

"""A track as a tree of straight pieces, which turns x and y into a distance along it."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from spikefold.errors import InputError

SPACING = 1 / 14  # between nodes, as a share of the diagonal of the tracked area
TWIG = 2.5  # a shorter side branch, in spacings, is the width of the track and not an arm


@dataclass(frozen=True)
class Track:
    """`branches` are polylines: the longest way through first, then each side arm outward.

    Linear position runs through the branches in that order, so it jumps where an arm begins.
    A loop is cut where the animal passed least.
    """

    branches: list[np.ndarray]

    @classmethod
    def fit(cls, position: np.ndarray) -> "Track":
        """From positions in time order (samples by 2), NaN where tracking was lost."""
        points = position[np.isfinite(position).all(axis=1)]
        if len(points) < 10 or not np.ptp(points, axis=0).any():
            raise InputError("the tracked position never changes. Check the tracking's columns.")
        low, high = np.percentile(points, [0.5, 99.5], axis=0)
        spacing = SPACING * float(np.linalg.norm(high - low) or np.ptp(points))
        nodes = _nodes(points, spacing)
        visits = KDTree(nodes).query(points)[1]
        passes = np.zeros((len(nodes), len(nodes)))
        np.add.at(passes, (visits[:-1], visits[1:]), 1)
        lengths = squareform(pdist(nodes))
        tree = minimum_spanning_tree(lengths**2 / np.sqrt(0.01 + passes + passes.T)).toarray() > 0
        distance, before = shortest_path(
            csr_array(lengths * tree), directed=False, return_predecessors=True
        )

        def way(start: int, stop: int) -> list[int]:
            return [stop] if start == stop else [*way(start, before[start, stop]), stop]

        ends = np.unravel_index(distance.argmax(), distance.shape)
        ways = [way(*sorted(map(int, ends), key=lambda node: nodes[node].sum()))]
        while True:
            used = np.concatenate(ways)
            tip = int(distance[used].min(axis=0).argmax())
            fork = int(used[distance[used, tip].argmin()])
            if distance[fork, tip] < TWIG * spacing:
                break
            ways.append(way(fork, tip))
        return cls([_extended(nodes[way], spacing, n == 0) for n, way in enumerate(ways)])

    @property
    def length(self) -> float:
        return float(self._samples()[1][-1])

    def linear(self, position: np.ndarray) -> np.ndarray:
        """Linear position of each sample's nearest place on the track; NaN stays NaN."""
        places, along = self._samples()
        known = np.isfinite(position).all(axis=1)
        result = np.full(len(position), np.nan)
        result[known] = along[KDTree(places).query(position[known])[1]]
        return result

    def distances(self, linear: np.ndarray) -> np.ndarray:
        """The square matrix of distances through the track between these linear positions."""
        places, along = self._samples()
        starts = np.flatnonzero(np.diff(along) == 0) + 1
        tails, heads = np.arange(len(along) - 1), np.arange(1, len(along))
        for start in starts:
            tails[start - 1] = KDTree(places[:start]).query(places[start])[1]
        steps = np.maximum(np.diff(along), 1e-9)
        graph = csr_array((steps, (tails, heads)), shape=(len(along),) * 2)
        rows = np.clip(np.searchsorted(along, linear), 0, len(along) - 1)
        return shortest_path(graph, directed=False, indices=rows)[:, rows]

    def routes(self, linear: np.ndarray) -> list[np.ndarray]:
        """For each way from one end to another: distance along it, NaN for places off it."""
        along = self._samples()[1]
        ends = np.r_[0, along[np.flatnonzero(np.diff(along) == 0)], along[-1]]
        apart = self.distances(np.r_[ends, linear])[: len(ends)]
        slack = 0.01 * along[-1]
        return [
            np.where(apart[a] + apart[b] < apart[a, b] + slack, apart[a], np.nan)[len(ends) :]
            for a, b in combinations(range(len(ends)), 2)
        ]

    def _samples(self) -> tuple[np.ndarray, np.ndarray]:
        places, along, offset = [], [], 0.0
        for branch in self.branches:
            marks = np.r_[0, np.cumsum(np.linalg.norm(np.diff(branch, axis=0), axis=1))]
            fine = np.linspace(0, marks[-1], 60 * len(branch))
            places.append(np.column_stack([np.interp(fine, marks, axis) for axis in branch.T]))
            along.append(offset + fine)
            offset = along[-1][-1]
        return np.concatenate(places), np.concatenate(along)


def _nodes(points: np.ndarray, spacing: float) -> np.ndarray:
    """Points about `spacing` apart along the middle of the track."""
    cells, counts = np.unique(np.round(points / (spacing / 5)), axis=0, return_counts=True)
    cells = cells * (spacing / 5)
    # The root keeps long pauses from pulling the line, and the cut drops tracking glitches.
    weights, search = np.sqrt(counts), KDTree(cells)
    pairs = search.sparse_distance_matrix(search, spacing, output_type="ndarray")
    around = csr_array((np.ones(len(pairs)), (pairs["i"], pairs["j"])))
    mass = around @ counts
    middle = around @ (weights[:, None] * cells) / (around @ weights)[:, None]
    nodes, free = [], mass > 0.05 * np.median(mass)
    for row in np.argsort(-mass, kind="stable"):
        if free[row]:
            nodes.append(middle[row])
            free &= np.linalg.norm(middle - middle[row], axis=1) > 0.7 * spacing
    if len(nodes) < 2:
        raise InputError("the tracked positions form no track. Check the task and the tracking.")
    return np.array(nodes)


def _extended(line: np.ndarray, spacing: float, both_ends: bool) -> np.ndarray:
    """Nodes stop short of a track's ends, so the line goes straight on for one spacing."""

    def beyond(inner: np.ndarray, outer: np.ndarray) -> np.ndarray:
        return outer + spacing * (outer - inner) / np.linalg.norm(outer - inner)

    front = [beyond(line[1], line[0])] if both_ends else []
    return np.array([*front, *line, beyond(line[-2], line[-1])])

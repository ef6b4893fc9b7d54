"""Where the states lie, which are neighbours, and how the path moves among them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse
from scipy.ndimage import map_coordinates
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import pdist, squareform

from spikefold.analysis.folds import evenly
from spikefold.kernels import squared_distances
from spikefold.manifolds.mind.sammon import sammon
from spikefold.manifolds.neighbors import nearest
from spikefold.markov import Chain, gaussian_steps, random_walk

# (axes, whether they close on themselves)
GRIDS = {"line": (1, False), "ring": (1, True), "sheet": (2, False), "torus": (2, True)}
SHAPES = [*GRIDS, "graph"]
NEAREST_STATES, DETOUR = 12, 4  # other links are this much longer, and so only join pieces
IMAGINED_TRANSITIONS = 0.05  # from each state, spread over all, so that none is ruled out


@dataclass(frozen=True)
class Grid:
    """`size` states along each axis. `smoothness` and `step` are SDs, in states."""

    n_axes: int
    circular: bool
    size: int
    smoothness: float
    step: float

    @property
    def n_states(self) -> int:
        return self.size**self.n_axes

    def chain(self) -> Chain:
        return Chain(*[random_walk(self.size, self.step, self.circular)] * self.n_axes)

    def neighbors(self) -> sparse.csr_array:
        axis = sparse.csr_array(gaussian_steps(self.size, self.smoothness, self.circular))
        return axis if self.n_axes == 1 else sparse.kron(axis, axis, format="csr")

    def places(self) -> np.ndarray:
        """State by axis: from 0 to 1, or in radians."""
        index = np.indices((self.size,) * self.n_axes).reshape(self.n_axes, -1).T
        return index * self._spacing

    def nearest_states(self, shares: np.ndarray) -> np.ndarray:
        """The states at these shares (0 to 1) of each axis."""
        index = np.round(shares * (self.size - (not self.circular))).astype(int)
        return np.ravel_multi_index(tuple(index.T), (self.size,) * self.n_axes, "wrap")

    def interpolate(self, rates: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
        index, mode = coordinates.T / self._spacing, "grid-wrap" if self.circular else "nearest"
        maps = rates.T.reshape(-1, *(self.size,) * self.n_axes)
        return np.column_stack([map_coordinates(one, index, order=1, mode=mode) for one in maps])

    @property
    def _spacing(self) -> float:
        return 2 * np.pi / self.size if self.circular else 1 / (self.size - 1)


@dataclass(frozen=True)
class Graph:
    """States with no fixed places. `flow` counts the transitions from each to each.

    A state's neighbours together weigh `smoothness` times as much in its tuning as itself.
    """

    flow: np.ndarray
    smoothness: float

    @classmethod
    def of_path(cls, states: np.ndarray, starts: np.ndarray, size: int, smoothness: float) -> Self:
        flow = np.zeros((size, size))
        np.add.at(flow, (states[:-1][~starts[1:]], states[1:][~starts[1:]]), 1)
        # A way that was taken in one direction may be open in the other.
        return cls(flow + 0.3 * flow.T, smoothness)

    @property
    def n_states(self) -> int:
        return len(self.flow)

    def transitions(self) -> np.ndarray:
        counts = self.flow + IMAGINED_TRANSITIONS / self.n_states
        return counts / counts.sum(axis=1, keepdims=True)

    def log_prior(self) -> float:
        return IMAGINED_TRANSITIONS / self.n_states * np.log(self.transitions()).sum()

    def chain(self) -> Chain:
        return Chain(self.transitions())

    def neighbors(self) -> np.ndarray:
        links = self.flow + self.flow.T + 1e-9
        np.fill_diagonal(links, 0)
        shares = self.smoothness * links / links.sum(axis=1, keepdims=True)
        return (np.eye(self.n_states) + shares) / (1 + self.smoothness)

    def with_flow(self, flow: np.ndarray) -> Self:
        return replace(self, flow=flow)

    def places(self, dimensions: int) -> np.ndarray:
        """Coordinates that keep path lengths, where a rare transition is long (as in MIND)."""
        links = self.flow + self.flow.T + 1e-6
        totals = links.sum(axis=1)
        shares = np.minimum(links / np.sqrt(np.outer(totals, totals)), 0.999)
        return sammon(shortest_path(np.sqrt(-np.log(shares))), dimensions)[0]


def places_by_tuning(rates: np.ndarray, dimensions: int) -> np.ndarray:
    """Coordinates that keep path lengths among root rates, through each state's nearest."""
    apart = squareform(pdist(np.sqrt(rates)))
    near = apart <= np.sort(apart)[:, [min(NEAREST_STATES, len(apart) - 1)]]
    return sammon(shortest_path(1e-9 + np.where(near | near.T, apart, DETOUR * apart)), dimensions)[
        0
    ]


def interpolate_scattered(
    places: np.ndarray, rates: np.ndarray, occupancy: np.ndarray, coordinates: np.ndarray
) -> np.ndarray:
    """Shepard's interpolation between the states of a graph."""
    weights = occupancy / (squared_distances(coordinates, places) + 1e-9) ** (places.shape[1] + 1)
    return weights @ rates / weights.sum(axis=1, keepdims=True)


def cluster(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each point's cluster, after a few rounds of k-means on a sample."""
    sample = points[evenly(len(points), 20 * count)]
    centres = sample[_spread_seeds(sample, count, np.random.RandomState(rng.integers(2**31)))]
    for _ in range(10):
        labels = nearest(centres, sample, 1)[1][:, 0]
        members = sparse.csr_array(
            (np.ones(len(sample)), (labels, np.arange(len(sample)))), shape=(count, len(sample))
        )
        sizes = members.sum(axis=1)[:, None]
        centres = np.where(sizes > 0, members @ sample / np.maximum(sizes, 1), centres)
    return nearest(centres, points, 1)[1][:, 0]


def _spread_seeds(points: np.ndarray, count: int, rng: np.random.RandomState) -> list[int]:
    """Rows by greedy k-means++, in single precision and a third of scikit-learn's time."""
    centred = points - points.mean(axis=0)
    squares, ones = np.square(centred).sum(axis=1), np.ones(len(points))
    left = np.column_stack([-2 * centred, squares, ones]).astype(np.float32)
    right = np.vstack([centred.T, ones, squares]).astype(np.float32, order="C")
    seeds = [int(rng.random_sample() * len(points))]
    gaps = left[seeds[0]] @ right  # squared, to the nearest seed
    for _ in range(count - 1):
        totals = np.cumsum(np.maximum(gaps, 0), dtype=float)
        tried = np.searchsorted(totals, rng.uniform(size=2 + int(np.log(count))) * totals[-1])
        remaining = np.minimum(left[tried] @ right, gaps)
        best = remaining.sum(axis=1).argmin()
        seeds.append(int(tried[best]))
        gaps = remaining[best]
    return seeds

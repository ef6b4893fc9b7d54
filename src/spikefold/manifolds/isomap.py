"""Isomap (Tenenbaum et al. 2000), with landmarks for large data (de Silva and Tenenbaum 2004)."""

from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from spikefold.errors import InputError
from spikefold.manifolds import checks
from spikefold.manifolds.graphs import distances_through, edge_graph, geodesic_distances
from spikefold.manifolds.inverted_file import nearly_nearest
from spikefold.manifolds.linear import classical_scaling, principal_axes
from spikefold.manifolds.neighbors import equal_rows, nearest
from spikefold.parallel import chunks, serial_blas
from spikefold.precision import compact

EXACT_UP_TO = 2000  # samples
AUTO_LANDMARKS = 300


class Isomap(checks.Embedding):
    """Coordinates that keep distances along the graph of nearest neighbours.

    Parameters
    ----------
    n_components : dimensions of the embedding.
    n_neighbors : edges from each sample.
    n_landmarks : samples from which paths are measured. "auto" takes all of up to 2,000
        samples, which is exact, and 300 random ones of more. None always takes all.
    on_disconnected : "bridge" joins the graph's pieces by their shortest links, "raise" stops.
    recall : about the share of a new sample's neighbours that `transform` finds among 5,000
        training samples or more. Below 1 it is faster, and the rest are the next nearest. It
        holds for samples like the training ones; nearly silent bins find fewer.

    Attributes
    ----------
    embedding_ : (samples, n_components) coordinates of the training data.
    n_graph_components_, graph_labels_ : the pieces before bridging, and each sample's piece.
        With more than one, distances between pieces follow no path that the data took.
    """

    def __init__(
        self,
        n_components: int = 3,
        n_neighbors: int = 5,
        *,
        n_landmarks: int | str | None = "auto",
        on_disconnected: str = "bridge",
        recall: float = 1.0,
        random_state: checks.Seed = None,
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.n_landmarks = n_landmarks
        self.on_disconnected = on_disconnected
        self.recall = recall
        self.random_state = random_state

    @serial_blas()
    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Embed `X`, time by cell. `y` is ignored."""
        checks.check_integers(self, n_components=1, n_neighbors=1)
        checks.check_between(self, "recall", 0, 1)
        if self.on_disconnected not in ("bridge", "raise"):
            raise InputError(f"on_disconnected is {self.on_disconnected!r}. Use bridge or raise.")
        least = max(self.n_neighbors, self.n_components) + 1
        points = checks.training_matrix(X, "X", least, "n_neighbors and n_components")
        self.landmarks_ = self._choose_landmarks(len(points))
        self.graph_ = self._graph(points)
        self.__dict__.pop("geodesics_", None)  # of an earlier fit
        among = self.geodesics_[self.landmarks_].astype(float)
        values, vectors = classical_scaling((among + among.T) / 2, self.n_components)
        scale = np.divide(-0.5, np.sqrt(values), out=np.zeros_like(values), where=values > 0)
        self.projection_ = vectors * scale
        self.offset_ = np.zeros(self.n_components)
        placed = np.concatenate(
            [self._place(self.geodesics_[rows]) for rows in chunks(len(points), 256)]
        )
        mean, _, axes = principal_axes(placed)
        self.projection_, self.offset_ = self.projection_ @ axes, mean @ axes
        self.embedding_ = (placed - mean) @ axes
        self.points_ = compact(points)
        checks.remember_columns(self, X, points)
        return self

    @cached_property
    def geodesics_(self) -> np.ndarray:
        """Sample by landmark: the length of the shortest path in `graph_`."""
        is_small = self.graph_.shape[0] <= max(EXACT_UP_TO, len(self.landmarks_))
        graph = self.graph_ if is_small else self.graph_.astype(np.float32)
        return geodesic_distances(graph, self.landmarks_, np.float32).T

    def fit_transform(self, X: ArrayLike, y: object = None) -> np.ndarray:
        return self.fit(X).embedding_.copy()

    @serial_blas()
    def transform(self, X: ArrayLike) -> np.ndarray:
        """Place new samples by their paths through the nearest training samples."""
        points = checks.new_matrix(self, X, "X")
        known = equal_rows(self.points_, points)
        placed, new = self.embedding_[known], np.flatnonzero(known < 0)
        if len(new):
            steps, neighbors = nearly_nearest(
                self.points_, points[new], self.n_neighbors, self.recall
            )
            for rows in chunks(len(new), 256):
                through = distances_through(self.geodesics_, neighbors[rows], steps[rows])
                placed[new[rows]] = self._place(through)
        return placed

    def _place(self, to_landmarks: np.ndarray) -> np.ndarray:
        return np.square(to_landmarks, dtype=np.float64) @ self.projection_ - self.offset_

    def _choose_landmarks(self, size: int) -> np.ndarray:
        if self.n_landmarks == "auto":
            count = size if size <= EXACT_UP_TO else max(AUTO_LANDMARKS, 10 * self.n_components)
        elif self.n_landmarks is None:
            count = size
        else:
            checks.check_integers(self, n_landmarks=self.n_components + 1)
            count = int(self.n_landmarks)
        return np.sort(checks.generator(self.random_state).permutation(size)[:count])

    def _graph(self, points: np.ndarray) -> csr_array:
        size = len(points)
        tails = np.repeat(np.arange(size), self.n_neighbors)
        # Always exact: one wrong edge can be a shortcut for every path.
        lengths, heads = map(np.ravel, nearest(points, None, self.n_neighbors))
        count, labels = _pieces(size, tails, heads)
        self.n_graph_components_, self.graph_labels_ = count, labels
        if count > 1 and self.on_disconnected == "raise":
            raise InputError(
                f"the neighbour graph falls into {count} pieces. Raise n_neighbors, smooth the "
                "rates more, or set on_disconnected to bridge."
            )
        while count > 1:
            for piece in np.argsort(np.bincount(labels), kind="stable")[:-1]:
                inside, outside = np.flatnonzero(labels == piece), np.flatnonzero(labels != piece)
                gaps, across = nearest(points[inside], points[outside], 1)
                tails = np.append(tails, outside[gaps.argmin()])
                heads = np.append(heads, inside[across[gaps.argmin(), 0]])
                lengths = np.append(lengths, gaps.min())
            count, labels = _pieces(size, tails, heads)
        return edge_graph(size, np.r_[tails, heads], np.r_[heads, tails], np.r_[lengths, lengths])


def _pieces(size: int, tails: np.ndarray, heads: np.ndarray) -> tuple[int, np.ndarray]:
    links = csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    return connected_components(links, directed=False)

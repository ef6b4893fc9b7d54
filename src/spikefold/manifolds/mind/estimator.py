"""The MIND estimator."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from spikefold.errors import InputError
from spikefold.manifolds import checks
from spikefold.manifolds.linear import principal_axes
from spikefold.manifolds.mind import preparation
from spikefold.manifolds.mind.distances import likely_transitions, local_distances, mean_paths
from spikefold.manifolds.mind.forest import transition_log_densities
from spikefold.manifolds.mind.mapping import apply_map, tune_map, tune_maps
from spikefold.manifolds.mind.sammon import sammon_in_each
from spikefold.manifolds.neighbors import medoids
from spikefold.parallel import serial_blas

FEWEST_LEAVES = 25  # a chosen stride leaves samples for this many


class MIND(checks.Embedding):
    """Coordinates in which two states are near if the network moves easily between them.

    Parameters
    ----------
    n_components : dimensions of the manifold; `with_dimension` gives others from the same fit.
    n_trees, leaf_size, n_directions : the forest's size, the fewest samples in a leaf, and
        the random directions tried at each split.
    n_landmarks : states between which distances are measured.
    n_edges : likeliest transitions kept into and out of each landmark. None takes the square
        root of the number of landmarks.
    explained_variance : the share kept by the first PCA, and by each leaf's model.
    max_axes : a cap on the first PCA. The forest's time grows with the cube of its axes.
    stride : the forest takes every `stride`-th row, and the row that far ahead as its successor.
        None takes the longest step over which states still correlate by 0.99, so that finer
        bins of the same smooth rates give the same forest.
    compress : if the rates are sparse (not negative, with a skewness above 1), measure
        distances after taking a root and scaling each vector to nearly unit length.
        `inverse_transform` still gives rates. Turn it off if the overall rate is of interest.

    `stride=1, compress=False` is the paper's procedure.

    Attributes
    ----------
    landmarks_ : rows of the training data. `embedding_` holds their coordinates, `states_`
        their principal components and `distances_` the distances between them, along `graph_`.
    kept_variance_ : the share of variance in those components.
    stride_, power_ : the stride, and the exponent of the root; 1 if nothing was compressed.
    stress_ : Sammon's stress, 0 for a perfect embedding.
    forward_, reverse_ : (neighbours, ridge) of each map, chosen by cross-validation.
    """

    embedding_: np.ndarray
    stress_: float
    forward_: tuple[int, float]
    power_ = 1.0  # for models that were saved without one

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_trees: int = 100,
        n_landmarks: int = 2000,
        leaf_size: int = 40,
        n_directions: int = 2,
        n_edges: int | None = None,
        explained_variance: float = 0.95,
        max_axes: int | None = None,
        stride: int | None = None,
        compress: bool = True,
        random_state: checks.Seed = None,
    ) -> None:
        self.n_components = n_components
        self.n_trees = n_trees
        self.n_landmarks = n_landmarks
        self.leaf_size = leaf_size
        self.n_directions = n_directions
        self.n_edges = n_edges
        self.explained_variance = explained_variance
        self.max_axes = max_axes
        self.stride = stride
        self.compress = compress
        self.random_state = random_state

    @serial_blas()
    def fit(self, X: ArrayLike, y: object = None, segments: ArrayLike | None = None) -> Self:
        """Fit to rates, time by cell. No transition is counted where `segments` changes.

        `y` is ignored, so give `segments` by name.
        """
        checks.check_integers(self, n_components=1, n_trees=1, leaf_size=3, n_directions=1)
        checks.check_integers(self, n_landmarks=self.n_components + 2)
        checks.check_between(self, "explained_variance", 0, 1)
        optional = ("n_edges", "max_axes", "stride")
        limits = [name for name in optional if getattr(self, name) is not None]
        checks.check_integers(self, **dict.fromkeys(limits, 1))
        if not isinstance(self.compress, bool | np.bool_):
            raise InputError(f"compress is {self.compress!r}. Give True or False.")
        rates = checks.training_matrix(X, "X", 2 * self.leaf_size + 1, "leaf_size")
        labels = checks.as_segments(segments, len(rates))
        n_moves = len(preparation.transitions(labels, self.stride or 1))
        if n_moves < 2 * self.leaf_size:
            raise InputError(
                f"the segments hold {n_moves} transitions and {2 * self.leaf_size} are needed. "
                "Give all rows of an unbroken stretch the same label, or lower leaf_size or stride."
            )
        self.mean_, variances, axes = principal_axes(rates)
        share = np.cumsum(variances) / variances.sum()
        needed = np.searchsorted(share, self.explained_variance - 1e-12) + 1
        self.axes_ = axes[:, :needed][:, : self.max_axes].copy()
        self.kept_variance_ = float(share[self.axes_.shape[1] - 1])
        self._fit_compression(rates)
        states = self._forest_states(rates)
        fewest = FEWEST_LEAVES * self.leaf_size
        self.stride_ = self.stride or preparation.choose_stride(states, labels, fewest)
        moves = preparation.transitions(labels, self.stride_)
        rng = checks.generator(self.random_state)
        self.landmarks_ = medoids(states, self.n_landmarks, rng)
        self.states_ = states[self.landmarks_]
        if self.power_ < 1:  # the reverse map still leads to rates
            self.compressed_states_ = self.states_
            self.states_ = (rates[self.landmarks_] - self.mean_) @ self.axes_
        densities = transition_log_densities(
            states[moves],
            states[moves + self.stride_],
            self._forest_landmarks(),
            rng.integers(2**63, size=self.n_trees),
            self.leaf_size,
            self.n_directions,
            self.explained_variance,
        )
        edges = self.n_edges or round(np.sqrt(len(self.landmarks_)))
        self.graph_ = likely_transitions(local_distances(densities.astype(np.float32)), edges)
        self.__dict__.pop("distances_", None)  # of an earlier fit
        self._embed([self])
        checks.remember_columns(self, X, rates)
        return self

    @cached_property
    def distances_(self) -> np.ndarray:
        return mean_paths(self.graph_)

    @cached_property
    def reverse_(self) -> tuple[int, float]:
        """Tuned when first needed, as most fits never map back."""
        with serial_blas():
            return tune_map(self.embedding_, self.states_)

    def with_dimension(self, n_components: int) -> Self:
        """A model of another dimension that shares this one's forest and distances."""
        return self.with_dimensions([n_components])[0]

    @serial_blas()
    def with_dimensions(self, dimensions: Iterable[int]) -> list[Self]:
        """As `with_dimension` for each, in less time."""
        check_is_fitted(self)
        others = [copy(self).set_params(n_components=dimension) for dimension in dimensions]
        for other in others:
            checks.check_integers(other, n_components=1)
        if others:
            self._embed(others)
        return others

    def fit_transform(
        self, X: ArrayLike, y: object = None, segments: ArrayLike | None = None
    ) -> np.ndarray:
        return self.fit(X, y, segments).transform(X)

    @serial_blas()
    def transform(self, X: ArrayLike) -> np.ndarray:
        """The forward map: rates to coordinates."""
        states = self._forest_states(checks.new_matrix(self, X, "X"))
        return apply_map(states, self._forest_landmarks(), self.embedding_, *self.forward_)

    @serial_blas()
    def inverse_transform(self, coordinates: ArrayLike) -> np.ndarray:
        """The reverse map: coordinates to rates."""
        check_is_fitted(self)
        places = checks.as_matrix(coordinates, "coordinates", self.n_components)
        states = apply_map(places, self.embedding_, self.states_, *self.reverse_)
        return states @ self.axes_.T + self.mean_

    def _fit_compression(self, rates: np.ndarray) -> None:
        self.power_ = preparation.choose_power(rates) if self.compress else 1.0
        if self.power_ < 1:
            self.quiet_length_ = preparation.quiet_length(rates, self.power_)
            compressed = preparation.compress_rates(rates, self.power_, self.quiet_length_)
            self.compressed_mean_, _, axes = principal_axes(compressed)
            # As many axes as the rates need: more would cost time and gain next to nothing.
            self.compressed_axes_ = axes[:, : self.axes_.shape[1]].copy()

    def _forest_states(self, rates: np.ndarray) -> np.ndarray:
        """The space of the forest and of the forward map."""
        if self.power_ == 1:
            return (rates - self.mean_) @ self.axes_
        compressed = preparation.compress_rates(rates, self.power_, self.quiet_length_)
        return (compressed - self.compressed_mean_) @ self.compressed_axes_

    def _forest_landmarks(self) -> np.ndarray:
        return self.states_ if self.power_ == 1 else self.compressed_states_

    def _embed(self, models: list[Self]) -> None:
        """Give coordinates and maps to models that share these landmarks."""
        for model in models:
            if len(self.states_) < model.n_components + 2:
                raise InputError(
                    f"there are only {len(self.states_)} distinct landmarks. Smooth the rates, "
                    "raise n_landmarks or lower n_components."
                )
        layouts = sammon_in_each(self.distances_, [model.n_components for model in models])
        for model, layout in zip(models, layouts, strict=True):
            model.embedding_, model.stress_ = layout
            model.__dict__.pop("reverse_", None)
        forward = tune_maps(self._forest_landmarks(), [model.embedding_ for model in models])
        for model, settings in zip(models, forward, strict=True):
            model.forward_ = settings

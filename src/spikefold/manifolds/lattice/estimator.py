"""The Lattice estimator."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from spikefold.errors import InputError
from spikefold.manifolds import checks
from spikefold.manifolds.lattice.gain import posteriors_given_gain
from spikefold.manifolds.lattice.layouts import (
    GRIDS,
    SHAPES,
    Graph,
    Grid,
    interpolate_scattered,
    places_by_tuning,
)
from spikefold.manifolds.lattice.selection import Given, Selection, count_terms
from spikefold.manifolds.lattice.starts import drift_shares
from spikefold.manifolds.lattice.training import Counts, posteriors, train
from spikefold.markov import Smoothed, mean_places, negative_binomial_terms
from spikefold.parallel import chunks, serial_blas

GAP = 1.5  # bins between two times that end a segment
MOST_STATES = 10_000
STAGE = 5  # rounds after which a graph's neighbours follow its new transitions


@dataclass(frozen=True)
class Path:
    """Bins by axes: the posterior's mean, and its SD (on a ring or torus, the circular one)."""

    coordinates: np.ndarray
    spread: np.ndarray


class Lattice(checks.Embedding):
    """A hidden Markov model with smooth tuning over its states and overdispersed counts.

    It descends from GTM through time (Bishop, Hinton and Strachan 1997). The shape is an
    assumption: a fitted ring is a ring whatever the data, and so is no evidence of one.

    Parameters
    ----------
    shape : "line" or "sheet" (coordinates from 0 to 1), "ring" or "torus" (angles in radians),
        or "graph", which learns its transitions and suits tracks, mazes and several contexts.
    n_components : dimensions in which a graph is laid out. The other shapes have their own.
    distances : what a graph's layout keeps. "transitions" parts states that follow each other
        rarely, and so decodes best. "tuning" keeps the shape and dimension of the rates.
    size : states along each axis, or in the whole graph.
    smoothness : SD of the tuning's kernel, in states. In a graph, the weight of a state's
        neighbours relative to its own.
    step : SD of the path's step in one bin, in states. A graph has none.
    dispersion : a count's variance is its mean plus this times the mean squared.
    weight : the share of a bin's log likelihood that counts. Below 1 it allows for noise that
        lasts longer than a bin, or is shared by cells.
    shared_gain : infer the path given a slow gain of all cells, estimated in a first pass.
    n_iterations : rounds of expectation-maximisation once the settings are chosen.

    Settings left at None, and the start, are those under which some cells best predict the
    others in a held-out fifth of the training time.

    Attributes
    ----------
    embedding_ : (bins, axes) path of the training data.
    states_, rates_ : each state's coordinates, and each cell's expected count in it.
    occupancy_ : expected number of training bins in each state.
    size_, smoothness_, step_, dispersion_, weight_ : the settings that were used.
    timescale_ : the activity's correlation time, in bins.
    drift_ : each cell's slow change of rate, as a share of the population's lasting variance.
    objective_ : the quantity that training raises, in each of its last rounds.
    """

    def __init__(
        self,
        shape: str = "sheet",
        *,
        n_components: int = 3,
        distances: str = "transitions",
        size: int | None = None,
        smoothness: float | None = None,
        step: float | None = None,
        dispersion: float | None = None,
        weight: float | None = None,
        shared_gain: bool = True,
        n_iterations: int = 15,
        random_state: checks.Seed = None,
    ) -> None:
        self.shape = shape
        self.n_components = n_components
        self.distances = distances
        self.size = size
        self.smoothness = smoothness
        self.step = step
        self.dispersion = dispersion
        self.weight = weight
        self.shared_gain = shared_gain
        self.n_iterations = n_iterations
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags

    @property
    def circular(self) -> bool:
        """Whether the coordinates are angles."""
        return self.shape in GRIDS and GRIDS[self.shape][1]

    @property
    def _n_features_out(self) -> int:
        check_is_fitted(self)
        return self.states_.shape[1]

    @serial_blas()
    def fit(
        self,
        X: ArrayLike,
        y: object = None,
        times: ArrayLike | None = None,
        segments: ArrayLike | None = None,
    ) -> Self:
        """Fit to unsmoothed counts, time by cell.

        A gap in `times` or a change in `segments` cuts the path. `y` is ignored, so give both
        by name.
        """
        self._check_settings()
        matrix = checks.training_matrix(X, "X", 10, "the bin size")
        counts, bin_size = _counts(matrix, times, segments)
        if matrix.shape[1] < 2:
            raise InputError("X has 1 feature(s), or cells. Give at least 2, and better 20.")
        if counts.starts.all():
            raise InputError("every bin is its own segment. Give an unbroken stretch one label.")
        given = Given(self.size, self.smoothness, self.step, self.dispersion, self.weight)
        selection = Selection(counts, self.shape, given, checks.generator(self.random_state))
        model = selection.choose()
        tuned = selection.tuned(model)
        stage = STAGE if self.shape == "graph" else self.n_iterations
        for rounds in chunks(self.n_iterations, stage):
            model = train(model, counts, rounds.stop - rounds.start)
        # Only now: a map that is trained with freer settings follows bursts, and folds.
        model = model.with_settings(**tuned)

        layout = model.layout
        self.rates_, self.occupancy_ = model.rates(), model.occupancy
        if isinstance(layout, Graph):
            self.flow_, self.size_, self.step_ = layout.flow, layout.n_states, None
            self.states_ = self._laid_out(self.n_components)
        else:
            self.size_, self.step_, self.states_ = layout.size, layout.step, layout.places()
        self.smoothness_, self.bin_size_ = layout.smoothness, bin_size
        self.dispersion_, self.weight_ = model.dispersion, model.weight
        self.timescale_ = selection.timescale
        self.drift_ = drift_shares(counts.values)
        self.objective_ = np.array(model.objective)
        self.embedding_ = self._path(counts).coordinates
        checks.remember_columns(self, X, matrix)
        return self

    def fit_transform(
        self,
        X: ArrayLike,
        y: object = None,
        times: ArrayLike | None = None,
        segments: ArrayLike | None = None,
    ) -> np.ndarray:
        return self.fit(X, y, times, segments).embedding_.copy()

    def transform(
        self, X: ArrayLike, times: ArrayLike | None = None, segments: ArrayLike | None = None
    ) -> np.ndarray:
        """Bins by axes: the posterior mean, for counts in bins of the training size."""
        return self.infer(X, times, segments).coordinates

    @serial_blas()
    def infer(
        self, X: ArrayLike, times: ArrayLike | None = None, segments: ArrayLike | None = None
    ) -> Path:
        """The coordinates with their spread."""
        return self._path(self._new_counts(X, times, segments))

    @serial_blas()
    def predict_proba(
        self, X: ArrayLike, times: ArrayLike | None = None, segments: ArrayLike | None = None
    ) -> np.ndarray:
        """Bins by states, in the order of `states_`: the posterior."""
        blocks = self._posteriors(self._new_counts(X, times, segments))
        return np.concatenate([block.posterior for block in blocks][::-1])

    @serial_blas()
    def score_samples(
        self, X: ArrayLike, times: ArrayLike | None = None, segments: ArrayLike | None = None
    ) -> np.ndarray:
        """The log probability of each bin's counts given its segment's earlier ones.

        It takes no weight and no gain, so that it is a true probability.
        """
        counts = self._new_counts(X, times, segments)
        blocks = posteriors(self._layout(), self.rates_, self.dispersion_, 1.0, counts)
        evidence = np.concatenate([block.log_evidence for block in blocks][::-1])
        centre = negative_binomial_terms(self.rates_, self.dispersion_)[0].mean(axis=0)
        return (
            evidence + counts.values @ centre + count_terms(counts.values, self.dispersion_).sum(1)
        )

    def score(
        self,
        X: ArrayLike,
        y: object = None,
        times: ArrayLike | None = None,
        segments: ArrayLike | None = None,
    ) -> float:
        """The mean log likelihood of a bin."""
        return float(self.score_samples(X, times, segments).mean())

    @serial_blas()
    def inverse_transform(self, coordinates: ArrayLike) -> np.ndarray:
        """The tuning curves: each cell's expected count per training bin at these places."""
        places = checks.as_matrix(coordinates, "coordinates", self._n_features_out)
        if isinstance(layout := self._layout(), Grid):
            return layout.interpolate(self.rates_, places)
        return np.concatenate(
            [
                interpolate_scattered(self.states_, self.rates_, self.occupancy_, places[rows])
                for rows in chunks(len(places), 4096)
            ]
        )

    @serial_blas()
    def with_dimension(self, n_components: int) -> Self:
        """The same fitted graph, laid out in another number of dimensions; no `embedding_`."""
        check_is_fitted(self)
        if self.shape != "graph":
            raise InputError(f"a {self.shape} has its own dimension. Fit a graph.")
        other = copy(self)
        other.n_components, other.states_ = n_components, self._laid_out(n_components)
        if hasattr(other, "embedding_"):
            del other.embedding_
        return other

    def _check_settings(self) -> None:
        if self.shape not in SHAPES:
            raise InputError(f"shape is {self.shape!r}. Use one of {', '.join(SHAPES)}.")
        if self.distances not in ("transitions", "tuning"):
            raise InputError(f"distances is {self.distances!r}. Use transitions or tuning.")
        checks.check_integers(self, n_components=1, n_iterations=1)
        if self.size is not None:
            checks.check_integers(self, size=3)
            if self.size ** GRIDS.get(self.shape, (1,))[0] > MOST_STATES:
                raise InputError(f"size {self.size} gives over {MOST_STATES} states. Lower it.")
        for name, most in {"smoothness": 100, "step": 100, "dispersion": 100, "weight": 1}.items():
            if getattr(self, name) is not None:
                checks.check_between(self, name, 0, most)
        if self.shape == "graph" and self.step is not None:
            raise InputError("a graph learns its transitions, and takes no step. Leave it unset.")

    def _laid_out(self, dimensions: int) -> np.ndarray:
        if dimensions >= self.size_:
            raise InputError(
                f"{self.size_} states cannot span {dimensions} dimensions. Give more time, raise"
                " size, or lower n_components."
            )
        if self.distances == "tuning":
            return places_by_tuning(self.rates_, dimensions)
        return Graph(self.flow_, 0).places(dimensions)

    def _layout(self) -> Grid | Graph:
        if self.step_ is None:
            return Graph(self.flow_, self.smoothness_)
        return Grid(*GRIDS[self.shape], self.size_, self.smoothness_, self.step_)

    def _new_counts(
        self, X: ArrayLike, times: ArrayLike | None, segments: ArrayLike | None
    ) -> Counts:
        counts, bin_size = _counts(checks.new_matrix(self, X, "X"), times, segments, self.bin_size_)
        if bin_size and self.bin_size_ and abs(bin_size / self.bin_size_ - 1) > 0.1:
            raise InputError(
                f"times step by {bin_size:g}, and by {self.bin_size_:g} in the fit. Bin the "
                "spikes alike, and give times in the same unit."
            )
        return counts

    def _posteriors(self, counts: Counts) -> Iterator[Smoothed]:
        model = self._layout(), self.rates_, self.dispersion_, self.weight_
        if self.shared_gain:
            return posteriors_given_gain(*model, counts, self.timescale_)
        return posteriors(*model, counts)

    def _path(self, counts: Counts) -> Path:
        coordinates, spread = np.empty((2, len(counts.values), self.states_.shape[1]))
        for block in self._posteriors(counts):
            moments = mean_places(block.posterior, self.states_, self.circular)
            coordinates[block.rows], spread[block.rows] = moments
        return Path(coordinates, spread)


def _counts(
    matrix: np.ndarray,
    times: ArrayLike | None,
    segments: ArrayLike | None,
    fitted_bin: float | None = None,
) -> tuple[Counts, float | None]:
    """The counts with their segments, and their bin size if `times` tell it."""
    if matrix.min() < 0:
        raise InputError("Negative values in data. Give raw spike counts, not z-scores.")
    gaps, bin_size = checks.time_gaps(times, segments, len(matrix), 1.0), None
    starts = np.isinf(gaps)
    if times is not None and not starts.all():
        # The lower median is a step that occurs, even between two or three stretches.
        bin_size = float(np.quantile(gaps[~starts], 0.5, method="lower"))
        starts |= gaps > GAP * (fitted_bin or bin_size)
    return Counts(matrix.astype(np.float32), starts), bin_size

"""The P-GPLVM estimator."""

from dataclasses import astuple
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from spikefold.activity import smooth
from spikefold.errors import InputError
from spikefold.kernels import squared_distances
from spikefold.manifolds import checks
from spikefold.manifolds.isomap import Isomap
from spikefold.manifolds.linear import principal_axes
from spikefold.manifolds.neighbors import farthest_points
from spikefold.manifolds.pgplvm import trajectories
from spikefold.manifolds.pgplvm.prior import Prior, fit_prior
from spikefold.manifolds.pgplvm.trajectories import Trajectories
from spikefold.manifolds.pgplvm.tuning import Curves, Laplace, joint_log_likelihood
from spikefold.parallel import chunks, serial_blas

FIRST_NOISE = 2.0
PLACES = 200  # training points through which the first guess of a new path may pass
START_SMOOTHING, START_NEIGHBORS, START_RADIUS = 1.5, 10, 1.5  # bins, count, length scales
AMPLITUDE_RANGE = 1e-3, 30.0  # log-linear tuning would push it up without end


class PGPLVM(checks.Embedding):
    """A smooth latent path, with a smooth tuning curve over it for each cell's spike counts.

    Parameters
    ----------
    n_components : latent dimensions.
    n_inducing : the most points that carry the tuning curves.
    n_iterations : rounds of fitting the curves, the hyperparameters and the path in turn.
    noise : variance of a log rate around its curve (sigma² of Eq. 13). Training anneals it
        from 2 to this value.
    init : the first path. "isomap" embeds lightly smoothed root counts. The authors' "pca" of
        root counts folds sparse place codes, and the fit does not undo such folds.
    fractional : accept counts with fractions, such as calcium events in units of a typical one.

    Attributes
    ----------
    embedding_ : (bins, n_components) path of the training data. The unit of latent space is
        the tuning curves' learned length scale, so the paper's delta is 1.
    amplitude_, variance_, timescale_ : the paper's rho, r and l, the last in units of `times`.
    bin_size_ : the median step of the training times.
    evidence_ : Eq. 8 summed over cells.
    """

    def __init__(
        self,
        n_components: int = 3,
        *,
        n_inducing: int = 128,
        n_iterations: int = 30,
        noise: float = 0.43,
        init: str = "isomap",
        fractional: bool = False,
        random_state: checks.Seed = None,
    ) -> None:
        self.n_components = n_components
        self.n_inducing = n_inducing
        self.n_iterations = n_iterations
        self.noise = noise
        self.init = init
        self.fractional = fractional
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        return tags

    @serial_blas()
    def fit(
        self,
        X: ArrayLike,
        y: object = None,
        times: ArrayLike | None = None,
        segments: ArrayLike | None = None,
    ) -> Self:
        """Fit to spike counts, time by cell.

        `times` are the bins' times (by default 0, 1, 2, ...), and a gap in them loosens the
        link between two bins. A change in `segments` cuts it. `y` is ignored, so give both by
        name.
        """
        checks.check_integers(self, n_components=1, n_inducing=2, n_iterations=1)
        checks.check_between(self, "noise", 0, FIRST_NOISE)
        counts = self._counts(checks.training_matrix(X, "X", self.n_components + 3, "n_components"))
        if counts.shape[1] < self.n_components:
            raise InputError(
                f"X has {counts.shape[1]} feature(s), or cells. Lower n_components to at most that."
            )
        gaps = checks.time_gaps(times, segments, len(counts), 1.0)
        if np.isinf(gaps).all():
            raise InputError("every bin is its own segment. Give an unbroken stretch one label.")
        self.bin_size_ = float(np.median(gaps[np.isfinite(gaps)]))
        rng = checks.generator(self.random_state)
        path = self._first_path(counts, gaps, int(rng.integers(2**31)))
        prior, amplitude, log_rates = fit_prior(gaps, path), 1.0, None
        stride, last_slope = 0.05, 0.0

        def spread(count: int) -> np.ndarray:
            return path[farthest_points(path, count, int(rng.integers(len(path))))]

        for noise in np.geomspace(FIRST_NOISE, self.noise, self.n_iterations + 1)[1:]:
            steps = 4 if log_rates is None else 1
            fit = Laplace(counts, path, spread(self.n_inducing), amplitude, noise, log_rates, steps)
            (tilt, slope), curves = fit.gradients(), fit.curves
            amplitude = float(np.clip(fit.likeliest_amplitude(), *AMPLITUDE_RANGE))
            path = trajectories.refine(path, counts, curves, noise, prior, 2, tilt)
            log_rates = curves(path)
            moments = trajectories.uncertainty(path, counts, curves, noise, prior)
            # The length scale follows its gradient's sign; a reversal shortens the stride.
            stride = min(stride * 1.2, 0.1) if slope * last_slope >= 0 else stride / 2
            length, last_slope = np.exp(stride * np.sign(slope)), slope
            path = (path - path.mean(axis=0)) / length
            prior = fit_prior(gaps, path, moments / length**2)
        fit = Laplace(counts, path, spread(self.n_inducing), amplitude, self.noise, log_rates, 3)
        self.centres_, self.weights_, self.offsets_ = astuple(fit.curves)
        self.embedding_, self.places_ = path, spread(PLACES)
        self.blur_ = float(2 * squared_distances(path, self.places_).min(axis=1).mean())
        self.amplitude_, self.evidence_ = amplitude, fit.evidence()
        self.variance_, self.timescale_ = prior.variance, prior.timescale
        checks.remember_columns(self, X, counts)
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
        """The path of new counts in bins of the training size; `times` default to no gaps."""
        return self.infer(X, times, segments).path

    @serial_blas()
    def infer(
        self,
        X: ArrayLike,
        times: ArrayLike | None = None,
        segments: ArrayLike | None = None,
        rate_scale: float = 1.0,
    ) -> Trajectories:
        """Constrained inference of one trajectory per segment, with its log likelihood.

        For shorter bins, set `rate_scale` to their size over the training bins'. With no
        `times`, a bin counts as one training bin, which is how replay compresses time.
        """
        counts = self._counts(checks.new_matrix(self, X, "X"))
        if not rate_scale > 0:
            raise InputError(f"rate_scale is {rate_scale}. Give a positive ratio of bin sizes.")
        gaps = checks.time_gaps(times, segments, len(counts), self.bin_size_)
        prior = Prior(gaps, self.variance_, self.timescale_)
        curves = Curves(self.centres_, self.weights_, self.offsets_ + np.log(rate_scale))
        model = counts, curves, float(self.noise), prior
        start = trajectories.first_guess(*model, self.places_, self.blur_ / self.n_components)
        path = trajectories.refine(start, *model)
        terms = prior.log_density(path)
        for rows in chunks(len(path), 1024):
            terms[rows] += joint_log_likelihood(counts[rows], curves(path[rows]), float(self.noise))
        totals = np.add.reduceat(terms, trajectories.trajectory_starts(prior))
        return Trajectories(start, path, totals)

    @serial_blas()
    def inverse_transform(self, coordinates: ArrayLike) -> np.ndarray:
        """The tuning curves: each cell's expected count per training bin at these places."""
        check_is_fitted(self)
        places = checks.as_matrix(coordinates, "coordinates", self.n_components)
        return np.exp(Curves(self.centres_, self.weights_, self.offsets_)(places))

    def _first_path(self, counts: np.ndarray, gaps: np.ndarray, seed: int) -> np.ndarray:
        points = np.sqrt(counts)
        if self.init == "isomap":
            points = smooth(points, np.cumsum(gaps > 1.5 * self.bin_size_), START_SMOOTHING)
            neighbors = min(START_NEIGHBORS, len(points) - 1)
            points = Isomap(self.n_components, neighbors, random_state=seed).fit(points).embedding_
        elif self.init != "pca":
            raise InputError(f"init is {self.init!r}. Use isomap or pca.")
        mean, variances, axes = principal_axes(points)
        radius = np.sqrt(variances[: self.n_components].sum())
        return START_RADIUS * (points - mean) @ axes[:, : self.n_components] / radius

    def _counts(self, counts: np.ndarray) -> np.ndarray:
        if counts.min() < 0:
            raise InputError("Negative values in data. Give raw spike counts, not rates.")
        if not self.fractional and np.any(counts != np.round(counts)):
            raise InputError(
                "X has fractions. Give raw spike counts, not rates; for calcium events, set"
                " fractional."
            )
        return counts

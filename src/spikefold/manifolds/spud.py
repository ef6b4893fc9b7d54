"""SPUD: spline parameterisation for unsupervised decoding (Chaudhuri et al. 2019)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from sklearn.cluster import KMeans
from sklearn.utils.validation import check_is_fitted

from spikefold.errors import InputError
from spikefold.manifolds import checks, curves
from spikefold.parallel import serial_blas

COLLAPSED = 0.4  # of the k-means tour's length


class SPUD(checks.Embedding):
    """A piecewise linear curve through a point cloud, with arc length as its coordinate.

    Knots start at k-means centres in the order of a short tour, and then minimise
    (sum of distances to the curve) x (length of the curve). That cost falls to zero as the
    curve shrinks to a point, so the wanted answer is a local minimum. Restarts that slide
    into the trivial one are set aside, and of the rest the cheapest is kept.

    Parameters
    ----------
    n_knots : corners of the curve.
    closed : a ring, with coordinates in [0, 2 pi); or an open curve, with coordinates in [0, 1].
    n_restarts : independent k-means starts.
    as_column : whether `transform` gives (points, 1), which a later step of a pipeline needs, or
        (points,). By default a vector, unless a predictor follows; see `fit_transform`.

    Attributes
    ----------
    knots_ : (n_knots, dimensions), in order along the curve.
    length_, cost_ : the curve's length, and that times the mean distance to it.
    collapsed_ : True if every restart shrank away, as in a cloud with no curve in it. The
        knots are then the best k-means tour, and the coordinate deserves no trust.
    """

    def __init__(
        self,
        n_knots: int = 12,
        *,
        closed: bool = True,
        n_restarts: int = 10,
        random_state: checks.Seed = None,
        as_column: bool | None = None,
    ) -> None:
        self.n_knots = n_knots
        self.closed = closed
        self.n_restarts = n_restarts
        self.random_state = random_state
        self.as_column = as_column

    @serial_blas()
    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Fit the curve to `X`, points by dimensions; the paper uses a 3-D Isomap embedding."""
        checks.check_integers(self, n_knots=3 if self.closed else 2, n_restarts=1)
        points = checks.training_matrix(X, "X", self.n_knots, "n_knots")
        if len(np.unique(points, axis=0)) < self.n_knots:
            raise InputError(f"X has fewer than {self.n_knots} distinct points. Lower n_knots.")
        centre, scale = points.mean(axis=0), np.sqrt(points.var(axis=0).sum())
        unit = (points - centre) / scale
        seeds = checks.generator(self.random_state).integers(2**31 - 1, size=self.n_restarts)
        fits = [self._restart(unit, int(seed)) for seed in seeds]
        self.collapsed_, cost, knots = min(fits, key=lambda fit: fit[:2])
        self.knots_, self.cost_ = knots * scale + centre, float(np.exp(cost) * scale**2)
        self.length_, self.as_column_ = self._length(self.knots_), False
        checks.remember_columns(self, X, points)
        return self

    def fit_transform(self, X: ArrayLike, y: object = None) -> np.ndarray:
        """A pipeline passes `y` when a predictor follows, and that needs a matrix.

        Unless `as_column` says otherwise, this and later transforms then have the shape
        (points, 1). The values of `y` are ignored.
        """
        self.fit(X).as_column_ = y is not None
        return self.transform(X)

    @property
    def _n_features_out(self) -> int:
        check_is_fitted(self)
        return 1

    def transform(self, X: ArrayLike) -> np.ndarray:
        """The coordinate of each point's nearest place on the curve; see `as_column`."""
        points = checks.new_matrix(self, X, "X")
        segment, fraction, _ = curves.project(points, self.vertices())
        marks = self._marks()
        coordinate = marks[segment] + fraction * np.diff(marks)[segment]
        coordinate = np.mod(coordinate, 2 * np.pi) if self.closed else np.clip(coordinate, 0, 1)
        column = getattr(self, "as_column_", False) if self.as_column is None else self.as_column
        return coordinate[:, None] if column else coordinate

    def inverse_transform(self, coordinates: ArrayLike) -> np.ndarray:
        """The places on the curve that have these coordinates."""
        check_is_fitted(self)
        along = np.asarray(coordinates, dtype=float).ravel()
        along = np.mod(along, 2 * np.pi) if self.closed else along
        path = self.vertices()
        return np.column_stack([np.interp(along, self._marks(), axis) for axis in path.T])

    def vertices(self) -> np.ndarray:
        """The curve as a polyline; a ring ends where it began."""
        return curves.vertices(self.knots_, self.closed)

    def _marks(self) -> np.ndarray:
        """The coordinate of each vertex."""
        arc = np.cumsum(curves.segment_lengths(self.vertices()))
        return np.r_[0, arc / arc[-1]] * (2 * np.pi if self.closed else 1)

    def _length(self, knots: np.ndarray) -> float:
        return float(curves.segment_lengths(curves.vertices(knots, self.closed)).sum())

    def _restart(self, points: np.ndarray, seed: int) -> tuple[bool, float, np.ndarray]:
        centres = KMeans(self.n_knots, n_init=1, random_state=seed).fit(points).cluster_centers_
        start = centres[curves.shortest_tour(centres, self.closed)]
        result = minimize(
            curves.log_cost,
            start.ravel(),
            args=(points, self.closed),
            jac=True,
            method="L-BFGS-B",
            options={"maxiter": 200, "ftol": 1e-7},
        )
        knots = result.x.reshape(start.shape)
        if self._length(knots) < COLLAPSED * self._length(start):
            return True, curves.log_cost(start.ravel(), points, self.closed)[0], start
        return False, float(result.fun), knots

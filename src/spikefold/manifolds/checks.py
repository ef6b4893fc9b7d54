"""The base class and the checks of arguments that the estimators share."""

from numbers import Integral, Real

import numba  # noqa: F401  (its cache is guarded below)
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from spikefold.errors import InputError
from spikefold.numba_cache import rebuild_when_damaged
from spikefold.segments import label_runs

Seed = int | np.random.RandomState | None
SAME_COLUMNS = "Give the same columns, in the same order, as in the fit."

rebuild_when_damaged()


class Embedding(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """What scikit-learn's pipelines and `set_output` ask of a transformer."""

    n_components: int

    @property
    def _n_features_out(self) -> int:
        check_is_fitted(self)
        return self.n_components

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "n_features_in_")


def as_matrix(values: ArrayLike, name: str, columns: int | None = None) -> np.ndarray:
    """A finite, contiguous float matrix with a row per time."""
    array = values if issparse(values) else np.asarray(values)
    if np.ndim(array) != 2:
        raise InputError(
            f"{name} has shape {np.shape(array)}. Reshape your data to a 2-D array, one row per"
            " time."
        )
    try:
        matrix = check_array(
            array, dtype=np.float64, order="C", force_writeable=True, ensure_all_finite=False
        )
    except ValueError as error:
        raise InputError(f"{name} cannot be used: {error} Give a 2-D array of numbers.") from None
    if not np.isfinite(matrix).all():
        row = int(np.argmin(np.isfinite(matrix).all(axis=1)))
        raise InputError(f"{name} has NaN or infinity, first in row {row}. Remove those rows.")
    if columns is not None and matrix.shape[1] != columns:
        raise InputError(
            f"{name} has {matrix.shape[1]} columns and the model expects {columns}. {SAME_COLUMNS}"
        )
    return matrix


def training_matrix(values: ArrayLike, name: str, rows: int, reason: str) -> np.ndarray:
    """As `as_matrix`, with at least `rows` rows that are not all the same."""
    matrix = as_matrix(values, name)
    if len(matrix) < rows:
        raise InputError(
            f"{name} has {len(matrix)} sample(s) and {rows} are needed. Give more time, check that "
            f"the array is time by cell, or lower {reason}."
        )
    if np.all(matrix == matrix[0]):
        raise InputError(f"all rows of {name} are equal. Choose cells or times with activity.")
    return matrix


def remember_columns(model: BaseEstimator, values: ArrayLike, matrix: np.ndarray) -> None:
    """Set `n_features_in_`, and `feature_names_in_` if the columns have names."""
    validate_data(model, values, skip_check_array=True)
    model.n_features_in_ = matrix.shape[1]


def new_matrix(model: BaseEstimator, values: ArrayLike, name: str) -> np.ndarray:
    check_is_fitted(model)
    matrix = as_matrix(values, name)
    try:
        validate_data(model, values, reset=False, skip_check_array=True)
    except ValueError as error:
        raise InputError(f"{error} {SAME_COLUMNS}") from None
    return matrix


def as_segments(segments: ArrayLike | None, length: int) -> np.ndarray:
    """Labels 0, 1, 2, ... that step wherever the given ones change."""
    if segments is None:
        return np.zeros(length, dtype=np.int64)
    labels = np.asarray(segments)
    if labels.shape != (length,):
        raise InputError(f"segments has shape {labels.shape}. Give one label per row: ({length},).")
    return label_runs(labels[1:] != labels[:-1])


def time_gaps(
    times: ArrayLike | None, segments: ArrayLike | None, length: int, step: float
) -> np.ndarray:
    """Each bin's time since the one before; infinite at the start of a segment."""
    stamps = step * np.arange(length) if times is None else np.asarray(times, dtype=float)
    if stamps.shape != (length,) or not np.isfinite(stamps).all():
        raise InputError(f"times has shape {stamps.shape}. Give {length} finite times, one a row.")
    gaps = np.r_[np.inf, np.diff(stamps)]
    gaps[1:][np.diff(as_segments(segments, length)) != 0] = np.inf
    if gaps.min() <= 0:
        raise InputError(
            f"times do not increase at row {gaps.argmin()}. Sort them, or mark separate "
            "trajectories with segments."
        )
    return gaps


def check_integers(model: BaseEstimator, **minimum: int) -> None:
    for name, least in minimum.items():
        value = getattr(model, name)
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{name} is {value!r}. Give a whole number of at least {least}.")


def check_between(model: BaseEstimator, name: str, low: float, high: float) -> None:
    value = getattr(model, name)
    if not isinstance(value, Real) or not low < float(value) <= high:
        raise InputError(f"{name} is {value!r}. Give a number above {low} and at most {high}.")


def generator(seed: Seed) -> np.random.Generator:
    return np.random.default_rng(check_random_state(seed).randint(2**31 - 1))


def check_no_target(y: object) -> None:
    """For callers that would rather refuse a `y`; the estimators ignore it, as pipelines need."""
    if y is not None:
        raise InputError("the fit is unsupervised and takes no y. Give segments or times by name.")

"""Checks of arguments that the estimators share."""

from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from spikefold.errors import InputError
from spikefold.segments import label_runs

Seed = int | np.random.RandomState | None


def as_matrix(values: ArrayLike, name: str, columns: int | None = None) -> np.ndarray:
    """A finite, contiguous float matrix with a row per time."""
    matrix = np.ascontiguousarray(np.asarray(values, dtype=np.float64))
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"{name} has shape {matrix.shape}. Give a 2-D array, one row per time.")
    if not np.isfinite(matrix).all():
        row = int(np.argmin(np.isfinite(matrix).all(axis=1)))
        raise InputError(f"{name} has NaN or infinity, first in row {row}. Remove those rows.")
    if columns is not None and matrix.shape[1] != columns:
        raise InputError(
            f"{name} has {matrix.shape[1]} columns and the model expects {columns}. "
            "Give the same columns, in the same order, as in the fit."
        )
    return matrix


def training_matrix(values: ArrayLike, name: str, rows: int, reason: str) -> np.ndarray:
    """As `as_matrix`, with at least `rows` rows that are not all the same."""
    matrix = as_matrix(values, name)
    if len(matrix) < rows:
        raise InputError(
            f"{name} has {len(matrix)} rows and {rows} are needed. Give more time, check that "
            f"the array is time by cell, or lower {reason}."
        )
    if np.all(matrix == matrix[0]):
        raise InputError(f"all rows of {name} are equal. Choose cells or times with activity.")
    return matrix


def new_matrix(model: BaseEstimator, values: ArrayLike, name: str) -> np.ndarray:
    check_is_fitted(model)
    return as_matrix(values, name, model.n_features_in_)


def as_segments(segments: ArrayLike | None, length: int) -> np.ndarray:
    """Labels 0, 1, 2, ... that step wherever the given ones change."""
    if segments is None:
        return np.zeros(length, dtype=np.int64)
    labels = np.asarray(segments)
    if labels.shape != (length,):
        raise InputError(f"segments has shape {labels.shape}. Give one label per row: ({length},).")
    return label_runs(labels[1:] != labels[:-1])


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
    """Segments or times given by position would land in `y` and be lost."""
    if y is not None:
        raise InputError("the fit is unsupervised and takes no y. Give segments or times by name.")

"""Behaviour read out of coordinates or counts, and how well that went."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import fftconvolve, find_peaks

from spikefold.analysis.circular import circular_mean, wrap
from spikefold.analysis.folds import evenly
from spikefold.analysis.gaussian_process import GaussianProcess
from spikefold.analysis.resampling import (
    Estimate,
    block_bootstrap,
    equal_blocks,
    p_value,
    shifted_rows,
)
from spikefold.analysis.tuning import TuningCurves, likeliest_states
from spikefold.segments import label_runs, segment_slices

BLOCKS = 40  # for the bootstrap
PIECES = 12  # of a variable that repeats, each shifted on its own
REPEATS = 0.3  # the autocorrelation at which a variable counts as repeating


@dataclass(frozen=True)
class Target:
    """A variable (samples by axes) with the context of each sample."""

    values: np.ndarray
    contexts: np.ndarray
    circular: bool = False

    def __getitem__(self, rows: np.ndarray) -> "Target":
        return replace(self, values=self.values[rows], contexts=self.contexts[rows])

    @classmethod
    def join(cls, parts: list["Target"]) -> "Target":
        values, contexts = zip(*((p.values, p.contexts) for p in parts), strict=True)
        return cls(np.concatenate(values), np.concatenate(contexts), parts[0].circular)

    def minus(self, values: np.ndarray) -> np.ndarray:
        return wrap(self.values - values) if self.circular else self.values - values


def regress(train: np.ndarray, known: Target, test: np.ndarray, most: int) -> Target:
    """Gaussian-process readout from at most `most` training samples, evenly spread in time.

    With several contexts it reads the context first, then the variable within that one.
    """
    rows = evenly(len(train), most)
    train, known = train[rows], known[rows]
    names = np.unique(known.contexts)
    contexts = np.full(len(test), names[0], dtype=names.dtype)
    if len(names) > 1:
        votes = GaussianProcess().fit(train, known.contexts[:, None] == names).predict(test)
        contexts = names[votes.argmax(axis=1)]
    values = np.zeros((len(test), known.values.shape[1]))
    for name in np.unique(contexts):
        inside = known.contexts == name
        model = GaussianProcess(circular=known.circular).fit(train[inside], known.values[inside])
        values[contexts == name] = model.predict(test[contexts == name])
    return Target(values, contexts, known.circular)


def bayesian(train: np.ndarray, known: Target, test: np.ndarray, bins: int = 30) -> Target:
    """The likeliest visited place, for counts that are independent and Poisson given it."""
    expected, states = [], []
    for name in np.unique(known.contexts):
        inside = known.contexts == name
        curves = TuningCurves.fit(train[inside], known.values[inside], known.circular, bins)
        places = curves.centres[curves.visited]
        expected.append(curves.flat[curves.visited])
        states.append(Target(places, np.full(len(places), name), known.circular))
    return Target.join(states)[likeliest_states(test, np.concatenate(expected))]


def displaced(known: Target, rng: np.random.Generator) -> Target:
    """The variable from a far part of the same context's time: nothing real to learn."""
    rows = np.arange(len(known.values))
    for context in np.unique(known.contexts):
        inside = np.flatnonzero(known.contexts == context)
        rows[inside] = np.roll(inside, round(len(inside) * rng.uniform(0.25, 0.75)))
    return known[rows]


def errors(true: Target, decoded: Target) -> np.ndarray:
    """Distance per sample. A wrong context counts as the whole span of the variable."""
    distance = _distances(true, decoded.values)
    wrong = true.contexts != decoded.contexts
    if wrong.any():
        distance[wrong] = np.pi if true.circular else np.linalg.norm(np.ptp(true.values, axis=0))
    return distance


def spread(true: Target) -> np.ndarray:
    """Each sample's squared distance from the mean of its context: the denominator of R²."""
    centres = np.zeros_like(true.values)
    for name in np.unique(true.contexts):
        values = true.values[true.contexts == name]
        mean = [circular_mean(axis) for axis in values.T] if true.circular else values.mean(axis=0)
        centres[true.contexts == name] = mean
    return np.square(true.minus(centres)).sum(axis=1)


def scores(
    true: Target, decoded: Target, folds: np.ndarray, n: int, rng: np.random.Generator
) -> dict[str, Estimate]:
    """Median error, R², RMSE and the share of right contexts, for samples in time order.

    Intervals resample blocks of time. The null shifts the true variable against the decoded
    one within each fold and context, so it keeps both time courses. Where the variable repeats,
    as on sweeps and laps, one shift would realign all trials, so `pieces` are shifted apart.
    """
    error, total, size = errors(true, decoded), spread(true), len(folds)
    labels = pieces(true, folds)
    order = np.argsort(labels, kind="stable")
    moving, fixed, runs = true[order], decoded[order], labels[order]
    # A shift keeps each sample in its context, so the same ones stay wrong.
    wrong, null = moving.contexts != fixed.contexts, np.empty((n, 2))
    for draw in null:
        shifted = replace(moving, values=moving.values.take(shifted_rows(runs, rng), axis=0))
        distance = _distances(shifted, fixed.values)
        distance[wrong] = error[order[wrong]]
        draw[:] = _sizes(distance)
    # Shifts of one piece at a time miss two likenesses, each of which can add as much variance
    # again: of two folds, which train each other's decoders, and of neighbouring pieces.
    was_cut = len(set(labels)) > len(set(zip(folds, true.contexts, strict=True)))
    widening = np.sqrt(1 + (len(set(folds)) > 1) + was_cut)
    if widening > 1:  # as a ratio, since no error lies below zero
        centre = np.median(null, axis=0)
        null = centre * (null / np.where(centre > 0, centre, 1)) ** widening
    of_median, of_squares = (
        p_value(observed, draws, "less")
        for observed, draws in zip(_sizes(error), null.T, strict=True)
    )

    statistics: dict[str, tuple[Callable[[np.ndarray], float], float]] = {
        "decoding_error": (lambda rows: np.median(error[rows]), of_median),
        "decoding_r2": (
            lambda rows: 1 - np.square(error[rows]).sum() / max(total[rows].sum(), 1e-300),
            of_squares,
        ),
        "rmse": (lambda rows: np.sqrt(np.square(error[rows]).mean()), of_squares),
    }
    blocks, result = equal_blocks(size, BLOCKS), {}
    for name, (statistic, chance) in statistics.items():
        bounds = block_bootstrap(statistic, blocks, n, rng)
        result[name] = Estimate(float(statistic(np.arange(size))), *bounds, chance, size)
    if _changes(true.contexts).any():
        right = true.contexts == decoded.contexts
        bounds = block_bootstrap(lambda rows: right[rows].mean(), blocks, n, rng)
        result["context_accuracy"] = Estimate(float(right.mean()), *bounds, n=size)
    return result


def pieces(true: Target, folds: np.ndarray) -> np.ndarray:
    """Labels of the stretches that a null shifts apart: each fold of each context, or parts of it.

    A part lasts at least one period. Long recordings get several periods in each, since
    neighbouring trials share slow changes, and a null that parted them all would be too narrow.
    """
    order = np.lexsort((true.contexts, folds))
    runs = label_runs((np.diff(folds[order]) != 0) | _changes(true.contexts[order]))
    periods = {name: period(true[true.contexts == name]) for name in np.unique(true.contexts)}
    labels, used = np.empty(len(folds), dtype=int), 0
    for run in segment_slices(runs):
        rows = order[run]
        length = max(periods[true.contexts[rows[0]]], len(folds) / PIECES)
        count = max(1, round(len(rows) / length))
        labels[rows] = used + equal_blocks(len(rows), count)
        used += count
    return labels


def period(variable: Target) -> float:
    """Samples after which the variable repeats, from its autocorrelation; infinite if never."""
    values = variable.values.astype(float)
    if variable.circular:
        values = np.hstack([np.cos(values), np.sin(values)])
    values = values - values.mean(axis=0)
    covariance = fftconvolve(values, values[::-1], axes=0).sum(axis=1)[len(values) - 1 :]
    lags = find_peaks(covariance, height=REPEATS * covariance[0])[0]
    lags = lags[np.minimum.accumulate(covariance)[lags] < 0]
    return float(lags[0]) if len(lags) else np.inf


def _distances(true: Target, values: np.ndarray) -> np.ndarray:
    gaps = true.minus(values)
    return np.sqrt(np.einsum("ij,ij->i", gaps, gaps))


def _sizes(error: np.ndarray) -> tuple[float, float]:
    return float(np.median(error)), float(np.sqrt(np.square(error).mean()))


def _changes(labels: np.ndarray) -> np.ndarray:
    return labels[1:] != labels[:-1]

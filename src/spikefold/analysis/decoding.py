"""Behaviour read out of coordinates or counts, and how well that went."""

from dataclasses import dataclass, replace

import numpy as np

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
from spikefold.segments import label_runs

BLOCKS = 40  # for the bootstrap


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
        own = known.contexts == name
        model = GaussianProcess(circular=known.circular).fit(train[own], known.values[own])
        values[contexts == name] = model.predict(test[contexts == name])
    return Target(values, contexts, known.circular)


def bayesian(train: np.ndarray, known: Target, test: np.ndarray, bins: int = 30) -> Target:
    """The likeliest visited place, for counts that are independent and Poisson given it."""
    expected, states = [], []
    for name in np.unique(known.contexts):
        own = known.contexts == name
        curves = TuningCurves.fit(train[own], known.values[own], known.circular, bins)
        places = curves.centres[curves.visited]
        expected.append(curves.flat[curves.visited])
        states.append(Target(places, np.full(len(places), name), known.circular))
    return Target.join(states)[likeliest_states(test, np.concatenate(expected))]


def displaced(known: Target, rng: np.random.Generator) -> Target:
    """The variable from a far part of the same context's time: nothing real to learn."""
    rows = np.arange(len(known.values))
    for context in np.unique(known.contexts):
        own = np.flatnonzero(known.contexts == context)
        rows[own] = np.roll(own, round(len(own) * rng.uniform(0.25, 0.75)))
    return known[rows]


def errors(true: Target, decoded: Target) -> np.ndarray:
    """Distance per sample. A wrong context counts as the whole span of the variable."""
    distance = np.linalg.norm(true.minus(decoded.values), axis=1)
    wrong = true.contexts != decoded.contexts
    if wrong.any():
        distance[wrong] = np.pi if true.circular else np.linalg.norm(np.ptp(true.values, axis=0))
    return distance


def spread(true: Target) -> np.ndarray:
    """Each sample's squared distance from the mean of its context: the denominator of R²."""
    centres = np.zeros_like(true.values)
    for name in np.unique(true.contexts):
        own = true.values[true.contexts == name]
        mean = [circular_mean(axis) for axis in own.T] if true.circular else own.mean(axis=0)
        centres[true.contexts == name] = mean
    return np.square(true.minus(centres)).sum(axis=1)


def scores(
    true: Target, decoded: Target, folds: np.ndarray, n: int, rng: np.random.Generator
) -> dict[str, Estimate]:
    """Median error, R², RMSE and the share of right contexts, for samples in time order.

    Intervals resample blocks of time. The null shifts the true variable against the decoded
    one within each fold and context, so it keeps both time courses.
    """
    error, total, size = errors(true, decoded), spread(true), len(folds)
    statistics = {
        "decoding_error": (lambda e, _: np.median(e), "less"),
        "decoding_r2": (lambda e, t: 1 - np.square(e).sum() / max(t.sum(), 1e-300), "greater"),
        "rmse": (lambda e, _: np.sqrt(np.square(e).mean()), "less"),
    }
    order = np.lexsort((true.contexts, folds))
    runs = label_runs((np.diff(folds[order]) != 0) | _changes(true.contexts[order]))
    null = np.empty((n, len(statistics)))
    for draw in null:
        shifted = errors(true[order[shifted_rows(runs, rng)]], decoded[order])
        draw[:] = [statistic(shifted, total) for statistic, _ in statistics.values()]
    if len(set(folds)) > 1:
        # Each fold trains the others' decoders, so a chance likeness of two folds counts in both.
        # That can double the variance, which shifts of one fold at a time do not see.
        null += (np.sqrt(2) - 1) * (null - np.median(null, axis=0))

    blocks, result = equal_blocks(size, BLOCKS), {}
    for column, (name, (statistic, tail)) in enumerate(statistics.items()):
        value = float(statistic(error, total))
        bounds = block_bootstrap(lambda r, s=statistic: s(error[r], total[r]), blocks, n, rng)  # type: ignore[misc]
        result[name] = Estimate(value, *bounds, p_value(value, null[:, column], tail), size)
    if _changes(true.contexts).any():
        right = true.contexts == decoded.contexts
        bounds = block_bootstrap(lambda rows: right[rows].mean(), blocks, n, rng)
        result["context_accuracy"] = Estimate(float(right.mean()), *bounds, n=size)
    return result


def _changes(labels: np.ndarray) -> np.ndarray:
    return labels[1:] != labels[:-1]

"""Whether a P-GPLVM fits running that it has not seen."""

from copy import copy

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.resampling import Estimate, p_value
from spikefold.manifolds.pgplvm.estimator import PGPLVM
from spikefold.segments import segment_slices

LONGEST = 60  # bins of a held-out run; longer ones are cut


def run_rows(segments: np.ndarray) -> list[np.ndarray]:
    """The rows of each unbroken run, cut evenly into pieces of at most `LONGEST`."""
    runs = [np.arange(run.start, run.stop) for run in segment_slices(segments)]
    return [piece for rows in runs for piece in np.array_split(rows, -(-len(rows) // LONGEST))]


def peer_information(
    model: PGPLVM, train: Activity, test: Activity, n: int, rng: np.random.Generator
) -> Estimate:
    """Bits per spike that each half of the cells gives about which of the others fire.

    The baseline is each cell's share of the training spikes in that context, so neither mean
    rates nor a gain common to all cells count. The prediction is an even mix of that baseline
    and the model, as a model that is right but too sure of itself would score below zero.
    The null shifts one half against the other within each run, n times.
    """
    by_rate = np.argsort(train.values.sum(axis=0), kind="stable")
    halves = by_rate[::2], by_rate[1::2]
    names, context = np.unique(test.contexts, return_inverse=True)
    totals = np.array([train.values[train.contexts == name].sum(axis=0) + 0.5 for name in names])
    gains = []
    for scored, given in (halves, halves[::-1]):
        path = _of_cells(model, given).transform(test.values[:, given], segments=test.segments)
        predicted = _shares(model.inverse_transform(path)[:, scored])
        gains.append(np.log2((1 + predicted / _shares(totals[:, scored])[context]) / 2))
    first, second = (test.values[:, half] for half in halves)
    bits, null = 0.0, np.zeros(n)
    for rows in run_rows(test.segments):
        # Entry (s, t) pairs the first half's bin s with the second half's bin t.
        paired = first[rows] @ gains[0][rows].T + gains[1][rows] @ second[rows].T
        by_shift = np.array([np.roll(paired, k, axis=1).trace() for k in range(len(rows))])
        bits += by_shift[0]
        null += rng.choice(by_shift, n)
    return Estimate(bits / max(test.values.sum(), 1), p_value=p_value(bits, null), n=len(context))


def _of_cells(model: PGPLVM, cells: np.ndarray) -> PGPLVM:
    part = copy(model)
    part.weights_, part.offsets_ = model.weights_[:, cells], model.offsets_[cells]
    part.n_features_in_ = len(cells)
    return part


def _shares(values: np.ndarray) -> np.ndarray:
    return values / values.sum(axis=1, keepdims=True)

"""A supervised decoder that knows of time: forward-backward smoothing over tuning curves."""

from functools import reduce
from itertools import product

import numpy as np
from scipy.ndimage import binary_dilation

from spikefold.analysis.decoding import Target, errors
from spikefold.analysis.folds import stretches
from spikefold.analysis.resampling import equal_blocks
from spikefold.analysis.tuning import FLOOR, TuningCurves
from spikefold.markov import Chain, mean_places, negative_binomial_terms, random_walk
from spikefold.segments import subset_segments

BINS = {1: 60, 2: 30, 3: 10}  # along each axis, by the number of axes
BLOCKS, HELD_OUT_EVERY, MOST_HELD_OUT = 20, 4, 1200
# Steps are multiples of the variable's own root mean square step.
STEPS, WEIGHTS, DISPERSIONS = (0.7, 1.4, 2.8), (0.25, 0.5, 1.0), (0.1, 2.0)


def decode(
    train: np.ndarray,
    known: Target,
    train_segments: np.ndarray,
    test: np.ndarray,
    test_segments: np.ndarray,
) -> Target:
    """The posterior mean of the variable, from unsmoothed counts (time by cell).

    The step, the weight on the likelihood and the dispersion are those that decode a held-out
    quarter of the training time best. Each segment goes to its likeliest context.
    """
    contexts = np.unique(known.contexts)
    blocks = np.zeros(len(train), dtype=int)
    for name in contexts:
        blocks[known.contexts == name] = equal_blocks(np.sum(known.contexts == name), BLOCKS)
    held_out = np.flatnonzero(blocks % HELD_OUT_EVERY == 1)
    inner = np.setdiff1d(np.arange(len(train)), held_out)
    held_out = held_out[stretches(len(held_out), MOST_HELD_OUT)]
    trial = _Decoder(train[inner], known[inner], subset_segments(train_segments, inner))
    segments = subset_segments(train_segments, held_out)

    def error(choice: tuple[float, float, float]) -> float:
        return errors(known[held_out], trial.decode(train[held_out], segments, *choice)).mean()

    best = min(product(STEPS, WEIGHTS, DISPERSIONS), key=error)
    return _Decoder(train, known, train_segments).decode(test, test_segments, *best)


class _Decoder:
    def __init__(self, counts: np.ndarray, known: Target, segments: np.ndarray) -> None:
        bins = BINS[known.values.shape[1]]
        self.circular, self.contexts = known.circular, np.unique(known.contexts)
        self.floor = FLOOR * counts.mean(axis=0) + 1e-9
        self.curves, self.steps = [], []
        moves = known[np.arange(1, len(counts))].minus(known.values[:-1])
        for name in self.contexts:
            inside = known.contexts == name
            curves = TuningCurves.fit(counts[inside], known.values[inside], self.circular, bins)
            linked = inside[1:] & inside[:-1] & (np.diff(segments) == 0)
            squares = np.square(moves[linked] / curves.step).sum(axis=0) / max(linked.sum(), 1)
            self.curves.append(curves)
            self.steps.append(np.maximum(np.sqrt(squares), 0.4))  # or the path could not move

    def decode(
        self,
        counts: np.ndarray,
        segments: np.ndarray,
        step: float,
        weight: float,
        dispersion: float,
    ) -> Target:
        starts = np.diff(segments, prepend=segments[0] - 1) != 0
        paths = np.empty((len(self.curves), len(counts), len(self.steps[0])))
        evidence = np.empty(paths.shape[:2])
        for context, (curves, steps) in enumerate(zip(self.curves, self.steps, strict=True)):
            size, centres = len(curves.occupancy), curves.centres
            *leading, last = (random_walk(size, step * each, self.circular) for each in steps)
            chain = Chain(reduce(np.kron, leading), last) if leading else Chain(last)
            slopes, offsets = negative_binomial_terms(curves.flat + self.floor, dispersion)
            offsets[~binary_dilation(curves.occupancy > 0).ravel()] = -1e9
            gains, offsets = weight * slopes.T, weight * offsets
            for block in chain.smooth(lambda rows: counts[rows] @ gains + offsets, starts):  # noqa: B023
                paths[context, block.rows] = mean_places(block.posterior, centres, self.circular)[0]
                evidence[context, block.rows] = block.log_evidence
        likeliest = np.add.reduceat(evidence, np.flatnonzero(starts), axis=1).argmax(axis=0)
        chosen = likeliest[np.cumsum(starts) - 1]
        return Target(paths[chosen, np.arange(len(counts))], self.contexts[chosen], self.circular)

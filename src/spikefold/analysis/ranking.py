"""Differences between methods that were scored on the same held-out time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from spikefold.analysis.resampling import Estimate, equal_blocks, interval

BLOCKS = 8  # in each fold


@dataclass(frozen=True)
class Resampled:
    """A score, its bootstrap draws, and its value in each fold.

    Draws from the same seed and folds are paired.
    """

    value: float
    draws: np.ndarray
    by_fold: np.ndarray

    def minus(self, other: "Resampled") -> Estimate:
        """The wider of the bootstrap's interval and Student's: a few folds fool a bootstrap."""
        value, (low, high) = self.value - other.value, interval(self.draws - other.draws)
        gaps = self.by_fold - other.by_fold
        gaps = gaps[np.isfinite(gaps)]
        if len(gaps) < 2:
            return Estimate(value)
        reach = stdtrit(len(gaps) - 1, 0.975) * gaps.std(ddof=1) / np.sqrt(len(gaps))
        return Estimate(value, min(low, value - reach), max(high, value + reach))


def resample_folds(
    statistic: Callable[[np.ndarray], float], folds: np.ndarray, n: int, seed: int
) -> Resampled:
    """Draw folds, then blocks of time within them: a fold's bins share one fit and its luck."""
    rng, blocks = np.random.default_rng(seed), []
    for fold in np.unique(folds):
        rows = np.flatnonzero(folds == fold)
        labels = equal_blocks(len(rows), BLOCKS)
        blocks.append([rows[labels == label] for label in np.unique(labels)])
    draws = []
    for drawn in rng.integers(len(blocks), size=(n, len(blocks))):
        parts = [
            blocks[fold][block]
            for fold in drawn
            for block in rng.integers(len(blocks[fold]), size=len(blocks[fold]))
        ]
        draws.append(statistic(np.concatenate(parts)))
    by_fold = np.array([statistic(np.concatenate(parts)) for parts in blocks])
    return Resampled(float(statistic(np.arange(len(folds)))), np.array(draws), by_fold)

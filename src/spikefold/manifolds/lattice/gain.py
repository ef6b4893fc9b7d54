"""A slow gain that all cells share, as with speed or arousal, kept apart from the path."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from spikefold.activity import smooth
from spikefold.manifolds.lattice.layouts import Graph, Grid
from spikefold.manifolds.lattice.training import Counts, posteriors
from spikefold.markov import Smoothed, negative_binomial_terms

IMAGINED_SPIKES = 3.0  # in each window, at a gain of 1
LEVEL = 0.2  # gains are rounded to this step of their logarithm, so that bins share their terms


def posteriors_given_gain(
    layout: Grid | Graph,
    rates: np.ndarray,
    dispersion: float,
    weight: float,
    counts: Counts,
    window: float,
) -> Iterator[Smoothed]:
    """A first pass compares spikes with those expected, over a Gaussian of SD `window` bins."""
    reliability = 1 / (1 + dispersion * rates.mean(axis=0))  # of one spike of each cell
    totals, by_state = np.empty((len(counts.values), 2)), rates @ reliability
    for block in posteriors(layout, rates, dispersion, weight, counts):
        totals[block.rows] = np.c_[
            counts.values[block.rows] @ reliability, block.posterior @ by_state
        ]
    totals = smooth(totals, counts.segments, window) * window * np.sqrt(2 * np.pi) + IMAGINED_SPIKES
    levels = np.round(np.log(totals[:, 0] / totals[:, 1]) / LEVEL).astype(int)

    @cache
    def terms(level: int) -> tuple[np.ndarray, np.ndarray]:
        slopes, offsets = negative_binomial_terms(rates * np.exp(LEVEL * level), dispersion)
        return (weight * (slopes - slopes.mean(axis=0))).T.astype(np.float32), weight * offsets

    def log_likelihood(rows: slice) -> np.ndarray:
        values = np.empty((rows.stop - rows.start, len(rates)), np.float32)
        for level in np.unique(levels[rows]):
            (slopes, offsets), bins = terms(level), levels[rows] == level
            values[bins] = counts.values[rows][bins] @ slopes + offsets
        return values

    return layout.chain().smooth(log_likelihood, counts.starts)

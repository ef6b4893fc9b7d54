"""How a trajectory moves: squared change, diffusion and velocities.

A `path` is time by dimension, or a column of angles if `circular`. No step crosses a segment.
"""

from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from scipy.stats import norm

from spikefold.analysis.circular import wrap
from spikefold.analysis.resampling import Estimate, equal_blocks, interval

BLOCKS = 50


def changes(path: np.ndarray, segments: np.ndarray, lag: int, circular: bool = False) -> np.ndarray:
    """path[t + lag] - path[t] for each t; NaN where that leaves the segment."""
    result = np.full(path.shape, np.nan)
    rows = np.flatnonzero(segments[lag:] == segments[: max(len(segments) - lag, 0)])
    step = path[rows + lag] - path[rows]
    result[rows] = wrap(step) if circular else step
    return result


def resampled_means(values: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Column means of time-by-column `values` without NaN: as they are, then in n bootstraps."""
    starts = np.flatnonzero(np.diff(equal_blocks(len(values), BLOCKS), prepend=-1))
    sums = np.add.reduceat(np.nan_to_num(values), starts)
    counts = np.add.reduceat(np.isfinite(values).astype(float), starts)
    draws = rng.multinomial(len(starts), np.full(len(starts), 1 / len(starts)), size=n)
    weights = np.vstack([np.ones(len(starts)), draws])
    with np.errstate(invalid="ignore"):
        return (weights @ sums) / (weights @ counts)


def summarised(draws: np.ndarray) -> dict[str, np.ndarray]:
    """The result of `resampled_means` as value, ci_low and ci_high."""
    low, high = np.array([interval(column) for column in draws[1:].T]).T
    return {"value": draws[0], "ci_low": low, "ci_high": high}


def squared_changes(
    path: np.ndarray, segments: np.ndarray, n_lags: int, circular: bool = False
) -> np.ndarray:
    """Time by lag, for lags 0 to `n_lags`."""
    steps = (changes(path, segments, lag, circular) for lag in range(n_lags + 1))
    return np.column_stack([np.square(step).sum(axis=1) for step in steps])


def diffusion_constant(
    curves: np.ndarray, lags: np.ndarray, window: tuple[float, float]
) -> Estimate:
    """The slope of the mean squared change over the lags in `window` (s), per second.

    `curves` comes from `resampled_means`. The line has a free intercept, which takes up
    decoding noise.
    """
    used = (lags >= window[0] - 1e-9) & (lags <= window[1] + 1e-9)
    centred = lags[used] - lags[used].mean()
    slopes = (
        curves[:, used] @ centred / (centred @ centred) if used.sum() > 1 else curves[:, 0] * np.nan
    )
    return Estimate(float(slopes[0]), *interval(slopes[1:]))


def smoothed_diffusion(lags: np.ndarray, smoothing: float) -> np.ndarray:
    """The mean squared change of unit diffusion after a Gaussian of SD `smoothing` s."""
    if smoothing == 0:
        return lags
    width = np.sqrt(2) * smoothing
    z = lags / width
    return lags * (2 * norm.cdf(z) - 1) + 2 * width * (norm.pdf(z) - norm.pdf(0))


def velocity_products(
    path: np.ndarray, segments: np.ndarray, n_lags: int, circular: bool = False
) -> np.ndarray:
    """Time by lag: v(t) . v(t + lag) over the mean of v². Its mean is the autocorrelation."""
    velocity = changes(path, segments, 1, circular)
    velocity -= np.nanmean(velocity, axis=0)
    later = (velocity + changes(velocity, segments, lag) for lag in range(n_lags + 1))
    products = np.column_stack([(velocity * other).sum(axis=1) for other in later])
    return products / np.nanmean(products[:, 0])


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The functions on sweeps were released here; their module imports this one."""
        if not name.startswith("_"):
            sweeps = import_module("spikefold.analysis.sweeps")
            if hasattr(sweeps, name):
                return getattr(sweeps, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

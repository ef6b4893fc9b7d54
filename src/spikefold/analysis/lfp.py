"""The local field potential around moves of the population, and ripples in it."""

import numpy as np
from scipy.signal import periodogram
from scipy.stats import median_abs_deviation

from spikefold.analysis.resampling import equal_blocks, p_value
from spikefold.analysis.ripples import RIPPLE_BAND as RIPPLE_BAND
from spikefold.analysis.ripples import detect_ripples, recorded
from spikefold.analysis.ripples import sampling_rate as sampling_rate

ARTEFACT = 15.0  # robust SDs from the median


def without_artefacts(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The trace with NaN where it is flat, or so far out that it would dominate every mean."""
    usable = recorded(values, sampling_rate(times))
    if usable.any():
        spread = median_abs_deviation(values[usable], scale="normal")
        usable &= np.abs(values - np.median(values[usable])) <= ARTEFACT * spread
    return np.where(usable, values, np.nan)


def binned(times: np.ndarray, values: np.ndarray, centres: np.ndarray, size: float) -> np.ndarray:
    """The mean in a bin around each centre, NaN where it has no sample."""
    first, last = np.searchsorted(times, [centres - size / 2, centres + size / 2])
    usable = recorded(values, sampling_rate(times))
    total, count = (np.r_[0, np.cumsum(v)] for v in (np.where(usable, values, 0.0), usable))
    with np.errstate(invalid="ignore"):
        return (total[last] - total[first]) / (count[last] - count[first])


def triggered(
    values: np.ndarray, triggers: np.ndarray, segments: np.ndarray, reach: int, blocks: int = 50
) -> np.ndarray:
    """Blocks of time by lag (-reach to reach): the mean around the flagged samples."""
    rows = np.flatnonzero(triggers)
    block = equal_blocks(len(values), blocks)[rows]
    means = np.empty((block.max() + 1, 2 * reach + 1))
    for column, lag in enumerate(range(-reach, reach + 1)):
        at = np.clip(rows + lag, 0, len(values) - 1)
        valid = (at == rows + lag) & (segments[at] == segments[rows]) & np.isfinite(values[at])
        sums, counts = (np.bincount(block, w) for w in (np.where(valid, values[at], 0), valid))
        with np.errstate(invalid="ignore"):
            means[:, column] = sums / counts
    return means


def window_power(
    times: np.ndarray, values: np.ndarray, starts: np.ndarray, length: float, highest: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Frequencies, power (window by frequency), and which of the windows the LFP covers."""
    rate = sampling_rate(times)
    size, first = round(length * rate), np.searchsorted(times, starts)
    covered = (first + size <= len(times)) & (
        times[np.minimum(first + size, len(times)) - 1] < starts + length + 2 / rate
    )
    holes = np.r_[0, np.cumsum(~recorded(values, rate))]
    covered &= holes[np.minimum(first + size, len(times))] == holes[first]
    if not covered.any():
        return np.empty(0), np.empty((0, 0)), covered
    windows = values[first[covered, None] + np.arange(size)]
    frequencies, power = periodogram(windows, rate, window="hann")
    kept = (frequencies > 0) & (frequencies <= highest) & (frequencies < rate / 2)
    return frequencies[kept], power[:, kept], covered


def power_correlations(
    power: np.ndarray, movement: np.ndarray, blocks: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pearson's r at each frequency (as it is, then in n block bootstraps), and its p-value.

    The null shifts the movement in time and takes the largest |r| of any frequency, so the
    p-values allow for the search.
    """
    x, y = (
        (v - v.mean(axis=0)) / np.maximum(v.std(axis=0), 1e-300) for v in (power, movement[:, None])
    )
    count = blocks.max() + 1
    draws = rng.multinomial(count, np.full(count, 1 / count), size=n)[:, blocks]
    weights = np.vstack([np.ones(len(blocks)), draws])
    mx, my, xx, yy, xy = (
        weights @ v / weights.sum(axis=1)[:, None] for v in (x, y, x**2, y**2, x * y)
    )
    r = (xy - mx * my) / np.sqrt(np.maximum((xx - mx**2) * (yy - my**2), 1e-300))
    null = [np.abs(np.roll(y[:, 0], k) @ x).max() / len(x) for k in rng.integers(len(x), size=n)]
    return r, np.array([p_value(abs(value), null) for value in r[0]])


def ripples(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(start, stop, peak) of each ripple; see `detect_ripples`."""
    return detect_ripples(times, values).events

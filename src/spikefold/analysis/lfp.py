"""The local field potential around moves of the population, and ripples in it."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, periodogram, sosfiltfilt

from spikefold.analysis.resampling import equal_blocks, p_value
from spikefold.segments import label_runs, segment_slices

RIPPLE_BAND = 140.0, 230.0  # Hz


def sampling_rate(times: np.ndarray) -> float:
    return float(1 / np.median(np.diff(times[:100_000])))


def binned(times: np.ndarray, values: np.ndarray, centres: np.ndarray, size: float) -> np.ndarray:
    """The mean in a bin around each centre, NaN where it has no sample."""
    first, last = np.searchsorted(times, [centres - size / 2, centres + size / 2])
    total = np.r_[0, np.cumsum(values)]
    with np.errstate(invalid="ignore"):
        return (total[last] - total[first]) / (last - first)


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
    """(start, stop, peak) of each ripple, by the criteria of Nakai et al. 2024.

    Band power is z-scored over all that is given. An event passes 3 and peaks above 7, lasts
    15 to 300 ms, and is joined to any within 30 ms. The peak is its deepest trough.
    """
    rate = sampling_rate(times)
    band = butter(3, RIPPLE_BAND, "bandpass", fs=rate, output="sos")
    segments, filtered = label_runs(np.diff(times) > 1.5 / rate), np.zeros(len(values))
    for run in segment_slices(segments):
        if run.stop - run.start > 0.1 * rate:
            filtered[run] = sosfiltfilt(band, values[run])
    power = uniform_filter1d(filtered**2, max(1, round(11 * rate / 1250)))
    power = (power - power.mean()) / max(power.std(), 1e-300)
    events: list[list[int]] = []
    for start, stop in np.flatnonzero(np.diff(np.r_[0, power > 3, 0])).reshape(-1, 2):
        if events and times[start] - times[events[-1][1] - 1] < 0.03:
            events[-1][1] = stop
        else:
            events.append([start, stop])
    found = [
        (times[a], times[b - 1], times[a + filtered[a:b].argmin()])
        for a, b in events
        if power[a:b].max() >= 7 and 0.015 <= times[b - 1] - times[a] <= 0.3
    ]
    return np.reshape(found, (-1, 3))

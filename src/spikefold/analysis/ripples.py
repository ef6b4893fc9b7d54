"""Ripples in an LFP that may have holes, flat stretches, artefacts and changes of gain."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import butter, find_peaks, sosfiltfilt

from spikefold.segments import label_runs, segment_slices

RIPPLE_BAND, ABOVE_BAND = (140.0, 230.0), (270.0, 560.0)  # Hz
SHORTEST, LONGEST, JOINED = 0.015, 0.3, 0.03  # s
FLAT, MARGIN = 0.02, 0.05  # s of equal samples; s left out around an artefact
BLOCK, STEADY, LONGEST_STRETCH = 0.5, 10.0, 120.0  # s
# Ratios of power
GAIN_STEP = 1.5  # between stretches
LOUD, CLEAR, HUGE = 10.0, 30.0, 1000.0  # to the background
UNUSUAL = 10.0  # to the 95th percentile of the power above the band, between events
OUTLYING, IMPOSSIBLE = 20.0, 36.0  # to the median clear event's share of variance, and its peak
NOISE_SPREAD = 1.1  # SD to mean; Gaussian noise stays below 1
BROADBAND, WHITE = 0.15, 0.5  # above the band to within it; a step gives 0.2, and white noise 1


@dataclass(frozen=True)
class Ripples:
    """`events` holds (start, stop, peak). The rest is the time that was not searched, in s."""

    events: np.ndarray
    missing: float
    artefacts: float


def sampling_rate(times: np.ndarray) -> float:
    return float(1 / np.median(np.diff(times[:100_000])))


def recorded(values: np.ndarray, rate: float) -> np.ndarray:
    """Whether each sample is finite, and outside any flat stretch (a dropout, or clipping)."""
    usable = np.isfinite(values)
    runs = _runs(values[1:] == values[:-1])
    for start, stop in runs[np.diff(runs)[:, 0] >= max(FLAT * rate, 10)]:
        usable[start : stop + 1] = False
    return usable


def detect_ripples(times: np.ndarray, values: np.ndarray) -> Ripples:
    """Ripples by the criteria of Nakai et al. 2024.

    Band power is z-scored. An event passes 3 and peaks above 7, lasts 15 to 300 ms, and is
    joined to any within 30 ms. The peak is its deepest trough. Before the z-score, each stretch
    of steady gain is divided by its median power, and artefacts are left out.
    """
    rate = sampling_rate(times)
    usable = recorded(values, rate)
    filtered, power = _band_power(times, values, usable, RIPPLE_BAND)
    usable &= power > 0
    missing = float((~usable).sum() / rate)
    if not usable.any():
        return Ripples(np.empty((0, 3)), missing, 0.0)
    times, filtered, power = times[usable], filtered[usable], power[usable]
    above = _power_above(times, values[usable], rate)

    background, stretches = np.empty(len(power)), _steady_stretches(times, power, rate)
    for stretch in stretches:
        background[stretch] = np.median(power[stretch])
    power /= background
    artefact, outlying = _artefacts(times, power, above / background, stretches, rate)
    margin = round(MARGIN * rate)
    for edge in (stretch.start for stretch in stretches[1:]):
        step = abs(np.log(background[edge] / background[edge - 1]))
        if step > np.log(LOUD) and times[edge] - times[edge - 1] < MARGIN:
            artefact[max(edge - margin, 0) : edge + margin] = True  # the filter rings
    for stretch in stretches:
        outlying[stretch] |= _raised_seconds(power[stretch], rate)
    in_baseline = ~artefact & ~outlying
    # A disconnected channel is pure noise, which would lower the SD as zeros do.
    live = in_baseline.copy()
    for stretch in stretches:
        kept = power[stretch][live[stretch]]
        live[stretch] &= len(kept) > 0 and kept.std() > NOISE_SPREAD * kept.mean()
    baseline = power[live if live.any() else in_baseline]
    events = []
    if len(baseline):
        z = np.where(artefact, 0, power - baseline.mean()) / max(baseline.std(), 1e-300)
        events = [
            (times[a], times[b - 1], times[a + filtered[a:b].argmin()])
            for a, b in _joined(times, z > 3)
            if z[a:b].max() >= 7 and SHORTEST - 1e-9 <= times[b - 1] - times[a] <= LONGEST
        ]
    return Ripples(np.reshape(events, (-1, 3)), missing, float(artefact.sum() / rate))


def _band_power(
    times: np.ndarray, values: np.ndarray, usable: np.ndarray, band: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The filtered signal and its moving mean square; 0 outside unbroken runs of 0.1 s."""
    rate = sampling_rate(times)
    sections = butter(3, band, "bandpass", fs=rate, output="sos")
    width = max(1, round(11 * rate / 1250))
    filtered, power = np.zeros((2, len(values)))
    breaks = (np.diff(times) > 1.5 / rate) | (usable[1:] != usable[:-1])
    for run in segment_slices(label_runs(breaks)):
        if usable[run.start] and run.stop - run.start > 0.1 * rate:
            filtered[run] = sosfiltfilt(sections, values[run].astype(float))
            # A running sum would carry an artefact's rounding error to all later samples.
            power[run] = np.convolve(filtered[run] ** 2, np.full(width, 1 / width), "same")
    return filtered, power


def _power_above(times: np.ndarray, values: np.ndarray, rate: float) -> np.ndarray:
    """Power above the ripple band, per width of that band; 0 if the rate leaves too little room."""
    band = ABOVE_BAND[0], min(ABOVE_BAND[1], rate / 2.1)
    widths = (band[1] - band[0]) / (RIPPLE_BAND[1] - RIPPLE_BAND[0])
    if widths < 1:
        return np.zeros(len(values))
    return _band_power(times, values, np.ones(len(times), bool), band)[1] / widths


def _steady_stretches(times: np.ndarray, power: np.ndarray, rate: float) -> list[slice]:
    """Bouts, cut where the background power steps, and often enough to follow its drift."""
    block, reach = round(BLOCK * rate), round(STEADY / BLOCK)
    edges = [0]
    for bout in segment_slices(label_runs(np.diff(times) > 1.0)):
        count = (bout.stop - bout.start) // block
        steps = np.empty(0, int)
        if count > reach:
            blocks = power[bout][: count * block].reshape(count, block)
            level = median_filter(np.log(np.median(blocks, axis=1)), reach // 2 + 1, mode="mirror")
            means = uniform_filter1d(np.pad(level, reach, "edge"), reach, origin=-(reach // 2))
            change = np.abs(means[reach : reach + count] - means[:count])
            steps = find_peaks(change, np.log(GAIN_STEP), distance=reach // 2)[0]
        for stop in [
            *(_step_at(power, bout, bout.start + s * block, block) for s in steps),
            bout.stop,
        ]:
            parts = int(np.ceil((stop - edges[-1]) / (LONGEST_STRETCH * rate)))
            edges += np.linspace(edges[-1], stop, parts + 1).astype(int)[1:].tolist()
    return [slice(start, stop) for start, stop in zip(edges, edges[1:], strict=False)]


def _step_at(power: np.ndarray, bout: slice, near: int, block: int) -> int:
    """The sample within four blocks at which the mean log power changes most."""
    start = max(near - 4 * block, bout.start)
    level = np.log(power[start : min(near + 4 * block, bout.stop)])
    return start + 1 + int(np.abs(np.cumsum(level - level.mean())[:-1]).argmax())


def _artefacts(
    times: np.ndarray, power: np.ndarray, above: np.ndarray, stretches: list[slice], rate: float
) -> tuple[np.ndarray, np.ndarray]:
    """Samples in events that are no ripples, and in those that may be but must not set the SD.

    Spikes ride on real ripples, so an event is suspect only if its broadband power is unusual for
    this LFP. That is judged between the events, where no number of artefacts can move it.
    """
    excess, unusual = np.empty(len(power)), np.empty(len(power), bool)
    for stretch in stretches:
        floor, usual = np.percentile(above[stretch][power[stretch] <= LOUD], [50, 95])
        excess[stretch] = above[stretch] - floor
        unusual[stretch] = np.minimum(above[stretch], power[stretch]) > UNUSUAL * usual
    events = _joined(times, power > LOUD)
    spans = [slice(start, stop) for start, stop in events]
    peak = np.array([power[span].max() for span in spans])
    weight = np.array([np.square(power[span]).sum() for span in spans])
    leak = np.array([excess[span].sum() / power[span].sum() for span in spans])
    suspect = (leak > BROADBAND) & np.array([unusual[span].any() for span in spans], bool)
    spoilt = np.diff(events)[:, 0] > 2 * LONGEST * rate
    spoilt |= suspect & ((leak > WHITE) | (peak > HUGE))
    clear = ~spoilt & ~suspect & (peak > CLEAR)
    large = np.zeros(len(events), bool)
    if clear.any():
        large = weight > OUTLYING * np.percentile(weight[clear], 50, method="lower")
        dwarfs = peak > IMPOSSIBLE * np.percentile(peak[clear], 50, method="lower")
        spoilt |= dwarfs | (large & suspect)
    masks = np.zeros((2, len(power)), bool)
    for mask, flags in zip(masks, (spoilt, large | suspect), strict=True):
        for start, stop in events[flags]:
            mask[start:stop] = True
    artefact, outlying = maximum_filter1d(masks, 2 * round(MARGIN * rate) + 1)
    return artefact, outlying


def _raised_seconds(power: np.ndarray, rate: float) -> np.ndarray:
    """Samples in or next to a second whose median power is beyond Tukey's outer fence."""
    seconds = np.array_split(power, max(round(len(power) / rate), 1))
    level = np.log([np.median(second) for second in seconds])
    lower, upper = np.percentile(level, [25, 75])
    raised = maximum_filter1d(level > upper + 3 * (upper - lower), 3)
    return np.repeat(raised, [len(second) for second in seconds])


def _runs(flags: np.ndarray) -> np.ndarray:
    """(first, last + 1) of each run of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _joined(times: np.ndarray, flags: np.ndarray) -> np.ndarray:
    """As `_runs`, with those joined that lie within 30 ms of each other."""
    runs = _runs(flags)
    if len(runs) == 0:
        return runs
    apart = times[runs[1:, 0]] - times[runs[:-1, 1] - 1] >= JOINED
    return np.column_stack([runs[np.r_[True, apart], 0], runs[np.r_[apart, True], 1]])

"""Artefacts not much larger than the ripples, many of which lie near the threshold."""

import numpy as np
import pytest
from lfp_faults import detect, mean_score, score, spoil
from scipy.signal import butter, sosfiltfilt

from spikefold.simulate.paths import correlated_noise

PEAKS = np.arange(1.3, 59, 2.0)


def planted(rng, rate, heights):
    times = np.arange(60 * rate) / rate
    values = 80 * correlated_noise(rng, len(times), 1 / rate, 0.05)
    for peak, height in zip(PEAKS, np.broadcast_to(heights, PEAKS.shape), strict=True):
        near = np.abs(times - peak) < 0.1
        offset = times[near] - peak
        values[near] -= height * np.exp(-0.5 * (offset / 0.015) ** 2) * np.cos(360 * np.pi * offset)
    return values


def graded(rng, rate):
    return planted(rng, rate, np.linspace(70, 110, len(PEAKS)))


@pytest.mark.parametrize("rate", [1250, 2000])
@pytest.mark.parametrize("fault", [("glitch", 20, 15), ("muscle", 20, 4), ("step", 10, 20)])
def test_broadband_artefacts_are_counted_and_move_no_threshold(rng, rate, fault):
    kept, added, seconds = mean_score(rng, graded(rng, rate), rate, *fault)
    assert kept >= 0.9 and added <= 1.5
    assert 0.08 * fault[1] < seconds < 0.3 * fault[1]


@pytest.mark.parametrize("rate", [600, 1250])
def test_two_seconds_at_double_gain_move_no_threshold(rng, rate):
    kept, added, _ = mean_score(rng, graded(rng, rate), rate, "gain", 1, 2)
    assert kept >= 0.95 and added <= 1


@pytest.mark.parametrize("fault", [("glitch", 20, 15), ("muscle", 20, 4), ("step", 10, 50)])
def test_artefacts_alone_are_no_ripples(rng, fault):
    values = planted(rng, 1250, 0)
    alone = detect(values, 1250).events[:, 2]
    assert score(spoil(rng, values, 1250, *fault), 1250, alone)[1] <= 2


def passing_plain_threshold(values, rate):
    """The planted ripples that peak above a z of 7, with one mean and SD and nothing left out."""
    filtered = sosfiltfilt(butter(3, [140, 230], "bandpass", fs=rate, output="sos"), values)
    power = np.convolve(filtered**2, np.ones(round(0.0088 * rate)), "same")
    loud = np.flatnonzero(power > power.mean() + 7 * power.std()) / rate
    return PEAKS[(np.abs(loud[:, None] - PEAKS) < 0.05).any(axis=0)]


@pytest.mark.parametrize("rate", [1250, 2000])
def test_ripples_that_carry_spikes_stay(rng, rate):
    values = planted(rng, rate, 100)
    spikes = PEAKS + rng.normal(0, 0.015, (8, len(PEAKS)))
    values[(spikes * rate).astype(int)] -= 150
    plain = passing_plain_threshold(values, rate)
    assert score(values, rate, plain)[0] == len(plain) > 0.8 * len(PEAKS)
    assert score(values, rate, PEAKS)[1:] == (0, 0)


@pytest.mark.parametrize("rate", [500, 750, 760, 1000])
def test_a_slow_lfp_gives_its_ripples_beside_a_huge_glitch(rng, rate):
    values = planted(rng, rate, 100)
    values[round(10.3 * rate)] += 100 * values.std()
    found, added, seconds = score(values, rate, PEAKS)
    assert (found, added) == (len(PEAKS), 0) and 0 < seconds < 0.5

"""Ripples and bursts in recordings that are not clean."""

import numpy as np
import pytest
from scipy.io import loadmat

from spikefold.analysis import bursts, lfp
from spikefold.analysis.ripples import detect_ripples
from spikefold.segments import interval_index
from spikefold.simulate.paths import correlated_noise

RATE, LENGTH = 2000, 100


def planted():
    rng, times = np.random.default_rng(0), np.arange(RATE * LENGTH) / RATE
    values = 80 * correlated_noise(rng, len(times), 1 / RATE, 0.05)
    for peak in np.arange(1.3, LENGTH, 3.1):
        envelope = rng.uniform(85, 100) * np.exp(-0.5 * ((times - peak) / 0.015) ** 2)
        values -= envelope * np.cos(2 * np.pi * 180 * (times - peak))
    return values


@pytest.fixture(scope="module", params=["planted", pytest.param("real", marks=pytest.mark.real)])
def clean(request):
    """An LFP, and the peaks of its ripples."""
    if request.param == "real":
        path = request.getfixturevalue("mirror") / "samples/ripple_lfp/lfp_data_example.mat"
        values, count = loadmat(path, squeeze_me=True)["data_low"], 26
    else:
        values, count = planted(), 32
    peaks = detect(values).events[:, 2]
    assert len(peaks) == count
    return values, peaks


def detect(values):
    return detect_ripples(np.arange(len(values)) / RATE, values)


@pytest.mark.parametrize("fault", ["nan", "inf", "spike", "step", "noise", "tone", "many"])
def test_a_brief_fault_hides_no_ripple_and_adds_none(clean, rng, fault):
    values, peaks = clean
    spoilt, size = values.copy(), 50 * values.std()
    faults = {
        "nan": [np.nan],
        "inf": [np.inf],
        "spike": [1e6 * size],
        "step": np.full(400, size),
        "noise": size * rng.normal(size=200),
        "tone": size * np.sin(2 * np.pi * 180 * np.arange(200) / RATE),
    }
    between = ((peaks[1:] + peaks[:-1]) / 2)[np.diff(peaks) > 2]
    added = faults.get(fault, faults["noise"])
    for start in (between[: None if fault == "many" else 1] * RATE).astype(int):
        spoilt[start : start + len(added)] += added
    result = detect(spoilt)
    hits = interval_index(result.events[:, 2], peaks[:, None] + [-0.01, 0.01])
    # Several real ripples only just pass the threshold.
    assert hits.min() >= 0 and len(hits) >= (0.8 if fault == "many" else 1) * len(peaks)
    assert 0 < result.missing + result.artefacts < 10


@pytest.mark.parametrize("noise", [0, 1e-3, 1])
def test_a_dead_stretch_does_not_lower_the_threshold(clean, rng, noise):
    values, peaks = clean
    result = detect(np.r_[values, noise * rng.normal(size=len(values))])
    np.testing.assert_allclose(result.events[:, 2], peaks, atol=0.01)
    assert result.missing == pytest.approx(0 if noise else LENGTH)


@pytest.mark.parametrize("gap", [0, 50])
@pytest.mark.parametrize("gain", [0.2, 1.5, 3])
def test_bouts_at_unequal_gain_give_the_same_ripples(clean, gain, gap):
    values, peaks = clean
    times = np.arange(len(values)) / RATE
    events = lfp.ripples(np.r_[times, times + LENGTH + gap], np.r_[values, gain * values])
    np.testing.assert_allclose(events[:, 2], np.r_[peaks, peaks + LENGTH + gap], atol=0.01)


@pytest.mark.parametrize("value", [0, np.nan])
def test_an_empty_channel_has_no_ripples(value):
    result = detect(np.full(10 * RATE, value, float))
    assert result.events.shape == (0, 3) and result.missing == pytest.approx(10)


def test_holes_in_the_lfp_spoil_only_their_own_bins_and_windows(rng):
    times, values = np.arange(1000) / 100, rng.normal(size=1000)
    values[150], values[500:600] = np.nan, 0
    means = lfp.binned(times, values, np.arange(10) + 0.499, 1.0)
    assert np.flatnonzero(np.isnan(means)).tolist() == [5]
    _, power, covered = lfp.window_power(times, values, np.arange(10.0), 1.0, 45)
    assert np.flatnonzero(~covered).tolist() == [1, 5] and np.isfinite(power).all()


def bursting(rng, start, rate, spikes):
    """100 s of 20 cells, with a burst every 5 s."""
    onsets = start + np.arange(2.0, 100, 5)
    return [
        np.r_[
            start + rng.uniform(0, 100, round(100 * rate)),
            (onsets + rng.uniform(0, 0.1, (spikes, 20))).ravel(),
        ]
        for _ in range(20)
    ], onsets + 0.05


@pytest.mark.parametrize("named", [True, False])
def test_a_busy_epoch_hides_no_burst_of_a_quiet_one(rng, named):
    (quiet, first), (busy, second) = bursting(rng, 0, 0.2, 1), bursting(rng, 100, 15, 8)
    trains = [np.sort(np.r_[pair]) for pair in zip(quiet, busy, strict=True)]
    spans = np.array([[0.0, 100], [100, 200]])
    if named:
        epochs = {"session": np.array([[0.0, 200]]), "rest": spans[:1], "task": spans[1:]}
        events = bursts.burst_events(trains, epochs["session"], epochs=epochs)
    else:
        events = bursts.burst_events(trains, spans)
    assert interval_index(np.r_[first, second], events).min() >= 0 and len(events) <= 42


def test_time_without_spikes_does_not_lower_the_threshold_of_bursts(rng):
    trains = [np.sort(train) for train in bursting(rng, 0, 5, 2)[0]]
    alone, padded = (bursts.burst_events(trains, np.array([[0.0, end]])) for end in (100, 900))
    np.testing.assert_allclose(padded, alone, atol=0.02)

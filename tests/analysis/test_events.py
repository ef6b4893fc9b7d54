import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikefold.analysis import bursts, congruence, lfp
from spikefold.analysis.sequences import sequence_score, weighted_correlation
from spikefold.segments import interval_index
from spikefold.simulate import two_regions


def test_planted_bursts_are_found_unless_few_cells_take_part(rng):
    starts = np.arange(5.0, 100, 10)
    trains = [
        np.sort(np.r_[rng.uniform(0, 100, 30), (starts + rng.uniform(0, 0.15, (3, 10))).ravel()])
        for _ in range(20)
    ]
    trains[0] = np.sort(np.r_[trains[0], rng.uniform(50, 50.15, 60)])
    found = bursts.burst_events(trains, np.array([[0.0, 100]]))
    np.testing.assert_allclose(found, starts[:, None] + [0, 0.15], atol=0.06)


def test_correlograms_match_all_pairs_of_spikes(rng):
    trains, spans = (
        [np.sort(rng.uniform(0, 20, 200)) for _ in range(2)],
        np.array([[0.0, 9], [9.1, 18]]),
    )
    inside = [interval_index(train, spans) for train in trains]
    lags = (trains[1] - trains[0][:, None])[(inside[0][:, None] == inside[1]) & (inside[1] >= 0)]
    found = bursts.correlograms(trains, spans, np.array([[0, 1]]), 0.05, 10)[0]
    np.testing.assert_array_equal(found, np.histogram(lags, np.arange(-10, 11) * 0.05)[0])


@given(st.integers(2, 9), st.integers(2, 6), st.integers(0, 99))
def test_each_shuffle_keeps_what_it_should(bins, cells, seed):
    rng, counts = np.random.default_rng(seed), np.arange(bins * cells).reshape(bins, cells)
    for kind, axis in (("circular", 0), ("time", 0), ("cell", 1)):
        for one in np.split(congruence.surrogates(counts, kind, 3, rng), 3):
            np.testing.assert_array_equal(np.sort(one, axis=axis), counts)
            assert kind != "time" or np.all(np.diff(one, axis=1) == 1)
            assert kind != "circular" or np.all(np.diff(one, axis=0) % counts.size == cells)


def test_consistency_counts_each_training_point_once():
    training = np.c_[np.arange(100.0), np.zeros(100)]
    paths = np.vstack([training[10:70:10], np.tile(training[50], (6, 1))])
    found = congruence.congruence(paths, np.repeat([0, 1], 6), training, 5.0)
    one_place = sum(1 / (1 + distance) for distance in (0, 1, 1, 2, 2, 3))
    np.testing.assert_allclose(found.consistency, [6 * one_place, one_place])
    np.testing.assert_allclose(found.step_distance, [10, 0])
    assert congruence.modified_z(9, np.array([1, 2, 3, 4, 5.0])) == 6


def test_weighted_correlation(rng):
    posterior, places = rng.random((6, 9)), np.arange(9.0) ** 2
    spread = np.cov(np.repeat(np.arange(6), 9), np.tile(places, 6), aweights=posterior.ravel())
    assert weighted_correlation(posterior, places) == pytest.approx(
        spread[0, 1] / np.sqrt(spread[0, 0] * spread[1, 1])
    )
    assert sequence_score(np.eye(9)[::-1], [np.arange(9.0)], 99, rng) == pytest.approx((-1, 0.01))


def test_planted_ripples_are_detected_and_noise_has_none(rng):
    recording = two_regions.simulate(1, 2, 60)
    found = lfp.ripples(recording.lfp.times, recording.lfp.values[:, 0])
    hits = interval_index(found[:, 2], recording.events["planted_ripples"].to_numpy())
    assert hits.min() >= 0 and len(set(hits)) >= 0.9 * two_regions.N_RIPPLES
    assert len(lfp.ripples(np.arange(100_000) / 1250, np.sin(np.arange(100_000.0)))) == 0


def test_power_correlates_at_the_planted_frequency_alone(rng):
    times, strength = np.arange(30_000) / 100, rng.random(300)
    signal = rng.normal(size=30_000) + np.repeat(strength, 100) * np.sin(2 * np.pi * 12 * times)
    frequencies, power, _ = lfp.window_power(times, signal, np.arange(300.0), 1.0, 45)
    chances = lfp.power_correlations(power, strength, np.arange(300) // 10, 99, rng)[1]
    assert set(np.round(frequencies[chances < 0.05])) == {11, 12, 13}

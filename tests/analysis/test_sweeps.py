"""Tests on a variable that repeats from trial to trial."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikefold.activity import smooth
from spikefold.analysis import decoding, noise, similarity, trials
from spikefold.analysis.decoding import Target
from spikefold.analysis.poisson_model import expected_counts
from spikefold.simulate.paths import correlated_noise


def target(values):
    return Target(values[:, None], np.full(len(values), ""))


def sweeps(rng, n_trials, jitter=0.0):
    lengths = np.round(20 * (1 + jitter * rng.uniform(-1, 1, n_trials))).astype(int)
    return np.concatenate([np.linspace(0, 1, length) for length in lengths])


def decoding_p_values(true, decoded, n_folds, n, rng):
    folds = np.arange(len(true)) * n_folds // len(true)
    scores = decoding.scores(target(true), target(decoded), folds, n, rng)
    return [scores[metric].p_value for metric in ("decoding_error", "decoding_r2")]


@pytest.mark.parametrize("n_folds", [1, 2, 5])
@pytest.mark.parametrize("n_trials", [8, 42])
def test_a_good_decoder_of_equal_trials_is_significant(rng, n_trials, n_folds):
    true = sweeps(rng, n_trials)
    decoded = true + rng.normal(0, 0.04, len(true))
    assert max(decoding_p_values(true, decoded, n_folds, 199, rng)) <= 0.02


@pytest.mark.parametrize("kind", ["drift", "the trials of another session"])
def test_unrelated_signals_do_not_decode_a_sweep(rng, kind):
    p_values = []
    for _ in range(30):
        true = sweeps(rng, 42, 0.2)
        if kind == "drift":
            decoded = 0.5 + 0.2 * correlated_noise(rng, len(true), 1, 40)
        else:
            decoded = sweeps(rng, 60, 0.2)[rng.integers(20) :][: len(true)]
        p_values.append(decoding_p_values(true, decoded, 3, 19, rng))
    assert np.all(np.mean(np.array(p_values) <= 0.05, axis=0) <= 0.1)


def test_the_period_is_that_of_the_trials_and_noise_has_none(rng):
    assert decoding.period(target(sweeps(rng, 10))) == 20
    assert decoding.period(target(correlated_noise(rng, 3000, 1, 10))) == np.inf
    assert decoding.period(target(np.ones(50))) == np.inf


@given(st.integers(1, 6), st.integers(1, 3), st.integers(3, 50))
def test_no_piece_spans_two_folds_or_contexts(n_folds, n_contexts, n_trials):
    values = np.tile(np.linspace(0, 1, 20), n_trials)
    rows = np.arange(len(values))
    folds, contexts = rows * n_folds // len(rows), (rows // 20 % n_contexts).astype(str)
    labels = decoding.pieces(Target(values[:, None], contexts), folds)
    assert len(set(zip(labels, folds, contexts, strict=True))) == len(set(labels))


def test_a_short_trial_has_no_rates_or_peak_beyond_its_end():
    progress = np.linspace(0, 0.55, 30)
    curve = trials.warp(np.exp(10 * progress)[:, None], progress, trials.GRID)[:, 0]
    assert np.array_equal(np.isnan(curve), trials.GRID > 0.55)
    assert trials.GRID[trials.significant_peaks(curve)] == pytest.approx([0.55], abs=0.02)


@given(st.floats(0, 0.4), st.floats(0.6, 1))
def test_warping_returns_a_function_of_progress_wherever_the_trial_went(start, stop):
    progress = start + (stop - start) * np.linspace(0, 1, 25) ** 2
    curve = trials.warp(3 * progress[:, None], progress, trials.GRID)[:, 0]
    inside = (start <= trials.GRID) & (stop >= trials.GRID)
    assert curve[inside] == pytest.approx(3 * trials.GRID[inside], abs=1e-5)
    assert np.isnan(curve[(start > trials.GRID) | (stop + 1e-6 < trials.GRID)]).all()


def test_noisy_ends_of_trials_raise_r_but_do_not_make_it_significant(rng):
    progress = sweeps(rng, 9)
    segments, results = np.arange(len(progress)) // 20, []
    for _ in range(20):
        rates = smooth(rng.normal(size=(len(progress), 20)), segments, 2)
        stretch = [(rates, progress[:, None])]
        results.append(similarity.held_out_correlation(stretch, (False, False), 39, rng))
    assert np.mean([result.value for result in results]) > 0.1
    assert sum(result.p_value <= 0.05 for result in results) <= 3


def noise_p_values(rng, gains):
    """(default, paper) for 15 place cells in 30 trials of unequal pace, scaled by `gains`."""
    lengths, ends = rng.integers(15, 35, 30), rng.uniform(0.8, 1, 30)
    segments = np.repeat(np.arange(30), lengths)
    progress = np.concatenate(
        [np.linspace(0, end, n) for end, n in zip(ends, lengths, strict=True)]
    )
    fields = 0.05 + 3 * np.exp(-0.5 * ((progress[:, None] - np.linspace(0, 1, 15)) / 0.15) ** 2)
    counts = rng.poisson(fields * gains(segments, (25 * ends / (lengths - 1))[segments]))
    rates, expected = (
        smooth(values, segments, 2)
        for values in (counts, expected_counts(counts, progress[:, None]))
    )
    return (
        noise.adjacent_trial_test(rates, expected, progress, segments, 2, 19, rng).p_value,
        noise.any_trial_test(rates, progress, segments, 19, rng).p_value,
    )


@pytest.mark.parametrize("kind", ["drift", "pace", "shared"])
def test_only_shared_noise_is_a_noise_correlation(rng, kind):
    def gains(trial, pace):
        if kind == "drift":
            walks = [correlated_noise(rng, 30, 1, 10) for _ in range(15)]
            return np.exp(0.5 * np.transpose(walks))[trial]
        if kind == "pace":
            return pace[:, None] ** rng.uniform(0.5, 1, 15)
        return np.exp(0.3 * np.outer(rng.normal(size=30), rng.normal(size=15)))[trial]

    default, paper = np.sum([np.array(noise_p_values(rng, gains)) <= 0.05 for _ in range(12)], 0)
    assert paper >= 9
    assert default >= 11 if kind == "shared" else default <= 2


def test_leading_axes_are_those_of_most_variance(rng):
    plane = rng.normal(size=(500, 3)) * [5, 3, 0.1]
    turned = plane @ np.linalg.qr(rng.normal(size=(3, 3)))[0]
    leading = similarity.leading_axes(turned, 2, np.arange(250))
    assert similarity.distance_correlation(leading, plane[:, :2]) > 0.9999

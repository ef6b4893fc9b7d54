"""Tests on a variable that repeats from trial to trial."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikefold.analysis import decoding
from spikefold.analysis.decoding import Target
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

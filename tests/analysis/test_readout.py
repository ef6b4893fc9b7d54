import numpy as np
import pynapple as nap
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import sklearn_regression
from scipy import stats
from sklearn.metrics import r2_score

from spikefold.analysis import decoding, encoding, resampling, similarity
from spikefold.analysis.circular import Alignment, angle_rmse
from spikefold.analysis.decoding import Target
from spikefold.analysis.folds import blocked_folds
from spikefold.analysis.gaussian_process import GaussianProcess
from spikefold.analysis.tuning import TuningCurves
from spikefold.simulate.paths import correlated_noise


@pytest.mark.parametrize(("frequency", "noise"), [(1, 0.05), (2, 0.3), (0.3, 1)])
def test_regression_matches_scikit_learn(rng, frequency, noise):
    points = rng.normal(size=(900, 3))
    targets = (
        np.sin(frequency * points[:, :1]) + points[:, 1:2] ** 2 / 3 + rng.normal(0, noise, (900, 1))
    )
    ours = GaussianProcess().fit(points[:500], targets[:500]).predict(points[500:])
    theirs = sklearn_regression(points[:500], targets[:500], points[500:])
    assert r2_score(targets[500:], ours) == pytest.approx(r2_score(targets[500:], theirs), abs=0.01)


def test_the_posterior_covers_new_observations(rng):
    points = rng.uniform(-3, 3, (3000, 2))
    targets = np.sin(points[:, 0]) + rng.normal(0, 0.2, 3000)
    mean, std = GaussianProcess().fit(points[:600], targets[:600]).predict_with_std(points[600:])
    assert np.mean(np.abs(targets[600:] - mean) < 1.96 * std) == pytest.approx(0.95, abs=0.02)


@given(st.integers(2, 8), st.floats(0, 3), st.integers(1, 3))
def test_folds_test_each_bin_once_and_keep_their_gap(n_folds, gap, contexts):
    times = np.arange(300) * 0.5
    folds = blocked_folds(times, n_folds, gap, np.arange(300) * contexts // 300)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(300))
    assert all(np.abs(times[train, None] - times[test]).min() > gap for train, test in folds)


@given(st.sampled_from([1, -1]), st.floats(0, 6.28))
def test_alignment_undoes_any_turn_and_reflection(direction, shift):
    angle = np.linspace(0, 6.2, 50)
    blind = (direction * angle + shift) % (2 * np.pi)
    assert angle_rmse(Alignment.fit(blind, angle)(blind), angle) < 1e-4


@given(st.lists(st.integers(1, 9), min_size=1, max_size=5), st.integers(0, 99))
def test_shifts_stay_inside_their_segment(sizes, seed):
    labels, rng = np.repeat(np.arange(len(sizes)), sizes), np.random.default_rng(seed)
    rows = np.c_[
        resampling.shifted_rows(labels, rng),
        resampling.shift_cells(np.arange(len(labels))[:, None], labels, rng),
    ]
    assert np.all(labels[rows] == labels[:, None]) and np.all(
        np.arange(len(labels)) == np.sort(rows, axis=0).T
    )


def test_p_values_and_proportions():
    assert (
        resampling.p_value(3, [1, 2, 3, 4]) == 3 / 5 and resampling.p_value(9, np.zeros(19)) == 0.05
    )
    found = resampling.proportion([True] * 3 + [False] * 17)
    assert (found.ci_low, found.ci_high) == pytest.approx(
        tuple(stats.binomtest(3, 20).proportion_ci(method="wilson"))
    )


def test_slow_unrelated_signals_are_not_significant(rng):
    """A test that took the bins for independent would reject most of these."""
    chances = []
    for _ in range(60):
        true, decoded = (
            Target(correlated_noise(rng, 300, 1, 15)[:, None], np.full(300, "")) for _ in range(2)
        )
        score = decoding.scores(true, decoded, np.zeros(300), 39, rng)["decoding_r2"]
        alike = similarity.held_out_correlation(
            [(decoded.values, true.values)], (False, False), 39, rng
        )
        chances.append([score.p_value, alike.p_value])
    assert np.all(np.mean(np.array(chances) <= 0.05, axis=0) < 0.13)


def test_a_wrong_context_costs_the_whole_track():
    true = Target(np.array([[0.0], [100]]), np.array(["a", "a"]))
    assert decoding.errors(true, Target(true.values + 1, np.array(["a", "b"]))).tolist() == [1, 100]


def test_tuning_curves_match_pynapple(rng):
    times, angle, counts = (
        np.arange(2000.0),
        rng.uniform(0, 2 * np.pi, 2000),
        rng.poisson(3, (2000, 4)),
    )
    ours = TuningCurves.fit(counts, angle[:, None], True, 12, 0)
    theirs = nap.compute_tuning_curves(
        nap.TsdFrame(times, counts), nap.Tsd(times, angle), 12, range=(0, 2 * np.pi)
    )
    np.testing.assert_allclose(ours.flat, theirs.values.T)


def test_the_true_angle_explains_all_of_poisson_cells_and_a_random_one_little(rng):
    angle = rng.uniform(0, 2 * np.pi, 8000)
    rates = 3 * np.exp(2 * np.cos(angle[:, None] - np.arange(12) * np.pi / 6) - 1)
    counts = rng.poisson(rates)
    assert encoding.variance_explained(counts, rates, 1.0) == pytest.approx(np.ones(12), abs=0.02)
    unrelated = encoding.conditional_means(counts, rng.permutation(angle), angle)
    assert (
        encoding.residual_share(counts, rates) < 0.2
        and encoding.residual_share(counts, unrelated) > 0.97
    )
    assert (
        angle_rmse(encoding.decoded_angles(counts, encoding.angle_tuning(counts, angle)), angle)
        < 0.2
    )

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from spikefold.analysis import decoding, state_space
from spikefold.analysis.decoding import Target
from spikefold.analysis.held_out_cells import bits_gained
from spikefold.analysis.ranking import resample_folds


def slow_noise(rng, *shape):
    values = gaussian_filter1d(rng.normal(size=shape), 8, axis=0)
    return values / values.std()


def test_equal_methods_are_rarely_told_apart_and_pairing_finds_a_small_gap(rng):
    folds, told_apart, found = np.repeat(np.arange(5), 200), [], []
    for seed in range(60):
        shared = np.exp(slow_noise(rng, 1000))
        luck = np.exp(0.1 * slow_noise(rng, 1000, 2) + rng.normal(0, 0.02, (5, 2))[folds])
        errors = shared[:, None] * np.c_[luck, 1.25 * luck[:, 1]]
        first, second, worse = (
            resample_folds(lambda rows, e=error: np.median(e[rows]), folds, 60, seed)
            for error in errors.T
        )
        told_apart.append(second.minus(first).ci_low * second.minus(first).ci_high > 0)
        found.append(worse.minus(first).ci_low > 0)
    assert np.mean(told_apart) <= 0.05 and np.mean(found) >= 0.8


@pytest.mark.parametrize("n_folds", [2, 3, 5])
def test_the_luck_of_a_few_fits_is_no_difference(rng, n_folds):
    folds, told_apart = np.repeat(np.arange(n_folds), 8), []
    for seed in range(300):
        first, second = (
            resample_folds(lambda rows, s=score: s[rows].mean(), folds, 19, seed)
            for score in rng.normal(size=(2, n_folds))[:, folds]
        )
        told_apart.append(first.minus(second).ci_low * first.minus(second).ci_high > 0)
    assert np.mean(told_apart) < 0.08


def test_bits_approach_the_planted_information_and_are_none_for_unrelated_cells(rng):
    angle = np.cumsum(rng.normal(0, 0.3, 6000))
    rates = 0.5 * np.exp(1.5 * np.cos(angle[:, None] - np.arange(6)))
    counts, points = rng.poisson(rates), np.c_[np.cos(angle), np.sin(angle)]
    ratio = rates[5000:] / rates[:5000].mean(axis=0)
    truth = (rates[5000:] * (np.log(ratio) - 1 + 1 / ratio)).sum() / np.log(2) / rates[5000:].sum()

    def per_spike(cells):
        gained = bits_gained(points[:5000], cells[:5000], points[5000:], cells[5000:])
        return gained.sum() / cells[5000:].sum()

    assert per_spike(counts) == pytest.approx(truth, rel=0.08)
    assert abs(per_spike(np.roll(counts, 2000, axis=0))) < 0.03


@pytest.mark.parametrize(("n_axes", "circular"), [(1, True), (1, False), (2, False), (3, False)])
def test_the_order_of_time_helps_a_decoder_of_sparse_counts(rng, n_axes, circular):
    path = np.cumsum(0.015 * slow_noise(rng, 2400, n_axes), axis=0)
    path = path % 1 if circular else np.abs(path % 2 - 1)
    contexts = np.where(np.arange(2400) // 200 % 2, "a", "b")
    centres = rng.random((2, 40, n_axes))[(contexts == "a").astype(int)]
    apart = np.abs(path[:, None] - centres)
    apart = np.minimum(apart, 1 - apart) if circular else apart
    counts = rng.poisson(0.01 + 0.4 * np.exp(-np.square(apart / (0.1 * n_axes)).sum(axis=2)))
    target, segments = Target(2 * np.pi * path, contexts, circular), np.arange(2400) // 200
    train, test = np.arange(2000), np.arange(2000, 2400)
    smoothed = state_space.decode(
        counts[train], target[train], segments[train], counts[test], segments[test]
    )
    plain = decoding.bayesian(counts[train], target[train], counts[test])
    ours, theirs = (np.median(decoding.errors(target[test], d)) for d in (smoothed, plain))
    assert ours < 0.6 * theirs and (smoothed.contexts == contexts[test]).all()

from itertools import count

import numpy as np
import pandas as pd
import pytest
from sklearn.gaussian_process import GaussianProcessClassifier
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

from spikefold.analysis.gaussian_classifier import kernel_features, probabilities
from spikefold.analysis.resampling import Bound, p_value, sequential_p_value
from spikefold.studies.variability.dimension import nulls_needed


@pytest.mark.parametrize("n_values", [5, 10**9])
def test_under_the_null_it_keeps_every_level_and_stops_early(rng, n_values):
    draws, taken = rng.integers(n_values, size=(4000, 500)), count()
    p = np.array(
        [sequential_p_value(next(taken) >= 0 and d >= row[0] for d in row[1:]) for row in draws]
    )
    for level in (0.004, 0.01, 0.05, 0.2, 0.5):
        margin = 3 * np.sqrt(level * (1 - level) / len(p))
        assert np.mean(p <= level) < level + margin
        assert n_values == 5 or np.mean(p <= level) > level - margin
    assert next(taken) / len(p) < 60


def test_with_199_draws_its_verdict_is_that_of_all_draws(rng):
    for null in rng.normal(size=(300, 199)):
        sequential, fixed = sequential_p_value(null >= 1.65), p_value(1.65, null)
        assert (sequential <= 0.05) == (fixed <= 0.05)
        assert sequential == fixed or fixed > 0.05


def test_a_clear_result_takes_all_draws_and_is_a_bound():
    assert isinstance(chance := sequential_p_value([False] * 999), Bound) and chance == 0.001


def test_null_fits_stop_when_either_statistic_is_reached_ten_times():
    def fits(*scores):
        rows = [(n, d, s) for n, pair in enumerate(scores) for d, s in enumerate(pair, 1)]
        return pd.DataFrame(rows, columns=["number", "dimension", "score"])

    data, low, gains, high = fits((-0.6, -0.4)), (-0.6, -0.5), (-0.9, -0.5), (-0.3, -0.3)
    assert nulls_needed(data, fits(*[low, gains] * 12), 1) == 20
    assert nulls_needed(data, fits(*[high] * 12), 1) == 10
    assert nulls_needed(data, fits(*[gains, high, low] * 9), 1) == np.inf


@pytest.mark.parametrize(("size", "n_axes"), [(600, 3), (60, 300)])
def test_the_classifier_is_scikit_learns(rng, size, n_axes):
    points, half = rng.normal(size=(size, n_axes)), min(size // 2, 200)
    labels = points[:half, 0] + rng.normal(size=half) > 0
    kernel = ConstantKernel(4.0) * RBF(np.sqrt(points.var(axis=0).sum()))
    exact = GaussianProcessClassifier(kernel, optimizer=None).fit(points[:half], labels)
    features = kernel_features(points)
    found = probabilities(features[:half], labels, features[half:])
    np.testing.assert_allclose(found, exact.predict_proba(points[half:])[:, 1], atol=0.01)

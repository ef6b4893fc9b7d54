from itertools import permutations

import numpy as np
import pytest
from helpers import finite_differences, ring
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from spikefold.analysis.circular import Alignment, angle_rmse
from spikefold.manifolds import SPUD, curves


@pytest.mark.parametrize("seed", range(3))
def test_recovers_the_angle_on_a_folded_ring(rng, seed):
    points, angle = ring(rng, 1500)
    points[:, 2] += 0.3 * np.cos(2 * angle)
    blind = SPUD(n_knots=12, random_state=seed).fit(points).transform(points)
    assert blind.min() >= 0 and blind.max() < 2 * np.pi
    assert angle_rmse(Alignment.fit(blind, angle)(blind), angle) < 0.08


def test_an_open_curve_follows_a_track(rng):
    along = rng.uniform(0, 4.5, 1000)
    points = np.c_[np.cos(along), np.sin(along)] + rng.normal(0, 0.03, (1000, 2))
    model = SPUD(8, closed=False, random_state=0).fit(points)
    assert abs(np.corrcoef(model.transform(points), along)[0, 1]) > 0.995
    places = np.linspace(0, 1, 9)
    np.testing.assert_allclose(model.transform(model.inverse_transform(places)), places, atol=1e-9)


@pytest.mark.parametrize("closed", [True, False])
def test_the_gradient_of_the_cost(rng, closed):
    points, knots = ring(rng, 200)[0], rng.normal(size=15)
    expected = finite_differences(lambda k: curves.log_cost(k, points, closed)[0], knots)
    np.testing.assert_allclose(curves.log_cost(knots, points, closed)[1], expected, atol=1e-6)


@given(st.integers(0, 1000))
def test_projection_matches_a_finely_sampled_curve(seed):
    rng = np.random.default_rng(seed)
    path, points = rng.normal(size=(5, 3)), rng.normal(size=(20, 3))
    fine = np.concatenate([np.linspace(a, b, 2000) for a, b in zip(path, path[1:], strict=False)])
    np.testing.assert_allclose(
        curves.project(points, path)[2], cdist(points, fine).min(axis=1), atol=2e-3
    )


@pytest.mark.parametrize("closed", [True, False])
def test_the_tour_is_the_shortest_of_all(rng, closed):
    knots = rng.normal(size=(7, 2))

    def length(order):
        return curves.segment_lengths(curves.vertices(knots[list(order)], closed)).sum()

    best = min(map(length, permutations(range(7))))
    assert length(curves.shortest_tour(knots, closed)) == pytest.approx(best)

import numpy as np
import pytest
from helpers import ring
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from spikefold.activity import smooth
from spikefold.analysis import deviations, dynamics, time_series, trials
from spikefold.analysis.flux import FluxGrid
from spikefold.simulate.paths import correlated_noise
from spikefold.simulate.ring_network import run_network


@pytest.mark.parametrize("smoothing", [0, 0.1])
def test_diffusion_and_the_bias_from_smoothing(rng, smoothing):
    segments, lags = np.arange(100_000) // 5000, np.arange(41) * 0.02
    walk = (
        np.cumsum(rng.normal(0, np.sqrt(0.02 * 0.5), (100_000, 1)), axis=0) + 2 * segments[:, None]
    )
    angle = smooth(walk, segments, smoothing / 0.02) % (2 * np.pi)
    curves = dynamics.resampled_means(dynamics.squared_changes(angle, segments, 40, True), 99, rng)
    np.testing.assert_allclose(
        curves[0], 0.5 * dynamics.smoothed_diffusion(lags, smoothing), rtol=0.06
    )
    found = dynamics.diffusion_constant(curves, lags, (0.4, 0.8))
    assert found.ci_low < 0.5 < found.ci_high < 0.6


def test_diffusion_is_read_from_counts_too_sparse_to_decode(rng):
    shares = np.exp(
        2 * np.cos(np.subtract.outer(np.arange(120) / 120, np.arange(20) / 20) * 2 * np.pi)
    )
    shares /= shares.sum(axis=1, keepdims=True)
    counts = dynamics.diffusing_counts(rng.poisson(2, 60_000), shares, 0.1, rng)
    assert dynamics.coded_diffusion(counts, shares, np.zeros(60_000), 6) == pytest.approx(
        0.1, rel=0.15
    )


@pytest.mark.parametrize("speed", [0, 0.3])
def test_turns_persist_in_sweeps_and_not_in_diffusion_of_any_rate_or_gain(rng, speed):
    preferred, chances = np.linspace(0, 5, 15), []  # part of the ring has no cell
    for _ in range(40):
        pace, gain = np.exp([correlated_noise(rng, 3000, 1, 20) for _ in range(2)])
        angle = np.cumsum(
            0.2 * pace * rng.normal(size=3000) + speed * np.repeat(rng.integers(-1, 2, 300), 10)
        )
        counts = rng.poisson(0.2 * gain[:, None] * np.exp(2 * np.cos(angle[:, None] - preferred)))
        vector = counts @ np.exp(1j * preferred)
        chances.append(dynamics.turn_persistence(vector, np.zeros(3000), 2, 99, rng).p_value)
    rejected = np.mean(np.array(chances) <= 0.05)
    assert rejected > 0.9 if speed else rejected <= 0.1


def test_only_long_runs_are_sweeps():
    speed = np.array([9, 9, 9, 5, 9, 5, 1, 1, 1, 1.0])
    found = dynamics.sustained(speed, 3)
    assert np.flatnonzero(found["sweep"]).tolist() == [0, 1, 2] and found["confined"].sum() == 4


def test_flux_points_at_a_ring_that_attracts(rng):
    def nearest(places):
        return places * [1, 1, 0] / np.linalg.norm(places[:, :2], axis=1, keepdims=True)

    points = ring(rng, 20_000, 0.15)[0]
    grid, pull = FluxGrid(points, nearest), nearest(points) - points
    total, radial, _ = grid.ratios(pull)
    assert total > 1.5 and radial > 1.5 and np.median(grid.cosines(pull)[grid.off]) > 0.95
    assert grid.ratios(np.ones_like(points))[0] == pytest.approx(1)


def test_the_networks_bump_follows_its_velocity_input():
    angle = np.unwrap(run_network(np.full(500, 2.0), np.ones(500), 0.02, 0).angle)
    assert (angle[-1] - angle[50]) / 9 == pytest.approx(2, rel=0.15)


@given(st.integers(2, 25), st.integers(1, 6), st.integers(0, 999))
def test_banded_warping_matches_the_full_table(size, band, seed):
    true, decoded = np.random.default_rng(seed).normal(size=(2, size, 2))
    total = np.full((size + 1, size + 1), np.inf)
    total[0, 0] = 0
    for u, v in np.ndindex(size, size):
        if abs(u - v) <= band:
            total[u + 1, v + 1] = np.linalg.norm(true[u] - decoded[v]) + min(
                total[u, v], total[u, v + 1], total[u + 1, v]
            )
    u, v = deviations.warping_path(true, decoded, band).T
    assert np.linalg.norm(true[u] - decoded[v], axis=1).sum() == pytest.approx(total[-1, -1])


@pytest.mark.parametrize("ahead", [4, -4])
def test_a_decoded_path_that_runs_ahead_has_a_positive_lag(ahead):
    steps = np.arange(200.0)[:, None] * [1, 1]
    decoded = steps + ahead + 30 * ((steps >= 100) & (steps < 110)) * [1, -1]
    found = deviations.deviations(steps, decoded, np.ones((200, 2)), np.zeros(200), 10)
    assert np.nanmedian(found.lag) == ahead and found.detour[100 + ahead : 110 + ahead].mean() > 0.7
    assert not found.detour[20:90].any()


def test_storey_is_benjamini_hochberg_times_the_share_of_nulls(rng):
    chances = np.r_[rng.random(600), rng.random(400) / 1000]
    share = 2 * (np.sum(chances > 0.5) + 1) / 1000
    np.testing.assert_allclose(
        deviations.storey_q_values(chances), share * stats.false_discovery_control(chances)
    )


def test_the_block_bootstrap_covers_zero_for_unrelated_slow_series(rng):
    covered = []
    for _ in range(60):
        x, y = (correlated_noise(rng, 2000, 1, 8) for _ in range(2))
        found = time_series.block_correlation(x, y, time_series.block_length(x, y), 200, rng)
        covered.append(found.ci_low < 0 < found.ci_high)
    assert np.mean(covered) >= 0.85


def test_unit_root_tests_tell_a_walk_from_noise(rng):
    noise = rng.normal(size=1500)
    assert max(time_series.unit_root_p_values(noise, 5).values()) < 0.001
    assert min(time_series.unit_root_p_values(np.cumsum(noise), 5).values()) > 0.05


def test_peaks_are_matched_one_to_one():
    curve = np.exp(-((np.arange(60) - 10) ** 2) / 8) + np.exp(-((np.arange(60) - 40) ** 2) / 8)
    assert trials.significant_peaks(curve).tolist() == [10, 40]
    assert trials.primary_peaks(
        [np.array([10, 40]), np.array([42]), np.array([], int), np.array([20, 39])]
    ).tolist() == [40, 42, -1, 39]
    assert [trials.matched_peak(np.array([10, 14]), peak, np.array([13])) for peak in (10, 14)] == [
        -1,
        13,
    ]


def test_laps_go_one_way():
    times = np.arange(0, 40, 0.01)
    found = trials.laps(times, -np.cos(2 * np.pi * times / 10))
    np.testing.assert_allclose(found.mean(axis=1), [2.5, 12.5, 22.5, 32.5], atol=0.02)

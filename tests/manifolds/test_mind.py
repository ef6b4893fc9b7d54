import numpy as np
import pytest
from helpers import finite_differences
from scipy.signal import fftconvolve
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import multivariate_normal, skew

from spikefold.activity import smooth
from spikefold.analysis.reconstruction import reconstruction_score
from spikefold.analysis.similarity import distance_correlation
from spikefold.errors import InputError
from spikefold.io.models import load_model, save_model
from spikefold.manifolds import MIND
from spikefold.manifolds.mind import forest, preparation
from spikefold.manifolds.mind.distances import global_distances, local_distances
from spikefold.manifolds.mind.mapping import apply_map
from spikefold.manifolds.mind.sammon import sammon, stress_and_gradient
from spikefold.simulate.paths import foraging
from spikefold.simulate.place_and_grid import place_and_grid_rates

SMALL = {"n_trees": 10, "n_landmarks": 300, "random_state": 0}
PAPER = {"stride": 1, "compress": False}


def sparse_place_cells(seed, bin_size, duration=480, n_cells=25):
    """Smoothed rates and position. Every bin size has the same spikes, which come in bursts."""
    rng, size = np.random.default_rng(seed), round(duration / 0.01)
    position = foraging(rng, size, 0.01, 100.0)
    fields = np.exp(-cdist(position, rng.uniform(0, 100, (n_cells, 2)), "sqeuclidean") / 450)
    bursts = rng.poisson(0.01 * (0.05 + rng.lognormal(0.7, 0.7, n_cells) * fields))
    merged = round(bin_size / 0.01)
    counts = (bursts + rng.poisson(1.5 * bursts)).reshape(-1, merged, n_cells).sum(axis=1)
    rates = smooth(counts / bin_size, np.zeros(len(counts), int), 0.7 / bin_size)
    return rates, position[merged // 2 :: merged]


def recovery(bin_size, **settings):
    """The distance correlation with position, as a mean over three animals."""
    scores = []
    for seed in range(3):
        rates, position = sparse_place_cells(seed, bin_size)
        model, rows = MIND(**SMALL, **settings).fit(rates), slice(None, None, len(rates) // 600)
        scores.append(distance_correlation(model.transform(rates[rows]), position[rows]))
    return np.mean(scores)


@pytest.fixture
def forest_input(monkeypatch):
    """The states and the successors that a fit gives its forest."""
    given = []

    def spy(states, successors, *rest):
        given.extend([states, successors])
        return forest.transition_log_densities(states, successors, *rest)

    monkeypatch.setattr("spikefold.manifolds.mind.estimator.transition_log_densities", spy)
    return given


def test_recovers_the_arena_from_the_papers_place_and_grid_cells():
    rates, position = place_and_grid_rates()
    model = MIND(n_components=2, n_trees=25, random_state=0).fit(rates)
    coordinates = model.transform(rates[::10])
    assert distance_correlation(coordinates, position[::10]) >= 0.99
    assert reconstruction_score(rates[::10], model.inverse_transform(coordinates)) > 0.9


def test_finer_bins_are_no_worse():
    assert recovery(0.01) > recovery(0.2) - 0.03


def test_compression_recovers_the_arena_better_from_sparse_cells():
    assert recovery(0.2) > recovery(0.2, **PAPER) + 0.04


@pytest.mark.parametrize("sigma", [3, 12, 28])
def test_the_stride_follows_the_smoothing(rng, sigma):
    segments = np.zeros(30_000, int)
    states = smooth(rng.normal(size=(30_000, 8)), segments, sigma)
    exact = 2 * sigma * np.sqrt(-np.log(0.99))  # the autocorrelation is exp(-lag² / 4 sigma²)
    assert preparation.choose_stride(states, segments, 1000) == max(1, int(exact))
    assert preparation.choose_stride(states, segments, 14_000) <= 2
    assert preparation.choose_stride(rng.permutation(states), segments, 1000) == 1


def test_the_power_removes_high_skew_and_leaves_other_data_alone(rng):
    rates = rng.exponential(size=(4000, 1))
    power = preparation.choose_power(rates)
    assert skew(rates**power) == pytest.approx(1, abs=0.03)
    assert preparation.choose_power(1e3 * rates**2) == pytest.approx(power / 2, abs=0.01)
    assert preparation.choose_power(rates - 1) == preparation.choose_power(rates**0.3) == 1
    assert preparation.choose_power(1.0 * (rates > 4)) == preparation.LOWEST_POWER
    rounded = fftconvolve(rates > 4, np.ones((5, 1)))
    assert rounded.min() < 0 and preparation.choose_power(rounded) < 1


def test_a_compressed_model_gives_rates_back_and_is_saved_whole(tmp_path):
    rates = sparse_place_cells(0, 0.2, 300)[0]
    model = MIND(3, **SMALL).fit(rates)
    assert model.power_ < 0.5
    rebuilt = model.inverse_transform(model.transform(rates))
    assert reconstruction_score(rates, rebuilt) > 0.5
    assert rebuilt.mean() == pytest.approx(rates.mean(), rel=0.15)
    save_model(model, tmp_path / "mind.npz")
    odd = np.vstack([rates[:20], 0 * rates[0], -rates[0]])
    coordinates = load_model(tmp_path / "mind.npz").transform(odd)
    assert np.isfinite(coordinates).all()
    np.testing.assert_array_equal(coordinates, model.transform(odd))


def test_the_papers_procedure_takes_every_step_of_the_plain_rates(forest_input):
    rates = sparse_place_cells(0, 0.01, 40)[0]
    model = MIND(n_trees=1, n_landmarks=30, **PAPER).fit(rates)
    states = (rates - model.mean_) @ model.axes_
    np.testing.assert_array_equal(forest_input, [states[:-1], states[1:]])


@pytest.mark.parametrize("setting", [{"stride": 0}, {"stride": 50}, {"compress": "no"}])
def test_a_bad_stride_or_compress_is_named(rng, setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        MIND(**setting).fit(rng.random((200, 3)))


def test_another_dimension_equals_a_new_fit():
    rates = place_and_grid_rates(1000, 10, 10)[0]
    small = {"n_trees": 3, "n_landmarks": 80, "random_state": 0}
    two = MIND(2, **small).fit(rates)
    np.testing.assert_array_equal(
        two.with_dimension(3).embedding_, MIND(3, **small).fit(rates).embedding_
    )
    assert two.embedding_.shape == (80, 2)


@pytest.mark.parametrize(("stride", "count"), [(None, 598), (3, 198)])
def test_no_transition_crosses_a_segment(forest_input, stride, count):
    line = np.r_[np.arange(300.0), 1000 + np.arange(300.0)]
    MIND(1, n_trees=1, n_landmarks=30, stride=stride).fit(np.c_[line, 0 * line], None, line > 500)
    steps = np.linalg.norm(forest_input[1] - forest_input[0], axis=1)
    np.testing.assert_allclose(steps, np.full(count, stride or 1))
    with pytest.raises(InputError, match="0 transitions"):
        MIND().fit(np.c_[line, line], segments=np.arange(600))


def test_a_leaf_is_probabilistic_pca(rng):
    members = rng.normal(size=(300, 5)) * [5, 3, 0.3, 0.2, 0.1]
    values, vectors = np.linalg.eigh(np.cov(members.T, bias=True))
    values[:3] = values[:3].mean()  # two axes hold 95%
    model = multivariate_normal(members.mean(axis=0), vectors * values @ vectors.T)
    found = forest.ppca_log_density(members, members.T.copy(), 0.95, 1e-12)
    np.testing.assert_allclose(found, model.logpdf(members))
    total = forest.ppca_log_likelihood(300, members.sum(axis=0), members.T @ members, 0.95, 1e-12)
    assert total == pytest.approx(found.sum())


def test_a_tree_routes_each_state_to_the_leaf_that_holds_it(rng):
    states = np.cumsum(rng.normal(size=(1001, 3)), axis=0)
    tree = forest.grow_tree(states[:-1], states[1:], 40, 2, 0.95, 0)
    leaves = tree.leaves_of(states[:-1])
    assert len(set(leaves)) > 10
    for leaf in set(leaves):
        held = tree.order[slice(*tree.spans[leaf])]
        assert len(held) >= 40 and set(held) == set(np.flatnonzero(leaves == leaf))


def test_distances_survive_densities_that_underflow(rng):
    densities = -1e4 * rng.random((30, 30))
    local = local_distances(densities)
    np.testing.assert_allclose(np.exp(-(local**2)).sum(axis=1), 1)
    paths = shortest_path(local)
    np.testing.assert_allclose(global_distances(local, 29), (paths + paths.T) / 2)
    assert np.isfinite(global_distances(local, 1)).all()


def test_the_gradient_of_sammons_stress(rng):
    distances, flat = squareform(pdist(rng.normal(size=(12, 4)))), rng.normal(size=24)
    weights = squareform(1 / squareform(distances))

    def plain(x):
        return np.sum(
            (pdist(x.reshape(2, -1).T) - squareform(distances)) ** 2 / squareform(distances)
        )

    stress, gradient = stress_and_gradient(flat, distances, weights)
    assert stress == pytest.approx(plain(flat))
    np.testing.assert_allclose(gradient, finite_differences(plain, flat), atol=1e-5)


def test_sammon_recovers_a_plane(rng):
    points = rng.normal(size=(80, 2))
    found, stress = sammon(squareform(pdist(points)), 2)
    assert stress < 1e-6 and procrustes(points, found)[2] < 1e-6


def test_the_map_mixes_neighbours_as_locally_linear_embedding_does(rng):
    sources, targets, queries = rng.normal(size=(3, 40, 3))
    for query, found in zip(queries, apply_map(queries, sources, targets, 6, 0.1), strict=True):
        near = cdist([query], sources)[0].argsort()[:6]
        gram = (sources[near] - query) @ (sources[near] - query).T
        weights = np.linalg.solve(gram + 0.1 * np.trace(gram) / 6 * np.eye(6), np.ones(6))
        np.testing.assert_allclose(found, weights @ targets[near] / weights.sum())

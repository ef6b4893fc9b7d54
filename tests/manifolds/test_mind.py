import numpy as np
import pytest
from helpers import finite_differences
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist, pdist, squareform
from scipy.stats import multivariate_normal

from spikefold.analysis.reconstruction import reconstruction_score
from spikefold.analysis.similarity import distance_correlation
from spikefold.errors import InputError
from spikefold.manifolds import MIND
from spikefold.manifolds.mind import forest
from spikefold.manifolds.mind.distances import global_distances, local_distances
from spikefold.manifolds.mind.mapping import apply_map
from spikefold.manifolds.mind.sammon import sammon, stress_and_gradient
from spikefold.simulate.place_and_grid import place_and_grid_rates


def test_recovers_the_arena_from_the_papers_place_and_grid_cells():
    rates, position = place_and_grid_rates()
    model = MIND(n_components=2, n_trees=25, random_state=0).fit(rates)
    coordinates = model.transform(rates[::10])
    assert distance_correlation(coordinates, position[::10]) >= 0.99
    assert reconstruction_score(rates[::10], model.inverse_transform(coordinates)) > 0.9


def test_another_dimension_equals_a_new_fit():
    rates = place_and_grid_rates(1000, 10, 10)[0]
    small = {"n_trees": 3, "n_landmarks": 80, "random_state": 0}
    two = MIND(2, **small).fit(rates)
    np.testing.assert_array_equal(
        two.with_dimension(3).embedding_, MIND(3, **small).fit(rates).embedding_
    )
    assert two.embedding_.shape == (80, 2)


def test_no_transition_crosses_a_segment(monkeypatch):
    steps = []

    def spy(states, successors, *rest):
        steps.extend(np.linalg.norm(successors - states, axis=1))
        return forest.transition_log_densities(states, successors, *rest)

    monkeypatch.setattr("spikefold.manifolds.mind.estimator.transition_log_densities", spy)
    line = np.r_[np.arange(100.0), 1000 + np.arange(100.0)]
    MIND(1, n_trees=1, n_landmarks=30).fit(np.c_[line, 0 * line], segments=line > 500)
    np.testing.assert_allclose(steps, np.ones(198))
    with pytest.raises(InputError, match="0 transitions"):
        MIND().fit(np.c_[line, line], segments=np.arange(200))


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

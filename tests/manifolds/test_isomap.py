import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist
from sklearn import datasets, manifold

from spikefold.errors import InputError
from spikefold.manifolds import Isomap
from spikefold.manifolds.graphs import edge_graph, geodesic_distances
from spikefold.manifolds.neighbors import farthest_points, medoids, nearest
from spikefold.methods import isomap


def roll(size, seed=0):
    return datasets.make_swiss_roll(size, noise=0.05, random_state=seed)[0]


@pytest.mark.parametrize(
    ("size", "disparity"), [(700, 1e-8), (2200, 0.01)], ids=["exact", "landmarks"]
)
def test_agrees_with_scikit_learn_on_old_and_new_points(size, disparity):
    ours = Isomap(2, 10, random_state=0).fit(roll(size))
    theirs = manifold.Isomap(n_components=2, n_neighbors=10).fit(roll(size))
    assert procrustes(ours.embedding_, theirs.embedding_)[2] <= disparity
    assert procrustes(ours.transform(roll(200, 1)), theirs.transform(roll(200, 1)))[2] <= disparity


def test_a_disconnected_graph_is_reported(rng):
    points = np.vstack([rng.normal(size=(60, 3)), 50 + rng.normal(size=(40, 3))])
    model = Isomap(2, 5).fit(points)
    assert model.n_graph_components_ == 2 and np.isfinite(model.embedding_).all()
    assert "2 pieces, with 40.0%" in isomap.cautions(model)[0]
    with pytest.raises(InputError, match="2 pieces. Raise n_neighbors"):
        Isomap(2, 5, on_disconnected="raise").fit(points)


def test_repeated_samples_share_their_place():
    points = np.vstack([roll(200), np.tile(roll(200)[0], (30, 1))])
    embedding = Isomap(2, 8).fit_transform(points)
    np.testing.assert_allclose(embedding[200:], np.tile(embedding[0], (30, 1)), atol=1e-4)


@given(st.integers(2, 40), st.integers(0, 1000))
def test_shortest_paths_match_scipy(size, seed):
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(size, size=(2, 3 * size))
    graph = edge_graph(size, tails, heads, rng.random(3 * size) + 0.01)
    np.testing.assert_allclose(geodesic_distances(graph, np.arange(size)), shortest_path(graph))


@pytest.mark.parametrize("dimensions", [3, 20])
def test_neighbours_match_a_full_search(rng, dimensions):
    points = rng.normal(size=(150, dimensions))
    np.testing.assert_array_equal(
        nearest(points, None, 4)[1], cdist(points, points).argsort()[:, 1:5]
    )


def test_each_farthest_point_is_the_farthest_from_those_before(rng):
    points = rng.normal(size=(100, 3))
    rows = farthest_points(points, 10, 0)
    assert [cdist(points, points[rows[:k]]).min(axis=1).argmax() for k in range(1, 10)] == list(
        rows[1:]
    )


def test_medoids_are_distinct_points(rng):
    points = np.repeat(rng.normal(size=(50, 2)), 4, axis=0)
    assert len(np.unique(points[medoids(points, 20, rng)], axis=0)) == 20

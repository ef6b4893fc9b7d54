"""The compiled searches and solvers against plain ones, on awkward inputs too."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import procrustes
from scipy.spatial.distance import cdist
from sklearn.cluster import kmeans_plusplus

from spikefold import simd
from spikefold.activity import smooth
from spikefold.errors import InputError
from spikefold.manifolds import Isomap, inverted_file
from spikefold.manifolds.graphs import edge_graph, geodesic_distances
from spikefold.manifolds.inverted_file import nearly_nearest
from spikefold.manifolds.lattice.layouts import _spread_seeds
from spikefold.manifolds.mind import batched, forest, mapping
from spikefold.manifolds.mind.distances import likely_transitions
from spikefold.manifolds.neighbors import nearest
from spikefold.markov import Chain, random_walk

SEEDS = st.integers(0, 2**31)
CLOUDS = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "counts": lambda rng, shape: rng.poisson(0.3, shape) * 1.0,
    "far": lambda rng, shape: 1e6 + 1e-3 * rng.normal(size=shape),
    "tiny": lambda rng, shape: 1e-40 * rng.normal(size=shape),
    "scales": lambda rng, shape: (
        rng.normal(size=shape) * 10.0 ** rng.integers(-8, 4, (shape[0], 1))
    ),
    "two knots": lambda rng, shape: rng.integers(2, size=(shape[0], 1)) + 1e-6 * rng.random(shape),
}


@pytest.mark.parametrize("kind", CLOUDS)
@given(seed=SEEDS, size=st.integers(1, 400), n_axes=st.integers(1, 40), k=st.integers(1, 60))
def test_neighbours_are_exact(kind, seed, size, n_axes, k):
    points, k = CLOUDS[kind](np.random.default_rng(seed), (size + 30, n_axes)), min(k, size)
    distances, rows = nearest(points[:size], points[size:], k)
    apart = cdist(points[size:], points[:size])
    np.testing.assert_allclose(distances, np.sort(apart)[:, :k], rtol=1e-12)
    np.testing.assert_allclose(np.take_along_axis(apart, rows, 1), distances, rtol=1e-12)
    if kind == "counts":
        np.testing.assert_array_equal(rows, apart.argsort(kind="stable")[:, :k])


def ring_rates(rng, shape):
    angles = np.cumsum(rng.normal(0, 0.25, shape[0]))[:, None] - rng.uniform(0, 7, shape[1])
    counts = rng.poisson(0.05 + 3 * np.exp(4 * (np.cos(angles) - 1)))
    return np.sqrt(smooth(counts, np.zeros(shape[0]), 1))


@pytest.mark.parametrize("kind", [*CLOUDS, "ring"])
@pytest.mark.parametrize("k", [1, 20])
def test_the_search_by_clusters_finds_the_share_asked_for(rng, kind, k):
    points = CLOUDS.get(kind, ring_rates)(rng, (7000, 16))
    points[-1] = 1e30
    reference, queries = points[:5500], points[5500:]
    distances, rows = nearly_nearest(reference, queries, k, 0.98)
    apart = np.linalg.norm(reference[rows] - queries[:, None], axis=2)
    np.testing.assert_allclose(distances, apart, rtol=1e-9)
    assert np.diff(np.sort(rows)).all()
    farthest = nearest(reference, queries, k)[0][:, -1:]
    assert (distances <= farthest * (1 + 1e-9)).mean() > 0.96


def test_isomap_keeps_its_shape_with_that_search_on_any_count_of_threads(rng, monkeypatch):
    rates, clouds = ring_rates(rng, (9000, 30)), []
    for threads in "12":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        clouds.append(Isomap(2, recall=0.98, random_state=0).fit(rates[:7000]).transform(rates))
    monkeypatch.setattr(inverted_file, "_k_means", None)
    exact = Isomap(2, random_state=0).fit(rates[:7000]).transform(rates)
    np.testing.assert_array_equal(*clouds)
    assert 1e-9 < procrustes(exact, clouds[0])[2] < 0.002
    np.testing.assert_array_equal(exact[:7000], clouds[0][:7000])


@pytest.mark.parametrize("has_ties", [False, True])
def test_a_sample_is_placed_alike_in_any_company(rng, has_ties):
    rates = ring_rates(rng, (9000, 30))
    rates = rates.round() if has_ties else rates
    model, new = Isomap(2, recall=0.9, random_state=0).fit(rates[:7000]), rates[7000:]
    apart = [model.transform(part) for part in np.split(new, [1, 900])]
    np.testing.assert_allclose(np.vstack(apart), model.transform(new), atol=1e-9)


@given(seed=SEEDS, shape=st.tuples(*[st.integers(1, 40)] * 3), share=st.floats(0, 0.5))
def test_products_are_numpys(seed, shape, share):
    rng, (n_rows, depth, width) = np.random.default_rng(seed), shape
    left = rng.poisson(share, (n_rows, 7 * depth)).astype(np.float32)
    right = rng.normal(size=(7 * depth, width)).astype(np.float32)
    guarded = np.full((n_rows + 2, width), np.nan, np.float32)
    simd.multiply(left, right, guarded[1:-1])
    assert np.isnan(guarded[[0, -1]]).all()
    for product in (guarded[1:-1], simd.times_counts(left, right)):
        np.testing.assert_allclose(product, left @ right, atol=1e-4)


def test_a_query_far_from_all_points_still_finds_them(rng):
    points = rng.normal(size=(100, 12))
    distances, rows = nearest(points, np.full((1, 12), 1e60), 3)
    assert np.isfinite(distances).all() and len(set(rows[0])) == 3


@pytest.mark.parametrize("size", [50, 7000])
def test_a_point_is_not_its_own_neighbour_even_among_duplicates(rng, size):
    points = rng.poisson(0.2, (size, 3))
    distances, rows = nearest(points, None, 4)
    assert not (rows == np.arange(size)[:, None]).any()
    np.testing.assert_allclose(distances[:50], np.sort(cdist(points[:50], points))[:, 1:5])
    with pytest.raises(InputError, match="cannot give"):
        nearest(points, None, size)


def test_a_known_sample_is_placed_as_a_new_one_beside_it_is(rng):
    points = rng.normal(size=(200, 4))
    model = Isomap(2, 6).fit(points)
    mixed = np.vstack([points[::3], rng.normal(size=(20, 4))])
    np.testing.assert_allclose(model.transform(mixed), model.transform(mixed + 1e-5), atol=1e-3)
    assert not np.allclose(model.fit(points[::-1]).geodesics_, Isomap(2, 6).fit(points).geodesics_)


@given(seed=SEEDS, size=st.integers(1, 250), degree=st.floats(0, 4))
def test_sweeps_find_dijkstras_paths(seed, size, degree):
    rng = np.random.default_rng(seed)
    tails, heads = rng.integers(size, size=(2, int(degree * size)))
    lengths = rng.exponential(size=len(tails)) ** 3 * (rng.random(len(tails)) > 0.1)
    graph, sources = edge_graph(size, tails, heads, lengths), rng.integers(size, size=170)
    np.testing.assert_array_equal(geodesic_distances(graph, sources), dijkstra(graph)[sources])


@pytest.mark.parametrize("kind", ["full", "low rank", "repeated", "diagonal", "graded", "zero"])
@given(seed=SEEDS, size=st.integers(1, 40), scale=st.sampled_from([1e-30, 1.0, 1e30]))
def test_eigensystems_are_lapacks(kind, seed, size, scale):
    rng = np.random.default_rng(seed)
    values, axes = rng.random((35, size)), np.linalg.qr(rng.normal(size=(35, size, size)))[0]
    values = {
        "low rank": values * (values > 0.8),
        "repeated": np.round(2 * values),
        "graded": 10 ** (-20 * values),
        "zero": 0 * values,
    }.get(kind, values)
    axes = np.eye(size) if kind == "diagonal" else axes
    matrices = scale * (axes * values[:, None]) @ axes.swapaxes(-1, -2)
    np.testing.assert_allclose(batched.eigenvalues(matrices) / scale, np.sort(values), atol=1e-11)
    found, vectors = batched.eigensystems(matrices)
    np.testing.assert_allclose(found / scale, np.sort(values), atol=1e-11)
    turned = vectors.swapaxes(-1, -2)
    np.testing.assert_allclose(vectors * found[:, None] @ turned, matrices, atol=1e-10 * scale)
    assert np.abs(vectors @ turned - np.eye(size)).max() < 1e-12


@given(seed=SEEDS, n_trees=st.integers(1, 130))
def test_the_network_finds_medians(seed, n_trees):
    rng = np.random.default_rng(seed)
    table, rows = rng.normal(size=(60, 150)).astype(np.float32), rng.integers(60, size=(3, n_trees))
    np.testing.assert_array_equal(
        forest.median_of_rows(table, rows), np.median(table[rows], axis=1)
    )


@pytest.mark.parametrize("scale", [1e-20, 1, 1e15])
def test_the_forest_is_the_median_of_its_trees_grown_alone(rng, scale):
    steps = rng.normal(size=(700, 4))
    steps[300:400] *= 1e-3  # a rest, whose leaves are too narrow for single precision
    path = scale * (50 + np.cumsum(steps, axis=0))
    states, successors, landmarks, seeds = path[:-1], path[1:], path[::20], np.arange(28)
    votes, floor = [], forest.VARIANCE_FLOOR * successors.var(axis=0).mean()
    for seed in seeds:
        tree = forest.grow_tree(states, successors, 30, 3, 0.9, seed)
        leaves = (tree.order[slice(*span)] for span in tree.spans[tree.leaves_of(landmarks)])
        votes.append(
            [forest.ppca_log_density(successors[r], landmarks.T, 0.9, floor) for r in leaves]
        )
    found = forest.transition_log_densities(states, successors, landmarks, seeds, 30, 3, 0.9)
    np.testing.assert_allclose(found, np.median(votes, axis=0), 1e-5, forest.MOST_ERROR)


@pytest.mark.parametrize("n_axes", [2, 7, 60])
def test_a_map_is_tuned_by_plain_cross_validation(rng, n_axes):
    sources = rng.normal(size=(70, 2)) @ rng.normal(size=(2, n_axes))
    sources += 0.05 * rng.normal(size=sources.shape)
    targets = [np.sin(sources[:, :2]), sources[:, :1] + rng.normal(size=(70, 1))]
    folds = np.array_split(np.random.default_rng(0).permutation(70), 10)

    def error(target, k, ridge):
        total = 0.0
        for test in folds:
            train = np.delete(np.arange(70), test)
            near = train[cdist(sources[test], sources[train]).argsort()[:, :k]]
            offsets = sources[near] - sources[test, None]
            gram = offsets @ offsets.swapaxes(1, 2)
            gram += ridge * gram.trace(axis1=1, axis2=2)[:, None, None] / k * np.eye(k)
            weights = np.linalg.solve(gram, np.ones(k))[:, :, None]
            total += np.square(
                (weights * target[near]).sum(1) / weights.sum(1) - target[test]
            ).sum()
        return total

    grid = [(k, ridge) for k in mapping.NEIGHBOR_GRID for ridge in mapping.RIDGE_GRID]
    expected = [min(grid, key=lambda pair, t=t: error(t, *pair)) for t in targets]
    assert mapping.tune_maps(sources, targets) == expected


def test_the_landmarks_graph_holds_a_minimum_spanning_tree(rng):
    local = rng.random((40, 40))
    tree = minimum_spanning_tree(np.triu(local + local.T, 1)).nonzero()
    graph = likely_transitions(local, 1).toarray()
    assert graph[tree].all() and graph.T[tree].all() and np.count_nonzero(graph) < 4 * 40


def test_seeds_of_clusters_are_scikit_learns(rng):
    points = rng.normal(size=(300, 5))
    expected = kmeans_plusplus(points, 20, random_state=1)[1]
    assert _spread_seeds(points, 20, np.random.RandomState(1)) == expected.tolist()


@pytest.mark.parametrize("size", [9, 12, 20])
def test_a_chain_gives_the_same_digits_wherever_its_arrays_lie_in_memory(rng, size):
    chain, logs = Chain(random_walk(size, 1, True)), rng.normal(size=(30, size))
    clutter, posteriors = [], set()
    for _ in range(300):
        clutter.append([np.ones(n, np.float32) for n in rng.integers(1, 600, 30)][::3])
        (block,) = chain.smooth(logs.__getitem__, np.arange(30) == 0)
        posteriors.add(block.posterior.tobytes())
    assert len(posteriors) == 1

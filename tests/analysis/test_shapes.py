import numpy as np
import oracles
import pytest
from helpers import ring
from ripser import ripser
from scipy.spatial.transform import Rotation

from spikefold.analysis import congruence, shape, topology
from spikefold.analysis.alignment import TransferredDecoder, in_frame_of, standardised
from spikefold.analysis.correlation_dimension import correlation_integral
from spikefold.analysis.folds import blocked_folds
from spikefold.analysis.track import Track
from spikefold.errors import InputError
from spikefold.simulate import two_regions
from spikefold.simulate.paths import foraging
from spikefold.simulate.place_cells_in_a_ball import points_in_a_ball


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_correlation_dimension_of_a_ball_in_a_wider_space(rng, dimension):
    axes = np.linalg.qr(rng.normal(size=(10, dimension)))[0]
    points = points_in_a_ball(rng, dimension, 2500) @ axes.T
    assert correlation_integral(points).dimension == pytest.approx(dimension, rel=0.2)


@pytest.mark.parametrize(
    ("name", "loops", "voids"), [("sphere", 0, 1), ("figure-8", 2, 0), ("bent figure-8", 2, 0)]
)
def test_holes_of_known_shapes(name, loops, voids):
    found = topology.delaunay_barcode(shape.model_shapes()[name])
    # Each ring of a figure-8 is a hollow tube, whose own girth is too small to count.
    assert [np.sum(found.lifetimes(k) > 0.6) for k in (1, 2)] == [loops, voids]


def test_delaunay_bars_are_within_a_tenth_of_exact_ones():
    points = shape.model_shapes()["bent figure-8"][::5]
    exact = topology.rips_barcode(points, {1: 400}).lifetimes(1)[:2]
    np.testing.assert_allclose(topology.delaunay_barcode(points).lifetimes(1)[:2], exact, rtol=0.1)


@pytest.mark.parametrize("seed", range(8))
def test_delaunay_voids_match_a_plain_reduction_and_all_fill(seed):
    rng = np.random.default_rng(seed)
    # Clumps of very different widths make the triangles that the triangulation lacks.
    points = rng.normal(size=(300, 3)) * rng.choice([0.01, 0.1, 1], (300, 3))
    found = topology.delaunay_barcode(points).bars[2]
    np.testing.assert_allclose(sorted(found.tolist()), oracles.delaunay_voids(points))


def test_the_budget_matches_ripsers_own_subsample_and_is_reported(rng):
    points = np.unique(ring(rng, 500)[0], axis=0)
    found = topology.rips_barcode(points, {1: 80, 2: 40})
    assert found.n_points == [80, 80, 40]
    assert found.longest(1) == pytest.approx(
        np.diff(ripser(points, n_perm=80)["dgms"][1]).max(), rel=1e-5
    )
    with pytest.raises(InputError, match="could exhaust memory"):
        topology.rips_barcode(rng.normal(size=(700, 3)), {2: 700})


def test_a_wide_sheet_has_no_robust_loop_though_it_beats_small_shuffles(rng):
    nulls = [topology.rips_barcode(rng.random((100, 2)), {1: 100}) for _ in range(19)]
    sheet, circle = (
        topology.rips_barcode(10 * p, {1: 150}) for p in (rng.random((900, 2)), ring(rng, 300)[0])
    )
    assert topology.robust_count(sheet, nulls, 1, paper=True) > 0
    assert (topology.robust_count(sheet, nulls, 1), topology.robust_count(circle, nulls, 1)) == (
        0,
        1,
    )


@pytest.mark.parametrize(("rim", "voids"), [(1.0, 1), (0.9, 0)], ids=["sphere", "cup"])
def test_only_a_closed_surface_has_a_robust_void(rng, rim, voids):
    sphere = shape.model_shapes()["sphere"]
    nulls = [topology.delaunay_barcode(0.1 * rng.random((50, 3)))]
    assert (
        topology.robust_count(topology.delaunay_barcode(sphere[sphere[:, 2] <= rim]), nulls, 2)
        == voids
    )


@pytest.mark.parametrize("rule", ["relative", "paper"])
def test_the_filter_drops_strays_inside_a_ring(rng, rule):
    points = np.vstack([ring(rng, 800)[0], rng.uniform(-0.4, 0.4, (8, 3))])
    assert topology.dense_rows(points, rule).max() < 800


def test_distances_on_a_sphere_have_a_rising_straight_density():
    share = shape.shape_distribution(shape.model_shapes()["sphere"])[0]
    expected = 2 * (np.arange(shape.BINS) + 0.5) / shape.BINS**2
    assert np.abs(share - expected).sum() < 0.02


@pytest.mark.parametrize("count", [1, 2, 3])
def test_manifolds_are_counted_despite_bridging_points(rng, count):
    rings = [ring(rng, 300)[0] + [6 * k, 0, 0] for k in range(count)]
    bridge = np.outer(np.linspace(1, 5, 8), [1, 0, 0])
    assert congruence.manifold_labels(np.vstack([*rings, bridge])).max() + 1 == count


def test_a_rotated_and_reflected_copy_aligns(rng):
    position = foraging(rng, 1200, 0.5, 100)
    cloud = np.c_[position, 0.02 * (position[:, 0] - 30) ** 2] + rng.normal(0, 3, (1200, 3))
    decoder, folds = TransferredDecoder(cloud, position), blocked_folds(np.arange(1200.0), 2, 4)
    own = decoder.score(cloud, position, folds)[1]
    copy = -7 * Rotation.from_rotvec([1, -2, 0.5]).apply(cloud) + 40
    assert own > 0.9 and decoder.score(copy, position, folds)[1] >= 0.95 * own
    assert decoder.score(rng.permutation(copy), position, folds)[1] < 0


def test_a_maze_filmed_at_another_angle_is_turned_back(rng):
    along = rng.random(3000)
    maze = np.where(along[:, None] < 0.7, np.c_[along, 0 * along], np.c_[0 * along, along - 0.7])
    np.testing.assert_allclose(
        in_frame_of(maze @ [[0, 1], [-1, 0]], maze), standardised(maze), atol=0.2
    )


def test_a_bent_track_is_linearised(rng):
    along = 100 + 100 * np.sin(np.arange(5000) / 80)
    position = np.c_[np.minimum(along, 100), np.maximum(along - 100, 0)] + rng.normal(
        0, 1, (5000, 2)
    )
    linear = Track.fit(position).linear(position)
    assert abs(np.corrcoef(linear, along)[0, 1]) > 0.999 and np.ptp(linear) == pytest.approx(
        200, rel=0.05
    )


def test_a_branched_track_keeps_distant_places_apart():
    position = two_regions.simulate(0, 2, 200).behavior["position"].values
    linear = Track.fit(position).linear(position)
    order = np.argsort(linear)
    assert np.percentile(np.linalg.norm(np.diff(position[order], axis=0), axis=1), 99) < 10


@pytest.mark.parametrize("dimension", [1, 2, 3])
@pytest.mark.parametrize("jitter", [1e-7, 1e-5, 1e-3])
def test_near_duplicates_leave_the_dimension_alone(rng, dimension, jitter):
    points = rng.uniform(size=(300, dimension))
    clean = correlation_integral(points).dimension
    for copies in (points[:20], points, np.repeat(points[:1], 150, axis=0)):
        noisy = np.r_[points, copies + rng.normal(0, jitter, copies.shape)]
        assert correlation_integral(noisy).dimension == pytest.approx(clean, rel=0.15)

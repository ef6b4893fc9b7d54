import numpy as np
import pytest

from spikefold.analysis.manifold_count import count_manifolds

LAP = 20  # bins of 0.5 s


def laps(rng, n, offset=0.0, start=0.0, stop=6.0):
    """Runs along a line that is six length scales long."""
    along = np.tile(np.linspace(start, stop, LAP), n)
    return np.c_[along, 0 * along + offset, 0 * along] + rng.normal(0, 0.2, (len(along), 3))


def counted(rng, *parts, contexts=None):
    path = np.vstack(parts)
    return count_manifolds(path, np.zeros(len(path)) if contexts is None else contexts, 0.5, rng)


@pytest.mark.parametrize("n_laps", [(15, 15), (30, 6), (10, 10, 10)], ids=str)
def test_tracks_are_counted_despite_a_bridge(rng, n_laps):
    first, *later = (laps(rng, n, 3 * k) for k, n in enumerate(n_laps))
    bridge = np.outer(np.linspace(0.3, 2.7, 8), [0, 1, 0])
    manifolds = counted(rng, first, bridge, *later)
    assert manifolds.count == len(n_laps) and manifolds.is_clear
    on_tracks = np.delete(manifolds.labels, len(first) + np.arange(len(bridge)))
    np.testing.assert_array_equal(on_tracks, np.repeat(range(len(n_laps)), LAP * np.r_[n_laps]))


def test_pieces_that_are_visited_in_turn_are_one_manifold_unless_they_are_contexts(rng):
    directions = [laps(rng, 1, 3 * (k % 2)) for k in range(24)]
    assert counted(rng, *directions).agreement == counted(rng, *directions).count == 1
    assert counted(rng, *directions, contexts=np.arange(24 * LAP) // LAP % 2).count == 2
    elsewhere = [lap + [0, 0, 3] for lap in directions]
    assert counted(rng, *directions, *elsewhere).count == 2


def test_a_track_whose_halves_are_run_one_after_the_other_is_not_split(rng):
    manifolds = counted(rng, laps(rng, 12, stop=3), laps(rng, 12, start=3))
    assert manifolds.count == 1 and manifolds.is_clear


def test_agreement_falls_where_the_gap_is_neither_wide_nor_narrow(rng):
    def at(gap):
        return counted(rng, 0.5 * laps(rng, 10), 0.5 * laps(rng, 10) + [0, gap, 0])

    narrow, between, wide = map(at, (0.7, 1.3, 2.0))
    assert (narrow.count, wide.count) == (1, 2)
    assert between.agreement < 0.8 < min(narrow.agreement, wide.agreement)


def test_the_fewest_bins_and_identical_ones_are_one_manifold(rng):
    assert counted(rng, rng.normal(size=(50, 1))).count == 1
    assert counted(rng, np.zeros((50, 3))).count == 1


@pytest.mark.parametrize(("offset", "count"), [(4, 2), (0, 1)])
def test_a_context_that_was_run_briefly_is_no_residue(rng, offset, count):
    contexts = np.repeat(["long", "brief"], [90 * LAP, 2 * LAP])
    manifolds = counted(rng, laps(rng, 90), laps(rng, 2, offset), contexts=contexts)
    assert manifolds.count == count and manifolds.is_clear

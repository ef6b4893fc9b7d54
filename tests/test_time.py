"""Bins, segments and tracked variables: nothing may cross a gap."""

import numpy as np
import pynapple as nap
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikefold import behavior, segments
from spikefold.activity import smooth
from spikefold.binning import bin_spikes
from spikefold.errors import InputError
from spikefold.recording import BinnedCounts, Recording, Signal, unit_table

spans = st.lists(st.tuples(st.integers(0, 30), st.integers(1, 6)), max_size=6).map(
    lambda pairs: segments.as_intervals([(start, start + length) for start, length in pairs])
)


@given(spans, spans)
def test_interval_algebra_matches_sets_of_moments(first, second):
    def inside(intervals):
        return segments.interval_index(np.arange(40) + 0.5, intervals) >= 0

    assert np.array_equal(inside(segments.intersect(first, second)), inside(first) & inside(second))
    assert np.array_equal(inside(segments.subtract(first, second)), inside(first) & ~inside(second))


def test_counts_match_pynapple(rng):
    trains, epochs = (
        [np.sort(rng.uniform(0, 60, 500)) for _ in range(4)],
        np.array([[1.0, 20], [31, 55]]),
    )
    ours = bin_spikes(Recording(unit_table(4), {"wake": epochs}, trains), epochs, 0.25)
    theirs = nap.TsGroup(dict(enumerate(map(nap.Ts, trains)))).count(0.25, nap.IntervalSet(epochs))
    np.testing.assert_array_equal(ours.values, theirs.values)
    np.testing.assert_allclose(ours.times, theirs.times())
    np.testing.assert_array_equal(ours.segments, ours.times > 25)


def test_stored_counts_merge_within_their_stretches():
    times = np.r_[np.arange(5), 20 + np.arange(4)] + 0.5
    recording = Recording(unit_table(1), {}, binned=BinnedCounts(np.arange(9)[:, None], times, 1.0))
    merged = bin_spikes(recording, np.array([[0.0, 30]]), 2.0)
    assert merged.values[:, 0].tolist() == [1, 5, 11, 15] and merged.times.tolist() == [
        1,
        3,
        21,
        23,
    ]
    with pytest.raises(InputError, match="cannot be made from counts"):
        bin_spikes(recording, np.array([[0.0, 30]]), 0.5)


@given(st.lists(st.integers(1, 15), min_size=1, max_size=6), st.floats(0.3, 9))
def test_smoothing_never_mixes_segments(sizes, sigma):
    labels = np.repeat(np.arange(len(sizes)), sizes)
    np.testing.assert_allclose(smooth(labels[:, None], labels, sigma)[:, 0], labels, atol=1e-12)


def test_angles_interpolate_the_short_way_and_holes_stay_empty():
    signal = Signal([0, 0.1, 0.2, 5, 5.1], [6.2, 0.1, 0.2, 3, 3], "rad", circular=True)
    found = signal.at(np.array([0.05, 2.5, 9]))[:, 0]
    assert found[0] == pytest.approx((6.2 + 0.1 - 2 * np.pi) / 2) and np.isnan(found[1:]).all()


def test_speed_ignores_the_jump_across_a_gap_and_uneven_frames(rng):
    times = np.r_[np.arange(100), 300 + np.arange(100)] / 30 + rng.uniform(0, 0.02, 200)
    position = np.outer(times, [3, 4]) + 500 * (times[:, None] > 5)
    np.testing.assert_allclose(behavior.speed(Signal(times, position, "cm")).values, 5)


def test_a_run_must_reach_the_peak_speed():
    speed = np.repeat([0, 4, 0, 4, 9, 0], 10)
    found = behavior.running_periods(Signal(np.arange(60) / 10 + 0.05, speed, "cm/s"), 3, 5)
    np.testing.assert_allclose(found, [[3, 5]])

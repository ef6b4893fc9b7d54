from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikefold.analysis import reactivation

TUNING = 0.02 + np.exp(-(np.subtract.outer(np.linspace(0, 40, 30), np.arange(40)) ** 2) / 8)


def scored(counts, rng, tuning=TUNING):
    blocks = reactivation.shuffle_blocks(np.zeros(len(counts)))
    return reactivation.score_bursts(list(counts[:, None]), blocks, tuning, 99, rng)


@given(st.integers(1, 9), st.integers(1, 9), st.integers(0, 99))
def test_trades_keep_each_cells_values_and_each_bursts_sum(bursts, cells, seed):
    rng = np.random.default_rng(seed)
    activity = rng.integers(5, size=(bursts, cells), dtype=np.int16)
    for shuffled in reactivation.traded(activity, 3, rng):
        np.testing.assert_array_equal(np.sort(shuffled, axis=0), np.sort(activity, axis=0))
        np.testing.assert_array_equal(shuffled.sum(axis=1), activity.sum(axis=1))


def test_trades_reach_every_arrangement_equally(rng):
    draws = reactivation.traded(np.eye(3, dtype=np.int16), 3000, rng)
    seen = Counter(tuple(shuffled.argmax(axis=1)) for shuffled in draws)
    assert [seen[order] for order in permutations(range(3))] == pytest.approx([500] * 6, abs=80)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [((130, 20), [44, 43, 43, 20]), ((6, 20, 6), [12, 20]), ((20, 3, 30), [22, 31]), ((4,), [4])],
)
def test_bursts_are_shuffled_among_neighbours_of_their_epoch(sizes, expected):
    blocks = reactivation.shuffle_blocks(np.repeat(range(len(sizes)), sizes))
    assert np.bincount(blocks).tolist() == expected


def test_only_long_and_dense_bursts_are_cut():
    bursts = np.ones((15, 40)), np.ones((15, 3)), np.ones((6, 40))
    assert [len(reactivation.burst_parts(counts, 0.02)) for counts in bursts] == [4, 1, 1]
    assert reactivation.burst_parts(bursts[0], 0.02).sum() == 600


@pytest.mark.parametrize("places", [range(3, 27), [5, 15, 25]], ids=["any", "three"])
def test_places_are_found_and_named_and_empty_bursts_are_not(rng, places):
    place, has_content = rng.choice(places, 120), rng.random(120) < 0.6
    counts = rng.poisson(8 * np.where(has_content[:, None], TUNING[place], TUNING.mean(axis=0)))
    result = scored(counts, rng)
    assert result.passed[has_content].mean() > 0.9 and result.passed[~has_content].mean() <= 0.05
    assert np.median(np.abs(result.places - place)[has_content]) <= 1
    assert result.share(slice(None)).p_value == 0.01
    activity = np.ceil(np.log2(1 + counts[:60]))
    pattern = np.sqrt(TUNING[result.places[0]]) - np.sqrt(TUNING).mean(axis=0)
    precision = np.linalg.inv(np.cov([activity[0], pattern, activity.mean(axis=0)]))
    partial = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    assert result.correlations[0] == pytest.approx(partial)


@pytest.mark.parametrize("null", ["volleys", "sizes", "raised rates", "other assemblies", "silent"])
def test_bursts_without_a_place_do_not_pass(rng, null):
    mean = np.tile(TUNING.mean(axis=0), (240, 1))
    counts = {
        "volleys": 4 * rng.poisson(2 * mean),
        "sizes": rng.poisson(4 * mean * rng.lognormal(0, 1.2, (240, 1))),
        "raised rates": rng.poisson(4 * (mean + TUNING[10])),
        "other assemblies": rng.poisson(8 * rng.choice(TUNING, 240)[:, rng.permutation(40)]),
        "silent": 0 * mean,
    }[null]
    share = scored(counts, rng).share(slice(None))
    assert share.value <= 0.05 and share.p_value > 0.05

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spikefold.analysis import choice, group_tests


def table(values):
    """From an array of arms by recordings."""
    arm, recording = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame({"arm": arm, "recording": recording, "value": values.ravel()})


def test_comparisons_match_scipy(rng):
    values = rng.normal(size=(3, 6)) + [[0], [1], [3]]
    anova, first, *_ = group_tests.between(table(values))
    assert anova["p_value"] == pytest.approx(stats.f_oneway(*values, equal_var=False).pvalue)
    assert first["p_value"] == pytest.approx(
        min(1, 3 * stats.ttest_ind(*values[:2], equal_var=False).pvalue)
    )
    assert group_tests.within(table(values[:2]))[0]["p_value"] == pytest.approx(
        stats.ttest_rel(*values[:2]).pvalue
    )


@pytest.mark.parametrize("test", [group_tests.between, group_tests.within])
def test_too_few_recordings_give_no_test(rng, test):
    (row,) = test(table(rng.normal(size=(2, 2))))
    assert row["test"].startswith("no test") and np.isnan(row["p_value"])


def test_more_levels_of_the_same_recordings_add_no_evidence(rng):
    one = table(rng.normal(size=(2, 4))).assign(recording=range(8))
    many = pd.concat(
        one.assign(level=k, value=one["value"] + rng.normal(0, 1e-6, 8)) for k in range(9)
    )
    alone = group_tests.between(one)[0]["p_value"]
    assert group_tests.two_way(many)[0]["p_value"] == pytest.approx(alone, rel=1e-3)
    assert group_tests.two_way(many, paper=True)[0]["p_value"] < alone / 2


def test_watsons_statistic_matches_its_definition_and_ignores_the_origin(rng):
    angles, first = rng.uniform(0, 2 * np.pi, 30), np.arange(30) < 12
    gap = np.cumsum(first[angles.argsort()]) / 12 - np.cumsum(~first[angles.argsort()]) / 18
    expected = 12 * 18 / 30 * gap.var()
    assert [choice.watson_u2(angles + turn, first) for turn in (0, 2)] == pytest.approx(
        [expected] * 2
    )


def test_a_trials_identity_does_not_leak_its_choice(rng):
    trial, sides = np.repeat(np.arange(60), 6), np.arange(60) % 2 == 0
    features = rng.normal(size=(60, 3))[trial] + rng.normal(0, 0.01, (360, 3))
    assert choice.choice_accuracy(features, trial, sides, 4) < 0.65
    assert choice.choice_accuracy(features + 3 * sides[trial, None], trial, sides, 4) > 0.95


def test_equated_headings_have_the_same_histogram(rng):
    sides = rng.random(500) < 0.5
    heading = rng.vonmises(sides * 1.0, 2) % (2 * np.pi)
    rows = choice.equated_rows(heading, sides, rng)
    left, right = (
        np.histogram(heading[rows][sides[rows] == s], 12, (0, 2 * np.pi))[0] for s in (0, 1)
    )
    assert left.sum() > 100 and np.array_equal(left, right)


def test_the_interaction_of_two_levels_is_a_t_test_on_their_difference(rng):
    values = rng.normal(size=(2, 2, 5))
    long = pd.concat(
        table(own).assign(level=k, recording=range(10)) for k, own in enumerate(values)
    )
    expected = stats.ttest_ind(*(values[1] - values[0]), equal_var=False).pvalue
    assert group_tests.two_way(long)[-1]["p_value"] == pytest.approx(expected)

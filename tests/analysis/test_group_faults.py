import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm

from spikefold.analysis import group_tests


def sides(*samples):
    return pd.concat(
        pd.DataFrame({"arm": arm, "recording": range(len(sample)), "value": sample})
        for arm, sample in zip("abc", samples, strict=False)
    )


def curves(values):
    """From an array of arms by recordings by levels."""
    arm, recording, level = np.indices(values.shape).reshape(3, -1)
    return pd.DataFrame(
        {"arm": arm, "recording": recording, "level": level, "value": values.ravel()}
    )


@pytest.mark.parametrize("test", [group_tests.between, group_tests.within])
@pytest.mark.parametrize(
    "samples",
    [
        ([0.1 + 0.2] * 4, [0.3] * 4),
        ([0.1 + 0.2] * 3 + [0.3 + 1e-16], [0.3, 0.3, 0.3, 0.3 - 1e-16]),
        ([1e-17, 2e-17, 1.5e-17], [-1e-17, -2e-17, -1.2e-17]),
        ([0.33333333, 0.33333333, 0.33333334], [1 / 3] * 3, np.float32([1 / 3] * 3)),
    ],
)
def test_values_equal_but_for_rounding_are_not_tested(test, samples):
    (row,) = test(sides(*samples))
    assert row["test"] == "no test: the values are equal" and np.isnan(row["p_value"])


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_unit_of_a_measure_changes_no_test(rng, scale):
    values = rng.normal(size=(2, 5)) + [[0], [2]]
    (row,) = group_tests.between(sides(*scale * values))
    assert row["p_value"] == pytest.approx(stats.ttest_ind(*values, equal_var=False).pvalue)


def test_constant_sides_that_differ_get_an_exact_test():
    (row,) = group_tests.between(sides([2] * 4, [0] * 4))
    assert (row["statistic"], row["p_value"]) == pytest.approx((2, 2 / 70))
    (nearer,) = group_tests.between(sides([2] * 4, [0, 0, 0, 1]))
    assert nearer["p_value"] >= row["p_value"]
    assert group_tests.within(sides([2] * 6, [0] * 6))[0]["p_value"] == pytest.approx(2 / 64)
    overall, *pairs = group_tests.between(sides([2] * 3, [0] * 3, [0] * 3))
    assert overall["p_value"] == pytest.approx(3 / 84)
    assert [pair["p_value"] for pair in pairs] == pytest.approx([0.3, 0.3, 1])


@pytest.mark.parametrize("spreads", [(3, 1, 1), (3, 1, 0)])
def test_a_small_side_that_varies_more_is_no_difference(rng, spreads):
    arms = np.repeat(["a", "b", "c"], [3, 8, 8])
    table = pd.DataFrame({"arm": arms, "recording": range(19)})
    p_values = [
        group_tests.between(table.assign(value=values))[0]["p_value"]
        for values in rng.normal(0, np.repeat(spreads, [3, 8, 8]), (300, 19))
    ]
    assert np.mean(np.less_equal(p_values, 0.05)) < 0.12  # a pooled variance gives over 0.25


def test_a_constant_side_among_three_is_tested():
    overall, *_ = group_tests.between(sides([0] * 4, [5, 6, 7, 8], [1, -1, 2, -3]))
    assert overall["p_value"] == pytest.approx(3 * stats.ttest_1samp([5, 6, 7, 8], 0).pvalue)


def test_the_sides_of_a_mixed_anova_need_no_equal_variances(rng):
    values = rng.normal(size=(3, 5, 4)) * [[[5]], [[1]], [[1]]]
    welch = stats.f_oneway(*values.mean(axis=2), equal_var=False)
    assert group_tests.two_way(curves(values))[0]["p_value"] == pytest.approx(welch.pvalue)


@pytest.mark.parametrize("paper", [False, True])
def test_shares_that_sum_to_zero_have_an_interaction_and_no_main_effect(rng, paper):
    shares = rng.dirichlet(np.ones(20), (2, 2, 4)).round(8)
    main, interaction = group_tests.two_way(curves(shares[0] - shares[1]), paper)
    assert np.isnan(main["p_value"]) and 0 < interaction["p_value"] <= 1


def test_each_level_is_corrected_for_the_number_of_levels(rng):
    values = rng.normal(size=(2, 6, 5))
    values[1, :, 3] += 4
    first, *others = group_tests.each_level(curves(values))
    welch = stats.ttest_ind(*values[:, :, 3], equal_var=False)
    assert first["level"] == 3 and first["p_value"] == pytest.approx(5 * welch.pvalue)
    assert len(others) == 4 and min(row["p_value"] for row in others) > 0.05


def test_a_small_arm_that_varies_more_makes_no_interaction(rng):
    def p_value():
        table = curves(rng.normal(size=(3, 8, 4)) * np.reshape([3, 1, 1], (3, 1, 1)))
        return group_tests.two_way(table.query("arm > 0 or recording < 3"))[-1]["p_value"]

    assert np.mean([p_value() <= 0.05 for _ in range(150)]) < 0.1


def test_the_analyses_of_variance_match_statsmodels(rng):
    table = curves(rng.normal(size=(3, 5, 4))).query("not (arm == 0 and recording == 0)")
    expected = anova_lm(ols("value ~ C(arm) * C(level)", table).fit(), typ=2)["PR(>F)"]
    main, *_, interaction = group_tests.two_way(table, paper=True)
    assert (main["p_value"], interaction["p_value"]) == pytest.approx(tuple(expected.iloc[[0, 2]]))
    # Arms of one size, where a pooled variance and each arm's own give the same F.
    table = table.query("recording > 0")
    units = table.assign(unit=10 * table["arm"] + table["recording"])
    nested = [ols("value ~ C(unit) + C(level)", units).fit()]
    crossed = (units["arm"] > 0) & (units["level"] > 0)
    units["cell"] = (10 * units["arm"] + units["level"]).where(crossed, -1)
    nested.append(ols("value ~ C(unit) + C(level) + C(cell)", units).fit())
    assert group_tests.two_way(table)[-1]["statistic"] == pytest.approx(anova_lm(*nested)["F"][1])
    one = table.query("arm == 1").assign(arm=lambda t: t["level"])
    repeated = AnovaRM(one, "value", "recording", ["arm"]).fit().anova_table["F Value"]
    assert group_tests.within(one)[0]["statistic"] == pytest.approx(repeated.iloc[0])

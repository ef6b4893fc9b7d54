"""Tests whose unit is the recording. Each returns rows of test, contrast, statistic, p_value, n.

A table has the columns `recording`, `arm` (what is compared) and `value`.
"""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import AnovaRM, anova_lm

FEWEST = 3  # recordings in each arm
Rows = list[dict[str, Any]]


def _row(test: str, contrast: str, result: Any, n: int) -> dict[str, Any]:
    statistic, chance = result
    return {"test": test, "contrast": contrast, "statistic": statistic, "p_value": chance, "n": n}


def _none(why: str, n: int) -> Rows:
    return [_row(f"no test: {why}", "", (np.nan, np.nan), n)]


def between(table: pd.DataFrame) -> Rows:
    """Welch's t for two arms; for more, one-way ANOVA and Bonferroni-corrected Welch tests."""
    arms = {
        str(arm): own["value"].to_numpy()
        for arm, own in table.dropna(subset="value").groupby("arm", sort=False)
    }
    n = table["recording"].nunique()
    if len(arms) < 2:
        return _none("there is nothing to compare", n)
    if min(map(len, arms.values())) < FEWEST:
        return _none(f"fewer than {FEWEST} recordings on a side", n)
    if all(np.ptp(values) == 0 for values in arms.values()):
        return _none("the values do not vary", n)
    rows = [_row("one-way ANOVA", "", stats.f_oneway(*arms.values()), n)] if len(arms) > 2 else []
    summaries = {arm: (v.mean(), v.std(ddof=1), len(v)) for arm, v in arms.items()}
    return rows + _pairs(
        "Welch's t",
        n,
        {
            (a, b): stats.ttest_ind_from_stats(*summaries[a], *summaries[b], equal_var=False)
            for a, b in combinations(arms, 2)
        },
    )


def within(table: pd.DataFrame) -> Rows:
    """Paired t for two arms; for more, repeated-measures ANOVA and corrected paired tests."""
    wide = table.pivot(index="recording", columns="arm", values="value")[
        table["arm"].unique()
    ].dropna()
    if len(wide) < FEWEST or wide.shape[1] < 2:
        return _none(f"fewer than {FEWEST} recordings have every level", len(wide))
    rows = []
    if wide.shape[1] > 2:
        found = (
            AnovaRM(wide.melt(ignore_index=False).reset_index(), "value", "recording", ["arm"])
            .fit()
            .anova_table.iloc[0]
        )
        chance = _corrected(found["F Value"], found["Num DF"], found["Den DF"], wide)
        rows.append(_row("repeated-measures ANOVA", "", (found["F Value"], chance), len(wide)))
    return rows + _pairs(
        "paired t",
        len(wide),
        {(a, b): stats.ttest_rel(wide[a], wide[b]) for a, b in combinations(wide, 2)},
    )


def two_way(table: pd.DataFrame, paper: bool = False) -> Rows:
    """The effect of `arm` across the values of `level` that every recording has.

    A recording's levels are not independent, so the arms are tested on each recording's mean,
    as a mixed two-way ANOVA does. `paper` treats them as independent.
    """
    wide = table.pivot(index=["arm", "recording"], columns="level", values="value").dropna(axis=1)
    wide = wide.loc[table["arm"].unique()]
    rows = between(wide.mean(axis=1).rename("value").reset_index())
    if wide.shape[1] < 2 or rows[0]["test"].startswith("no test"):
        return rows
    long, n = wide.melt(ignore_index=False).reset_index(), table["recording"].nunique()
    if paper:
        found = anova_lm(ols("value ~ C(arm) * C(level)", long).fit(), typ=2)
        main = [_row("two-way ANOVA", "", found.loc["C(arm)", ["F", "PR(>F)"]], n)]
        crossing = found.loc["C(arm):C(level)", ["F", "PR(>F)"]]
        rows = main + (
            between(long.assign(recording=long.index))[1:] if long["arm"].nunique() > 2 else []
        )
    else:
        long["unit"] = long.groupby(["arm", "recording"]).ngroup()
        crossed = (long["arm"] != long["arm"][0]) & (long["level"] != long["level"][0])
        long["cell"] = long.groupby(["arm", "level"]).ngroup().where(crossed, -1)
        found = anova_lm(
            ols("value ~ C(unit) + C(level)", long).fit(),
            ols("value ~ C(unit) + C(level) + C(cell)", long).fit(),
        )
        rows = [row | {"test": f"mixed two-way ANOVA: {row['test']} on means"} for row in rows]
        ratio, *freedom = found.loc[1, ["F", "df_diff", "df_resid"]]
        residuals = wide - wide.groupby("arm").transform("mean")
        crossing = ratio, _corrected(ratio, freedom[0], freedom[1], residuals)
    return [*rows, _row("two-way ANOVA, interaction", "", crossing, n)]


def _corrected(ratio: float, first: float, second: float, wide: pd.DataFrame) -> float:
    """Greenhouse and Geisser's p-value: neighbouring levels are more alike than distant ones."""
    spread = np.cov(wide.sub(wide.mean(axis=1), axis=0).T)
    epsilon = np.trace(spread) ** 2 / ((wide.shape[1] - 1) * np.square(spread).sum())
    return float(stats.f.sf(ratio, epsilon * first, epsilon * second))


def _pairs(test: str, n: int, results: dict[tuple[Any, Any], Any]) -> Rows:
    name = f"{test}, Bonferroni" if len(results) > 1 else test
    return [
        _row(name, f"{a} - {b}", (r.statistic, np.minimum(r.pvalue * len(results), 1)), n)
        for (a, b), r in results.items()
    ]

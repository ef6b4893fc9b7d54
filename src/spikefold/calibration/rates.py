"""From single runs to false-positive rates and power, each with its interval."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from spikefold.analysis.resampling import interval, proportion
from spikefold.claims import ALPHA

# The table has hundreds of cells, so a cell is flagged at this level and not at 0.05.
FLAG_LEVEL = 0.01
TEST = ["study", "test", "version", "planted"]


def by_family(trials: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    groups = trials.groupby([*TEST, "family"], sort=False)
    return pd.DataFrame([_rate(runs, rng) | {"family": key[-1]} for key, runs in groups])


def pooled(trials: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """All families together. A test rejects too often if it does so in any, or in all as one."""
    rows = []
    for _, runs in trials.groupby(TEST, sort=False):
        row = _rate(runs, rng)
        row["too_often"] |= bool(by_family(runs, rng)["too_often"].any())
        rows.append(row)
    return pd.DataFrame(rows)


def _rate(runs: pd.DataFrame, rng: np.random.Generator) -> dict[str, Any]:
    first, shares = runs.iloc[0], runs["rejected"].to_numpy(float)
    if np.isin(shares, (0, 1)).all():
        estimate = proportion(shares)
        low, high = estimate.ci_low, estimate.ci_high
        too_often = binom.sf(shares.sum() - 1, len(shares), ALPHA) < FLAG_LEVEL
    else:  # the items of one recording are not independent, so whole recordings are drawn
        means = rng.choice(shares, (2000, len(shares))).mean(axis=1)
        low, high = interval(means)
        too_often = np.quantile(means, FLAG_LEVEL) > ALPHA
    return {
        "test": first["test"],
        "version": first["version"],
        "rate": "power" if first["planted"] else "false positives",
        "value": shares.mean(),
        "ci_low": low,
        "ci_high": high,
        "n": len(shares),
        "too_often": bool(too_often and not first["planted"]),
        "study": first["study"],
        "withheld": runs["withheld"].mean(),
        "effect": "; ".join(dict.fromkeys(filter(None, runs["effect"].fillna("")))),
    }

"""What the study's figures share: a colour for each population, and curves over repeats."""

from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

PROGRESS = "Trial progress (0 to 1)"
DASHES = {"data": "-", "thinned": ":", "chance": "--", "equated": "-."}
CONDITIONS = {
    "data": "Recorded",
    "thinned": "Spikes thinned",
    "chance": "Cells shifted in time",
    "equated": "Equal headings",
}


def population_colors(tables: Tables) -> dict[str, str]:
    names = tables["shape_dissimilarity"]["population"].unique()
    return {name: style.color("", number) for number, name in enumerate(names)}


def population_key(tables: Tables, conditions: Any = ()) -> legends.Entries:
    """The populations' colours, then the dashes of these conditions if there are several."""
    colors = population_colors(tables)
    key = {panels.short(name, 40): legends.line(color) for name, color in colors.items()}
    return key | condition_key(conditions)


def condition_key(conditions: Any) -> legends.Entries:
    drawn = [name for name in DASHES if name in set(conditions)]
    key = {CONDITIONS[name]: legends.line(style.DARK_GREY, ls=DASHES[name]) for name in drawn}
    return key if len(key) > 1 else {}


def subsets_key(*scores: pd.DataFrame) -> legends.Entries:
    """The symbols of `mean_curves`, with the number of subsets behind them."""
    points = ["population", "measure", "condition", "cells"]
    counts = pd.concat(scores).groupby(points)["repeat"].nunique()
    key = {}
    if len(several := counts[counts > 1]):
        number = " to ".join(map(str, sorted({several.min(), several.max()})))
        key[f"Mean ± SD of {number} subsets of cells"] = legends.dot(style.DARK_GREY)
    if (counts == 1).any():
        key["One set of cells, no SD"] = legends.ring(style.DARK_GREY)
    return key


def mean_curves(
    axes: Axes,
    tables: Tables,
    table: pd.DataFrame,
    x: str = "cells",
    by: str = "condition",
    dashes: dict[Any, Any] = DASHES,
    **labels: Any,
) -> None:
    """Mean and SD over repeats, in each population's colour and the dashes of column `by`.

    A single value has no SD, and an open symbol.
    """
    colors = population_colors(tables)
    for (name, kind), rows in table.groupby(["population", by], sort=False):
        scores = rows.groupby(x)["value"].agg(["mean", "std"])
        color, means, sds = colors[str(name)], scores["mean"], scores["std"]
        dot = {"marker": "o", "ms": 2.8, "mew": 0.6}
        axes.plot(means, color=color, ls=dashes.get(kind, "-"), lw=0.9, mfc="white", **dot)
        if (has_sd := sds.notna()).any():
            several = scores.index[has_sd], means[has_sd], sds[has_sd]
            axes.errorbar(*several, color=color, ls="", lw=0.9, zorder=3, **dot)
    axes.set(**({"xlabel": "Cells"} | labels))
    if x == "cells":
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))

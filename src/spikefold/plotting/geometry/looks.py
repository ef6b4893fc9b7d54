"""What the study's figures share: a colour for each population, and curves over repeats."""

from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

PROGRESS = "Trial progress (0 to 1)"
DASHES = {"data": "-", "thinned": ":", "chance": "--"}
CONDITIONS = {"data": "Recorded", "thinned": "Spikes thinned", "chance": "Cells shifted in time"}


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


def mean_curves(
    axes: Axes,
    tables: Tables,
    table: pd.DataFrame,
    x: str = "cells",
    by: str = "condition",
    dashes: dict[Any, Any] = DASHES,
    **labels: Any,
) -> None:
    """Mean and SD over repeats, in each population's colour and the dashes of column `by`."""
    colors = population_colors(tables)
    for (name, kind), rows in table.groupby(["population", by], sort=False):
        scores = rows.groupby(x)["value"].agg(["mean", "std"]).fillna(0)
        look = {"color": colors[str(name)], "ls": dashes.get(kind, "-"), "marker": ".", "lw": 0.9}
        axes.errorbar(scores.index, scores["mean"], scores["std"], **look)
    axes.set(**({"xlabel": "Cells"} | labels))
    if x == "cells":
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))

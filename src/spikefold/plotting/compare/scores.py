"""The scoreboard."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spikefold.method_catalog import BASELINES
from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

METRICS = {
    "decoding_error": "median error",
    "decoding_r2": "R²",
    "distance_correlation": "correlation of distances",
    "bits_per_spike": "bits per spike",
    "context_accuracy": "context accuracy",
}
LINE, FRAME = 0.12, 0.68  # inches: for a method, and for a row's title and axis
UNPAIRED = "There is nothing to pair: that takes two methods, and contiguous folds."
VERDICTS: dict[str, tuple[str, dict[str, Any]]] = {
    "shown": ("Shown: beats its null", {"marker": "o"}),
    "not shown": ("Not shown", {"marker": "o", "mfc": "white"}),
    "": ("No test", {"marker": "D", "ms": 2.6}),
    "difference": ("Paired difference", {"marker": "s", "ms": 2.8}),
}


def variables(tables: Tables) -> list[str]:
    """Those that were decoded, or "" alone."""
    return [name for name in tables["scoreboard"]["variable"].unique() if name] or [""]


def rows_of(table: pd.DataFrame, metric: str, variable: str) -> pd.DataFrame:
    """Scores that need no behaviour have no variable."""
    return table[(table["metric"] == metric) & table["variable"].isin([variable, ""])]


def scoreboard(tables: Tables) -> Figure:
    """A row of scores for each variable, and then its paired gaps to each score's leader."""
    board, gaps, every = tables["scoreboard"], tables["scoreboard_differences"], variables(tables)
    methods = list(board["method"].unique())
    fitted = [method for method in methods if method not in BASELINES]
    for_one = 2 * FRAME + LINE * (len(methods) + len(fitted))
    names = every[: max(int(style.TALLEST / for_one), 1)]

    def metrics(table: pd.DataFrame, variable: str) -> list[str]:
        rows = table[table["variable"].isin([variable, "" if variable == names[0] else variable])]
        return [metric for metric in METRICS if metric in set(rows["metric"])]

    paired = [name for name in names if metrics(gaps, name)]
    heights = [FRAME + LINE * len(methods)] * len(names)
    heights += [FRAME + LINE * len(fitted)] * len(paired) or [FRAME]
    width = style.WIDTH if len(metrics(board, names[0])) > 1 else style.COLUMN
    figure = Figure(figsize=(width, sum(heights) + 0.4), layout="constrained")
    strips = iter(np.ravel(figure.subfigures(len(heights), height_ratios=heights)))  # type: ignore[arg-type]
    for letter, table, listed, draw, text in (
        ("a", board, names, score, "held-out scores"),
        ("b", gaps, paired, _gaps, "paired differences"),
    ):
        for variable in listed:
            wanted = metrics(table, variable)
            row = next(strips).subplots(1, len(wanted), squeeze=False)[0]
            for axes, metric in zip(row, wanted, strict=True):
                draw(axes, tables, metric, variable)
                axes.tick_params(labelleft=axes is row[0])
            row[0].set_title(
                f"{style.with_unit(panels.short(variable, 40), '') or 'Cells'}: {text}"
            )
            if variable == listed[0]:
                panels.letter(row[0], letter)
    if not paired:
        axes = next(strips).subplots()
        panels.letter(axes, "b")
        panels.message(axes, UNPAIRED, 60)
    some = f"{len(names)} of {len(every)} variables are drawn; the table has all."
    verdict_key(figure, some if names != every else "", bool(paired))
    return figure


def score(axes: Axes, tables: Tables, metric: str, variable: str) -> None:
    """Every method and baseline, marked by its verdict."""
    methods = list(tables["scoreboard"]["method"].unique())
    rows = rows_of(tables["scoreboard"], metric, variable).set_index("method")
    name = metric if variable == variables(tables)[0] else f"{metric}_{variable}"
    claims = (tables.finding(name, method=method) for method in methods)
    verdicts = [claim["verdict"] if pd.notna(claim["q_value"]) else "" for claim in claims]
    _dots(axes, tables, rows.reindex(methods).assign(verdict=verdicts))
    axes.set_xlabel(_label(tables, metric, rows["unit"].iloc[0]))
    if 0 < (fitted := sum(method not in BASELINES for method in methods)) < len(methods):
        axes.axhline(fitted - 0.5, color=style.PALE, lw=0.6)


def verdict_key(figure: Figure, title: str = "", has_differences: bool = False) -> None:
    marks = [mark for kind, mark in VERDICTS.items() if has_differences or kind != "difference"]
    keys = [Line2D([], [], ls="", color=style.INK, **look) for _, look in marks]
    keys.append(Line2D([], [], color=style.INK))
    names = [*(name for name, _ in marks), "95% interval"]
    columns = len(keys) if figure.get_figwidth() > style.COLUMN + 0.1 else 2
    figure.legend(keys, names, loc="outside lower center", ncols=columns, title=title)


def _label(tables: Tables, metric: str, unit: str) -> str:
    text = METRICS[metric].replace("spike", tables.activity.removesuffix("s"))
    return style.with_unit(text, unit if metric == "decoding_error" else "")


def _gaps(axes: Axes, tables: Tables, metric: str, variable: str) -> None:
    gaps = rows_of(tables["scoreboard_differences"], metric, variable)
    methods = [m for m in tables["scoreboard"]["method"].unique() if m not in BASELINES]
    leader, unit = gaps[["better", "unit"]].iloc[0]
    behind = gaps[gaps["better"] == leader].set_index("worse").reindex(methods)
    _dots(axes, tables, behind.assign(verdict="difference"), leader)
    axes.axvline(0, color=style.GREY, lw=0.6, zorder=0)
    name = panels.short(tables.method_label(leader), 20)
    axes.set_xlabel(f"{_label(tables, metric, unit)},\nbehind {name}")


def _dots(axes: Axes, tables: Tables, scores: pd.DataFrame, leader: str = "") -> None:
    places, colors = np.arange(len(scores)), list(map(tables.method_color, scores.index))
    axes.hlines(places, scores["ci_low"], scores["ci_high"], color=colors, linewidth=1.2)
    for place, (color, row) in enumerate(zip(colors, scores.itertuples(), strict=True)):
        _, look = VERDICTS.get(row.verdict, VERDICTS[""])
        axes.plot(row.value, place, color=color, **look)
    names = [panels.short(tables.method_label(method), 18) for method in scores.index]
    axes.set_yticks(places, names)
    low, high = min(0, axes.get_xlim()[0]), max(0, axes.get_xlim()[1])
    axes.locator_params(axis="x", nbins=4)
    axes.set(xlim=(low, high + 0.35 * (high - low)), ylim=(len(scores) - 0.5, -0.5))
    axes.set_xticks(
        [tick for tick in axes.get_xticks() if low <= tick <= high + 0.1 * (high - low)]
    )
    digits = (
        3 if scores["value"].abs().median() < 0.2 and high - low < 5 else 2 if high - low < 5 else 1
    )
    beside = {"xytext": (4, 0), "textcoords": "offset points", "va": "center", "size": style.SMALL}
    for place, (value, edge) in enumerate(scores[["value", "ci_high"]].to_numpy()):
        if np.isfinite(value):
            text = f"{value:z.{digits}f}".replace("-", "−")
            axes.annotate(text, (np.fmax(value, edge), place), **beside)
        else:
            absent = "reference" if scores.index[place] == leader else "n/a"
            axes.annotate(absent, (0, place), color=style.GREY, **beside)

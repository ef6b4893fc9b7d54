"""Figures of the `calibration` target."""

import sys

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spikefold.pipeline.job import Job
from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables, draw_all

VERSIONS = {"default": ("Default", style.SLATE, -0.25), "paper": ("As published", style.ROSE, 0.2)}
CALCIUM = " (calcium)"  # ends the name of a test that is run on calcium events


def draw(job: Job) -> None:
    draw_all(job, sys.modules[__name__])


def tests(tables: Tables) -> Figure:
    table, families = (_named(tables[name]) for name in ("tests", "tests_families"))
    names = list(table["name"].unique())
    figure = Figure(figsize=(style.WIDTH, 1.3 + 0.14 * len(names)), layout="constrained")
    cells = figure.subplots(1, 3, sharey=True, width_ratios=(2, 1, 1))
    for axes, name in zip(cells, "abc", strict=True):
        panels.letter(axes, name)
    _by_family(cells[0], families, names)
    for axes, rate in zip(cells[1:], ("false positives", "power"), strict=True):
        parts = table[table["rate"] == rate].groupby(["version", "is_calcium"])
        for (version, is_calcium), rates in parts:
            text, color, shift = VERSIONS[str(version)]
            rows = rates["name"].map(names.index) + shift + (0.25 if is_calcium else 0)
            axes.hlines(rows, rates["ci_low"], rates["ci_high"], color=color, lw=0.7)
            look = {"marker": "o", "label": text, "ms": 2.3, "mew": 0.6}
            if is_calcium:
                look.update(mfc="white", label=f"{text}, calcium")
            axes.plot(rates["value"], rows, ls="", color=color, clip_on=False, **look)
        axes.set(
            title=style.label(rate), xlabel="Fraction of runs", xlim=(0, 1), xticks=[0, 0.5, 1]
        )
        target = 0.8 if rate == "power" else 0.05
        axes.axvline(target, color=style.GREY, lw=0.7, ls="--", label="Target")
        axes.grid(axis="y", color="#EEEEEE")
    cells[0].set_yticks(np.arange(len(names)), names)
    cells[0].set_ylim(len(names) - 0.5, -0.5)
    keys = {line.get_label(): line for axes in cells[1:] for line in axes.lines}
    figure.legend(handles=list(keys.values()), loc="outside lower right", ncols=len(keys))
    return figure


def _named(table: pd.DataFrame) -> pd.DataFrame:
    """A test shares its row with its run on calcium, or the rows would not fit on a page."""
    name = table["study"] + ": " + table["test"].str.removesuffix(CALCIUM)
    return table.assign(name=name, is_calcium=table["test"].str.endswith(CALCIUM))


def _by_family(axes: Axes, families: pd.DataFrame, names: list[str]) -> None:
    null = families[(families["rate"] == "false positives") & (families["version"] == "default")]
    columns = list(null["family"].unique())
    title = "False positives of the default (%)"
    if "shifted" not in columns:
        title += "\nReal cells were not run: set mirror"
    for row in null.itertuples():
        place = columns.index(row.family), names.index(row.name)
        color, weight = (style.WINE, "bold") if row.too_often else ("black", "normal")
        axes.text(
            *place,
            f"{100 * row.value:.0f}",
            ha="center",
            va="center",
            color=color,
            weight=weight,
            size=style.SMALL,
        )
    labels = [name.replace("_", " ").replace("shifted", "real, shifted") for name in columns]
    axes.set_xticks(
        np.arange(len(columns)), labels, rotation=40, ha="right", rotation_mode="anchor"
    )
    axes.set(xlim=(-0.6, len(columns) - 0.4), title=title, xlabel="Family of cells")


def recovery(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 2, 2.2, letters="ab")
    table = tables["recovery"]
    for axes, x, fixed, text in (
        (cells[0], "cells", "seconds", "Cells"),
        (cells[1], "seconds", "cells", "Time fitted (s)"),
    ):
        usual = table[fixed].mode()[0]
        for method, runs in panels.groups(table[table[fixed] == usual], "method"):
            spread = runs.groupby(x)["error"].agg(value="median", ci_low="min", ci_high="max")
            panels.band(
                axes,
                spread.index,
                spread,
                style.color(method),
                marker=".",
                label=style.label(method),
            )
        axes.set(
            xlabel=text,
            ylabel="Median error, held out (rad)",
            xscale="log",
            ylim=(0, None),
            title=f"With {usual} {fixed}",
        )
        axes.set_xticks(spread.index, spread.index.astype(str))
        axes.minorticks_off()
    keys, names = cells[0].get_legend_handles_labels()
    figure.legend(keys, names, loc="outside lower center", ncols=len(keys))
    return figure

"""Figures of the `calibration` target."""

import sys

import numpy as np
from matplotlib.figure import Figure

from spikefold.pipeline.job import Job
from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables, draw_all

VERSIONS = {"default": ("Default", style.BLUE, -0.15), "paper": ("As published", style.RED, 0.15)}


def draw(job: Job) -> None:
    draw_all(job, sys.modules[__name__])


def tests(tables: Tables) -> Figure:
    table = tables["tests"]
    names = list(table["test"].unique())
    figure, cells = panels.grid(1, 2, 0.6 + 0.17 * len(names))
    for axes, rate in zip(cells, ("false positives", "power"), strict=True):
        for version, own in panels.groups(table[table["rate"] == rate], "version"):
            text, color, shift = VERSIONS[version]
            rows = own["test"].map(names.index) + shift
            axes.hlines(rows, own["ci_low"], own["ci_high"], color=color)
            axes.plot(own["value"], rows, "o", color=color, ms=3, label=text, clip_on=False)
        axes.set_yticks(np.arange(len(names)), names if axes is cells[0] else [])
        axes.set(
            xlabel=f"{style.label(rate)} (share, 95% interval)",
            xlim=(0, 1),
            ylim=(len(names) - 0.5, -0.5),
        )
        axes.grid(axis="y", color="#EEEEEE")
    cells[0].axvline(0.05, color=style.GREY, lw=0.7, ls="--")
    figure.legend(*cells[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def recovery(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 2, 2.2)
    table = tables["recovery"]
    for axes, x, fixed, text in (
        (cells[0], "cells", "seconds", "Cells"),
        (cells[1], "seconds", "cells", "Time fitted (s)"),
    ):
        usual = table[fixed].mode()[0]
        for method, own in panels.groups(table[table[fixed] == usual], "method"):
            spread = own.groupby(x)["error"].agg(value="median", ci_low="min", ci_high="max")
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
            title=f"With {usual} {fixed}; median and range of runs",
        )
        axes.set_xticks(spread.index, spread.index.astype(str))
        axes.minorticks_off()
    cells[0].legend()
    return figure

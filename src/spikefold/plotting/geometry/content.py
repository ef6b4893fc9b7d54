"""What the manifolds say about position, speed, choice and other cells."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from spikefold.plotting import legends, panels, style
from spikefold.plotting.geometry.looks import DASHES as DASHES
from spikefold.plotting.geometry.looks import (
    mean_curves,
    population_colors,
    population_key,
    subsets_key,
)
from spikefold.plotting.heatmaps import heatmap
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

TRACE = 120.0  # s
MEASURES = {"position_r2": "Position R²", "speed_r2": "Speed R²"}
VARIANTS = {"dimensions": "Dimensions", "bin_size": "Bin size (s)"}
METHODS = {"data": "Isomap", "zscore": "Isomap,\nz-scored", "pca": "PCA"}
LEVELS = ["-", "--", ":", "-."]


def decoded(tables: Tables) -> Figure:
    table, colors = tables["decoded"].dropna(), population_colors(tables)
    populations = panels.groups(table, "population")
    joints = ["y", "linearised"] if (table["variable"] == "linearised").any() else ["y"]
    widths = [1.7, *[1] * len(joints), 1.7, 1]
    letters = "a".ljust(1 + len(joints)) + "b"
    figure, cells = panels.grid(
        len(populations), len(widths), 1.3, letters=letters, width_ratios=widths
    )
    for row, (name, samples) in enumerate(populations):
        variables, color = dict(panels.groups(samples, "variable")), colors[name]
        position, *squares, speed, last = cells[len(widths) * row :][: len(widths)]
        _trace(position, variables["y"], color)
        _trace(speed, variables["speed"], color)
        position.set_title(panels.short(name, 20))
        for axes, variable in zip([*squares, last], [*joints, "speed"], strict=True):
            marks = _joint(axes, variables[variable], color)
        panels.colorbar(marks, last, "Fraction of column", shrink=1)
    key = {"Measured": legends.line(style.PALE, lw=1.6)}
    for name, color in colors.items():
        key[f"Decoded from {panels.short(name, 30)}"] = legends.line(color)
    key["Median decoded value"] = legends.dot(style.DARK_GREY, ".")
    legends.below(figure, key)
    return figure


def _variable(table: pd.DataFrame) -> str:
    name, unit = table[["variable", "unit"]].iloc[0]
    if name == "linearised":
        return "Trial progress"
    return style.with_unit("y position" if name == "y" else name, unit)


def _trace(axes: Axes, table: pd.DataFrame, color: str) -> None:
    step = table["time"].diff().median()
    shown = table.tail(round(TRACE / step))
    clock, breaks = np.arange(len(shown)) * step, np.diff(shown["time"]) > 1.5 * step
    axes.plot(*panels.broken(clock, shown["true"], breaks), color=style.PALE, lw=1.6)
    axes.plot(*panels.broken(clock, shown["decoded"], breaks), color=color, lw=0.6)
    axes.set(xlabel="Held-out time (s)", ylabel=_variable(table))


def _joint(axes: Axes, table: pd.DataFrame, color: str) -> AxesImage:
    """The outermost bins also hold the few values beyond them."""
    values = table[["true", "decoded"]]
    edges = np.linspace(values.quantile(0.002).min(), values.quantile(0.998).max(), 21)
    measured, read = values.clip(edges[0], edges[-1]).to_numpy().T
    counts = np.histogram2d(measured, read, edges)[0].T
    fractions = counts / np.maximum(counts.sum(axis=0), 1)
    middle = edges[:-1] + np.diff(edges) / 2
    medians = table["decoded"].groupby(middle[np.digitize(measured, edges[1:-1])]).median()
    marks = heatmap(
        axes, pd.DataFrame(fractions, middle, middle), cmap="Greys", norm=PowerNorm(0.7, 0, 1)
    )
    axes.plot(medians, ".", ms=2, color=color)
    axes.set(xlabel="Measured", ylabel="Decoded")
    axes.set_title(_variable(table), size=style.SMALL)
    if table["variable"].iloc[0] == "linearised":
        axes.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    return marks


def by_cells(axes: Axes, tables: Tables, table: pd.DataFrame) -> None:
    """One measure of the table `accuracy`."""
    mean_curves(axes, tables, table, ylabel=f"{MEASURES[table['measure'].iloc[0]]}, held out")


def accuracy(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 2, 1.6, letters="ab", width=style.COLUMN)
    for axes, (_, scores) in zip(cells, panels.groups(tables["accuracy"], "measure"), strict=True):
        by_cells(axes, tables, scores)
    key = population_key(tables, tables["accuracy"]["condition"])
    legends.below(figure, key | subsets_key(tables["accuracy"]))
    return figure


def variants(tables: Tables) -> Figure:
    """A column for dimensions, bin size and method. Subsets of cells add a last row."""
    table, text = tables["variants"], MEASURES["position_r2"]
    whole, standardised = table[table["all_cells"]], table.query("condition == 'zscore'")
    by_count = not standardised["all_cells"].all()
    figure = Figure(figsize=(style.WIDTH, 4.7 if by_count else 3.2), layout="constrained")
    places = figure.add_gridspec(2 + by_count, 3, width_ratios=[1, 1, 0.8])
    for column, (condition, name) in enumerate(VARIANTS.items()):
        above = panels.add(figure, places[0, column], name="ab"[column])
        scores = whole[whole["condition"] == condition]
        mean_curves(above, tables, scores, "level", xlabel=name, ylabel=text, title="All cells")
        above.set_xticks(levels := scores["level"].unique(), [f"{n:.2g}" for n in levels])
        below = panels.add(figure, places[1, column])
        steps = tables["variants_increase"].query("condition == @condition")
        if len(steps):
            mean_curves(below, tables, steps, "level", xlabel=name, ylabel="Increase in R² (%)")
            below.sharex(above)
            panels.zero_line(below)
        else:
            panels.message(below, "No increase is given: R² is near zero, or has one level.")
        if by_count:
            axes = panels.add(figure, places[2, column])
            dashes = dict(zip(levels, cycle(LEVELS)))
            subsets = table[table["condition"] == condition]
            mean_curves(axes, tables, subsets, "cells", "level", dashes, ylabel=text)
            symbols = [legends.line(style.DARK_GREY, ls=dash) for dash in dashes.values()]
            names = [f"{level:.2g}" for level in levels]
            panels.legend_above(axes, symbols, names, ncols=4, handlelength=2, columnspacing=0.6)
            axes.set_title(name)
    axes = panels.add(figure, places[:2, 2], name="c")
    order = {condition: place for place, condition in enumerate(METHODS)}
    methods = whole.assign(place=whole["condition"].map(order), condition="").dropna(subset="place")
    mean_curves(axes, tables, methods, "place", xlabel="", ylabel=text, title="All cells")
    axes.set_xticks(range(len(METHODS)), METHODS.values())
    axes.set_xlim(-0.4, len(METHODS) - 0.6)
    if by_count:
        mean_curves(
            panels.add(figure, places[2, 2]), tables, standardised, ylabel=text, title="z-scored"
        )
    legends.below(figure, population_key(tables) | subsets_key(table if by_count else whole))
    return figure


def choice_accuracy(
    axes: Axes, tables: Tables, table: pd.DataFrame, x: str = "cells", **labels: Any
) -> None:
    mean_curves(axes, tables, table, x, ylabel="Accuracy, held out", ylim=(0, 1.03), **labels)
    panels.zero_line(axes, 0.5)


def choices_from_manifold(tables: Tables) -> pd.DataFrame:
    return tables["choice"].query("measure == 'choice_accuracy' and condition != 'pairs'")


def choice(tables: Tables) -> Figure:
    figure, (manifold, pairs, equal, headings) = panels.grid(1, 4, 1.7, letters="abcd")
    table = tables["choice"]
    equated = table.query("measure == 'choice_equated'")
    reach = equated.groupby("cells")["population"].nunique()
    size = reach.index[reach == reach.max()].max()
    matched = f"Equal headings, {size} cells" if len(equated) else "Equal headings"
    for axes, title, scores, x, text in (
        (manifold, "From the manifold", choices_from_manifold(tables), "cells", "Cells"),
        (pairs, "From pairs of cells", table.query("condition == 'pairs'"), "cells", "Cells"),
        (equal, matched, equated[equated["cells"] == size], "level", "Dimensions"),
    ):
        if len(scores):
            choice_accuracy(axes, tables, scores, x, xlabel=text)
        else:
            panels.message(axes, "Too few bins, or no head direction.", 22)
        axes.set_title(title)
    if why := tables.skipped("choice_heading"):
        panels.message(headings, why, 22)
    else:
        _headings(headings, tables["choice_heading"])
    key = population_key(tables, table["condition"])
    legends.below(figure, {**key, **subsets_key(table), "Chance": legends.line(style.PALE)})
    return figure


def _headings(axes: Axes, table: pd.DataFrame) -> None:
    edges, test = np.linspace(0, 2 * np.pi, 19), table.iloc[0]
    panels.histograms(axes, table, "label", "angle", edges, colors=[style.INK, style.OLIVE])
    axes.set(xlabel="Heading at the start (rad)", ylabel="Fraction of bins")
    axes.set_title(f"Watson's U²: {panels.p_text(test['p_value'], test.get('p_is_bound', False))}")
    panels.angle_ticks(axes.xaxis)
    for text in axes.get_legend().get_texts():
        text.set_text(panels.short(text.get_text(), 16))


def peers(tables: Tables) -> Figure:
    figure, (axes,) = panels.grid(1, 1, width=style.COLUMN)
    table, colors, key = tables["peers"], population_colors(tables), {}
    shifted = table.query("condition == 'chance'")
    for source, scores in panels.groups(table.query("condition == 'data'"), "population"):
        others = [name for name in scores["target"].unique() if name != source]
        dashes = {source: "-", **dict(zip(others, cycle([":", "-.", (0, (5, 1))])))}
        mean_curves(axes, tables, scores, by="target", dashes=dashes)
        for target, marker in zip(scores["target"].unique(), cycle("x+12")):
            text = f"{panels.short(source, 22)} → {panels.short(target, 22)}"
            key[text] = legends.line(colors[source], ls=dashes[target])
            null = shifted[(shifted["population"] == source) & (shifted["target"] == target)]
            if len(null):
                means = null.groupby("cells")["value"].mean()
                look = {"color": colors[source], "ls": "", "marker": marker, "mew": 0.7}
                (key[f"{text}, shifted"],) = axes.plot(means, **look)
    axes.set(xlabel="Cells in the manifold", ylabel="R² of other cells, held out")
    legends.below(figure, key | subsets_key(table.query("condition == 'data'")))
    return figure

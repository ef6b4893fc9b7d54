"""Rate maps, manifolds, barcodes and shape distributions."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, shapes, style
from spikefold.plotting.geometry.looks import PROGRESS, population_colors, population_key
from spikefold.plotting.heatmaps import heatmap
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes


def by_position(axes: Axes, table: pd.DataFrame, axis: str, has_bar: bool = True) -> None:
    """One population's manifold, in the colours of x or y."""
    values = table[f"position_{'xy'.index(axis) + 1}"]
    marks = panels.cloud(axes, panels.matrix(table, "dimension"), values)
    if has_bar:
        panels.colorbar(marks, axes, style.with_unit(f"{axis} position", table["unit"].iloc[0]))


def manifolds(tables: Tables) -> Figure:
    populations, colors = (
        panels.groups(tables["manifolds"], "population"),
        population_colors(tables),
    )
    solid = [number for number in range(3 * len(populations)) if number % 3 < 2]
    figure, cells = panels.grid(len(populations), 3, 1.8, solid, letters="abc")
    for row, (name, table) in enumerate(populations):
        by_x, by_y, integral = cells[3 * row : 3 * row + 3]
        by_position(by_x, table, "x")
        by_position(by_y, table, "y")
        by_x.set_title(panels.short(name, 34))
        curves = tables["manifolds_dimension"].query("population == @name")
        for metric, curve in panels.groups(curves, "metric"):
            look = (style.INK, "z-scored,") if "zscored" in metric else (colors[name], "Rates,")
            shapes.correlation_integral(integral, curve, *look)
        if curves.empty:
            panels.message(integral, "Too few distinct points.")
    return figure


def topology(tables: Tables) -> Figure:
    populations, colors = panels.groups(tables["topology"], "population"), population_colors(tables)
    figure, cells = panels.grid(len(populations), 3, 1.55 + 0.2 / len(populations), letters="abc")
    for row, (name, bars) in enumerate(populations):
        views = shapes.views_where(tables, "population", name)
        shapes.barcodes(cells[3 * row : 3 * row + 3], bars, colors[name], views)
        cells[3 * row].set_ylabel(panels.short(name, 14), labelpad=6)
    shapes.barcode_key(figure, list(colors.values()))
    figure.legends[0].set_title(f"Computed by {bars['algorithm'].iloc[0]}")
    return figure


def shape(tables: Tables) -> Figure:
    figure, (shares, gaps) = panels.grid(1, 2, 1.8, letters="ab", width_ratios=[1.6, 1])
    key, colors = population_key(tables), population_colors(tables)
    models = panels.groups(tables["shape_models"], "model")
    for (model, curve), dashes in zip(models, (":", "--", "-."), strict=True):
        look = {"ls": dashes, "color": style.GREY, "lw": 0.8}
        (key[style.label(model)],) = shares.plot(curve["distance"], curve["probability"], **look)
    for name, curve in panels.groups(tables["shape"], "population"):
        shares.plot(curve["distance"], curve["probability"], color=colors[name])
        scores = tables["shape_dissimilarity"].query("population == @name")
        gaps.plot(scores["model"].map(style.label), scores["value"], "o-", color=colors[name])
    shares.set(xlabel="Distance between two points (scaled)", ylabel="Probability")
    gaps.set(xlabel="Model shape", ylabel="Dissimilarity", ylim=(0, None))
    gaps.margins(x=0.2)
    legends.below(figure, key)
    return figure


def rate_maps(tables: Tables) -> Figure:
    populations, colors = (
        panels.groups(tables["rate_maps"], "population"),
        population_colors(tables),
    )
    labels = tables["rate_maps"]["label"].unique()
    width, room = len(labels) + 1, max(80 // (len(labels) + 1), 7)
    figure, cells = panels.grid(len(populations), width, 1.5, letters="a".ljust(len(labels)) + "b")
    for row, (name, table) in enumerate(populations):
        image = table.pivot(index="cell", columns=["label", "progress"], values="rate_hz")
        # Sorted by peaks over all types, even noise would give each type a diagonal of its own.
        order = np.argsort(image[labels[0]].fillna(0).to_numpy().argmax(axis=1), kind="stable")
        image = image.div(image.max(axis=1), axis=0).iloc[order]
        *maps, last = cells[row * width :][:width]
        for axes, label in zip(maps, labels, strict=True):
            marks = heatmap(axes, image[label].set_axis(range(1, len(image) + 1)), vmin=0, vmax=1)
            axes.set(title=panels.short(label, room), xlabel=PROGRESS if width < 6 else "Progress")
            axes.tick_params(labelleft=axes is maps[0])
        maps[0].set_ylabel(f"{panels.short(name, 18)}\nCell, sorted")
        panels.colorbar(marks, maps[-1], "Rate / the cell's peak", shrink=1)
        alike = tables["rate_maps_correlation"].query("population == @name")
        last.plot(alike["progress"], alike["value"], color=colors[name])
        last.set(xlabel=maps[0].get_xlabel(), ylabel="Population vector\ncorrelation", ylim=(-1, 1))
        last.set_title(panels.short(alike["label"].iloc[0], room))
        panels.zero_line(last)
    return figure

"""Firing fields in behaviour and on the manifold, and their stability."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.scale import ScaleBars

CELLS, BINS = 10, 20
# Inches. Fixed places spare the automatic layout, which is slow for so many panels.
LEFT, TOP, SIDE, GAP, ROW = 0.62, 0.55, 0.6, 0.05, 0.84


def _place(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """A panel at these inches from the figure's upper left corner."""
    box = np.array([left, figure.get_figheight() - top - height, width, height])
    return figure.add_axes(tuple(box / np.tile(figure.get_size_inches(), 2)))


def _sheet(names: list[str], columns: int, spare: float) -> tuple[Figure, list[list[Axes]]]:
    """A named row of small squares for each name, with `spare` inches below them."""
    figure, grid = Figure(figsize=(style.WIDTH, TOP + ROW * len(names) + spare)), []
    for row, name in enumerate(names):
        lefts = LEFT + (SIDE + GAP) * np.arange(columns)
        grid.append([_place(figure, left, TOP + ROW * row, SIDE, SIDE) for left in lefts])
        middle = 1 - (TOP + ROW * row + SIDE / 2) / figure.get_figheight()
        figure.text(0.025, middle, name, rotation=90, ha="center", va="center")
    return figure, grid


def _rate_bar(figure: Figure, top: float) -> None:
    axes = _place(figure, style.WIDTH - 1.6, top, 1.4, 0.06)
    bar: Any = figure.colorbar(ScalarMappable(), axes, orientation="horizontal", ticks=[0, 0.5, 1])
    bar.set_label("Rate / the map's peak")
    bar.outline.set_visible(False)


def _field(axes: Axes, points: np.ndarray, rates: pd.Series, scale: list[str] | None) -> None:
    """The mean rate in each square of a plane, or along one axis. `scale` names the axes."""
    if points.shape[1] == 1:
        visits, edges = np.histogram(points, BINS)
        means = np.histogram(points[:, 0], edges, weights=rates)[0] / np.where(
            visits, visits, np.nan
        )
        return _profile(axes, edges[:-1] + np.diff(edges) / 2, means, "Dim. 1 (a.u.)", bool(scale))
    middle, half = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max() / 2
    extent = middle[:, None] + 1.001 * half * np.array([-1, 1])
    visits, sums = (
        np.histogram2d(points[:, 0], points[:, 1], BINS, extent, weights=weights)[0]
        for weights in (None, rates)
    )
    _map(axes, (sums / np.where(visits, visits, np.nan)).T, extent.ravel())
    if scale:
        ScaleBars(axes, "a.u.", scale)


def _map(axes: Axes, rates: Any, extent: Any) -> None:
    axes.imshow(rates, vmin=0, origin="lower", extent=tuple(extent), interpolation="none")
    left, right, low, high = extent
    margin = 0.08 * (right - left)  # keeps the scale bars off the map
    axes.set(xlim=(left - margin, right), ylim=(low - margin, high))
    axes.set_axis_off()


def _profile(axes: Axes, places: Any, rates: Any, text: str, has_axes: bool) -> None:
    axes.fill_between(places, rates / max(np.nanmax(rates), 1e-12), color=style.SLATE, lw=0)
    axes.set(ylim=(0, 1), yticks=[0, 1])
    if not has_axes:
        return axes.set_axis_off()
    axes.locator_params("x", nbins=2)
    axes.tick_params(pad=1)
    axes.set_xlabel(text, size=style.SMALL, labelpad=0, loc="left")
    axes.set_ylabel("Rate / peak", size=style.SMALL, labelpad=0)


def _in_behavior(axes: Axes, table: pd.DataFrame, has_scale: bool) -> None:
    variable, unit = table[["variable", "unit"]].iloc[0]
    if "place_2" not in table:
        text = style.with_unit(panels.short(variable, 18), unit)
        return _profile(axes, table["place_1"], table["rate_hz"], text, has_scale)
    image = table.pivot(index="place_2", columns="place_1", values="rate_hz")
    axes.pcolormesh(image.columns, image.index, image, vmin=0, rasterized=True)
    axes.set_aspect("equal", adjustable="datalim")
    axes.use_sticky_edges = False  # the margin keeps the scale bars off the map
    axes.set_axis_off()
    if has_scale:
        ScaleBars(axes, unit, ("x", "y"))


def fields(tables: Tables) -> Figure:
    cells = panels.groups(tables["fields"], "cell")[:CELLS]
    size = panels.matrix(cells[0][1], "dimension").shape[1]
    views = {1: [[0]], 2: [[0, 1]]}.get(size, [[0, 1], [0, 2], [1, 2]])
    names = ["Behaviour", *["Manifold"] * len(views)]
    figure, (first, *grid) = _sheet(names, len(cells), 0.35)
    for column, (cell, samples) in enumerate(cells):
        measured = tables["fields_behavior"].query("cell == @cell")
        _in_behavior(first[column], measured, column == 0)
        peak = f"{measured['rate_hz'].max():.1f} {tables.rate_unit}"
        first[column].set_title(f"Cell {panels.short(cell, 7)}\n{peak}", size=style.SMALL, pad=2)
        points = panels.matrix(samples, "dimension")
        for row, view in zip(grid, views, strict=True):
            scale = None if column else [f"Dim. {axis + 1}" for axis in view]
            _field(row[column], points[:, view], samples["rate_hz"], scale)
    panels.letter(first[0], "a")
    panels.letter(grid[0][0], "b")
    if size > 1:
        _rate_bar(figure, TOP + ROW * len(names) - 0.1)
    return figure


def stability(tables: Tables) -> Figure:
    cells = panels.groups(tables["stability"], "cell")[:CELLS]
    figure, grid = _sheet(["First half", "Second half"], len(cells), 2.3)
    centre_look: dict[str, Any] = {"mfc": "white", "mew": 0.7, "clip_on": False}
    for column, (cell, both) in enumerate(cells):
        for half, samples in panels.groups(both, "half"):
            axes, points = grid[half - 1][column], panels.matrix(samples, "dimension")
            _field(axes, points, samples["rate_hz"], None if column else ["Dim. 1", "Dim. 2"])
            centres = tables["stability_centres"].query("cell == @cell and half == @half")
            centre = np.r_[panels.matrix(centres, "dimension")[0], 0][:2]
            axes.plot(*centre, "o", color=style.INK, **centre_look)
        grid[0][column].set_title(f"Cell {panels.short(cell, 7)}", size=style.SMALL, pad=2)
    below = TOP + 2 * ROW
    if points.shape[1] > 1:
        _rate_bar(figure, below - 0.1)
    figure.legend(
        [legends.ring(style.INK)],
        ["Centre of mass"],
        loc="center",
        bbox_to_anchor=(0.68, 1 - (below - 0.07) / figure.get_figheight()),
    )

    pairs, distances = _place(figure, LEFT, below + 0.45, 1.9, 1.4), tables["stability_distances"]
    panels.dots(
        pairs,
        distances["first_half"],
        distances["second_half"],
        xlabel="First half (manifold radii)",
        ylabel="Second half (manifold radii)",
        title="Distances between held-out cells' fields",
    )
    panels.diagonal(pairs)
    test, score = _place(figure, 4, below + 0.45, 3, 1.4), tables["stability_score"]
    panels.estimates(test, score, score["source"], [style.SLATE, style.GREY])
    test.set_xlabel("Correlation of the distances between the halves")
    for axes, letter in zip((grid[0][0], pairs, test), "abc", strict=True):
        panels.letter(axes, letter)
    return figure

"""Single trials and noise correlations."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, rows, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

PROGRESS = "Progress (0 to 1)"
PEAKS = "position", "amplitude"
LEVELS = {"Weak": 0.15, "Moderate": 0.55, "Strong": 0.9}  # quantiles of the trials' peaks


def example_cells(tables: Tables) -> list[str]:
    return list(tables["trials_curves"]["cell"].unique())


def _name(cell: str) -> str:
    return f"Cell {panels.short(cell, 10)}"


def _examples(tables: Tables) -> np.ndarray:
    """Three trials on which the first cell fires little, moderately and much."""
    curves = tables["trials_curves"]
    curves = curves[curves["cell"] == example_cells(tables)[0]]
    heights = curves.groupby("trial")["rate_hz"].max().sort_values()
    return heights.index[[int(level * len(heights)) for level in LEVELS.values()]].to_numpy()


def trial_key() -> legends.Entries:
    key = {f"{name} trial": legends.line(style.color("", n)) for n, name in enumerate(LEVELS)}
    return {**key, "Start of the trial": legends.ring(style.INK, "^")}


def every_trial(axes: Axes, tables: Tables) -> None:
    cell, curves = example_cells(tables)[0], tables["trials_curves"]
    image = curves[curves["cell"] == cell].pivot(
        index="trial", columns="progress", values="rate_hz"
    )
    marks = axes.pcolormesh(image.columns, image.index, image, vmin=0, rasterized=True)
    panels.colorbar(marks, axes, f"Rate ({tables.rate_unit})", shrink=1)
    axes.set(xlabel=PROGRESS, ylabel="Trial", title=_name(cell))


def _along_behavior(paths: pd.DataFrame, tables: Tables) -> np.ndarray:
    """The paths, turned as the manifold is in the other panels: the behaviour rises along Dim. 1.

    Their table has no behaviour, so the time within each trial stands in for it.
    """
    points, trials = panels.matrix(paths, "dimension"), paths.groupby("trial")["trial"]
    shown = tables["content_manifolds"].query("method == 'chosen'")
    elapsed = (trials.cumcount() + 0.5) / trials.transform("size") - 0.5
    along = elapsed.to_numpy() @ points * (-1 if shown["value_1"].diff().median() < 0 else 1)
    if points.shape[1] == 1:
        return points * np.copysign(1, along)
    points = points @ np.c_[along, [-along[1], along[0]]] / np.hypot(*along)
    same_times = np.linspace(0, len(points) - 1, len(shown)).round().astype(int)
    return points * [1, np.copysign(1, np.cov(points[same_times, 1], shown["dimension_2"])[0, 1])]


def paths_through_field(axes: Axes, tables: Tables, number: int = 0) -> None:
    cell, paths = example_cells(tables)[number], tables["trials_paths"]
    paths = paths[paths["cell"] == cell]
    points, text = _along_behavior(paths, tables), f"Reconstructed rate ({tables.rate_unit})"
    if points.shape[1] == 1:
        points = np.c_[points, paths["rebuilt_hz"]]
        panels.dots(
            axes, points[:, 0], points[:, 1], style.PALE, xlabel="Dim. 1 (a.u.)", ylabel=text
        )
    else:
        marks = panels.cloud(axes, points, paths["rebuilt_hz"], cmap=legends.GREYS, vmin=0, s=4)
        panels.colorbar(marks, axes, text, shrink=1)
    for order, trial in enumerate(_examples(tables)):
        path, color = points[paths["trial"] == trial], style.color("", order)
        axes.plot(*path.T, color=color, marker="^", markevery=[0], mfc="white", mew=0.7, ms=4)
    axes.set_title(_name(cell))


def example_rates(axes: Axes, tables: Tables, number: int = 0) -> None:
    cell, curves = example_cells(tables)[number], tables["trials_curves"]
    for order, trial in enumerate(_examples(tables)):
        curve = curves[(curves["cell"] == cell) & (curves["trial"] == trial)]
        axes.plot(curve["progress"], curve["rate_hz"], color=style.color("", order))
        axes.plot(curve["progress"], curve["rebuilt_hz"], color=style.color("", order), ls=":")
    axes.set(xlabel=PROGRESS, ylabel=f"Rate ({tables.rate_unit})")
    symbols = [legends.line(style.GREY), legends.line(style.GREY, ls=":")]
    panels.legend_above(axes, symbols, ["Recorded", "Reconstructed"])


def _mean_rates(axes: Axes, tables: Tables) -> None:
    cells = panels.groups(tables["trials_curves"], "cell")
    for (cell, curves), dashes in zip(cells, ("-", "--"), strict=True):
        rates = curves.groupby("progress")["rate_hz"]
        is_reached = rates.count() >= rates.size() / 4  # few trials reach the ends
        axes.plot(rates.mean().where(is_reached), color=style.SLATE, ls=dashes, label=_name(cell))
    axes.set(xlabel=PROGRESS, ylabel=f"Mean rate ({tables.rate_unit})", ylim=(0, None))
    panels.legend_above(axes, handlelength=2)


def trials(tables: Tables) -> Figure:
    figure, (top, middle, bottom) = rows.stacked(1.65, 1.65, 1.65)
    image, spread, *matches = rows.row(figure, top, "abc ")
    every_trial(image, tables)
    cell, colors = example_cells(tables)[0], [style.SLATE] * 2
    peaks, cells = tables["trials"].query("cell == @cell"), tables["trials_cells"]
    samples = {name: peaks[name] for name in PEAKS}
    panels.spreads(spread, samples, colors, ylabel="Peak (0 to 1)", title=_name(cell))
    ranges, *errors, means = rows.row(figure, middle, "de f")
    samples = {name: cells[f"{name}_range"] for name in PEAKS}
    panels.spreads(ranges, samples, colors, ylabel="Interdecile range", title="All cells")
    ranges.set_ylim(bottom=0)
    for name, match, error in zip(PEAKS, matches, errors, strict=True):
        panels.dots(match, peaks[name], peaks[f"rebuilt_{name}"], title=f"Peak {name}")
        match.set(xlabel="Recorded (0 to 1)", ylabel="Reconstructed (0 to 1)")
        panels.dots(error, cells[f"{name}_error_of_median"], cells[f"{name}_error"])
        error.set(xlabel="Error of the median", ylabel="Reconstruction error", title=f"Peak {name}")
        panels.diagonal(match)
        panels.diagonal(error)
    _mean_rates(means, tables)
    pairs = rows.row(figure, bottom, "g h ")
    for number in range(2):
        paths_through_field(pairs[2 * number], tables, number)
        example_rates(pairs[2 * number + 1], tables, number)
    legends.below(
        figure,
        {
            **trial_key(),
            "Median": legends.line(style.INK),
            "Identity line": legends.line(style.PALE),
        },
    )
    return figure


def noise_correlations(axes: Axes, tables: Tables) -> None:
    panels.histograms(axes, tables["noise"], "source", "correlation")
    axes.set(xlabel="Noise correlation", ylabel="Fraction of pairs")


def noise(tables: Tables) -> Figure:
    figure, (pairs, means) = panels.grid(
        1, 2, 1.7, letters="ab", width=style.COLUMN, width_ratios=[1.5, 1]
    )
    noise_correlations(pairs, tables)
    sizes = {source: part["size"] for source, part in panels.groups(tables["noise_mean"], "source")}
    panels.spreads(means, sizes, ylabel="Mean |correlation|", ylim=(0, None))
    means.set_ylim(top=1.1 * tables["noise_mean"]["size"].max())
    return figure

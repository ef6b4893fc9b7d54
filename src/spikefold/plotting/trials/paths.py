"""The trials as they came, and their trajectories."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.scale import ScaleBars
from spikefold.plotting.trials.looks import label_colors, label_key, mark_event, time_label

MOST_TRIALS, MOST_AXES = 48, 4


def _rate_label(tables: Tables) -> str:
    return f"Mean rate ({tables['design']['unit'].iloc[0]})"


def mean_rates(axes: Axes, tables: Tables) -> None:
    colors = label_colors(tables)
    for name, mean in panels.groups(tables["design_rates"], "label"):
        panels.band(axes, mean["time"], mean, colors[name])
    mark_event(axes, tables["design_rates"]["time"])
    axes.set(xlabel=time_label(tables), ylabel=_rate_label(tables))


def design(tables: Tables) -> Figure:
    trials, colors, ticks = tables["design"], label_colors(tables), []
    figure, (order, drift, course) = panels.grid(1, 3, max(1.8, 0.12 * len(colors)), letters="abc")
    names = list(dict.fromkeys([*colors, *trials["label"]]))
    for row, name in enumerate(names):
        same, color = trials[trials["label"] == name], colors.get(name, style.GREY)
        order.vlines(same["event_time"], row - 0.35, row + 0.35, color=color, lw=0.7)
        drift.scatter(same["event_time"], same["rate"], s=6, color=color, linewidths=0)
        ticks.append(f"{panels.short(name, 16) or 'no label'} (n = {len(same)})")
    order.set_yticks(range(len(ticks)), ticks)
    order.set(xlabel="Time in the recording (s)", ylabel="Label", title="Order of the labels")
    order.invert_yaxis()
    drift.set(xlabel="Time in the recording (s)", ylabel=_rate_label(tables))
    drift.set_title("Each trial's activity")
    mean_rates(course, tables)
    course.set_title("Mean of each label")
    return figure


def trajectories(tables: Tables) -> Figure:
    """A column for each method: single trials, the labels' means, then each axis in time."""
    methods, colors = panels.groups(tables["trajectories"], "method"), label_colors(tables)
    n_axes = min(tables["trajectories"]["dimension"].max(), MOST_AXES)
    side = min(6.2 / len(methods), 1.9)
    heights = [side, side, *[0.65] * n_axes]
    figure, cells = panels.grid(
        len(heights),
        len(methods),
        np.mean(heights) + 0.15,
        letters="".join(letter.ljust(len(methods)) for letter in "abc"),
        width=style.WIDTH if len(methods) > 1 else style.COLUMN,
        height_ratios=heights,
    )
    columns = np.reshape(cells, (len(heights), -1)).T
    for (method, means), (single, mean, *courses) in zip(methods, columns, strict=True):
        single_trials(single, tables, method)
        label_means(mean, tables, method)
        single.set_title(panels.short(means["title"].iloc[0], 90 // max(len(methods), 2)))
        for number, axes in enumerate(courses, 1):
            if number > means["dimension"].max():
                axes.remove()
                continue
            for name, course in panels.groups(means[means["dimension"] == number], "label"):
                panels.band(axes, course["time"], course, colors[name], lw=0.8)
            mark_event(axes, means["time"])
            axes.locator_params("y", nbins=3)
            if method == methods[0][0] or number > methods[0][1]["dimension"].max():
                axes.set_ylabel(f"Dim. {number}\n(a.u.)")
            if number < min(n_axes, means["dimension"].max()):
                axes.tick_params(labelbottom=False)
            else:
                axes.set_xlabel(time_label(tables), size=style.SMALL if len(methods) > 3 else None)
    legends.below(figure, {**label_key(tables), **mean_key()}, title="Trial label")
    return figure


def mean_key() -> legends.Entries:
    return {"First bin": legends.ring(style.INK, "s"), "Event": legends.dot(style.INK)}


def _plane(axes: Axes, tables: Tables, n_axes: int) -> None:
    axes.autoscale_view()
    if n_axes == 1:
        axes.set(xlabel=time_label(tables), ylabel="Dim. 1 (a.u.)")
    else:
        axes.set_aspect("equal", adjustable="datalim")
        axes.set_axis_off()
        ScaleBars(axes, "a.u.")


def single_trials(axes: Axes, tables: Tables, method: str) -> None:
    """The same number of trials of each label, spread over the session."""
    table, colors = tables["trajectories_trials"], label_colors(tables)
    table = table[table["method"] == method]
    paths: list[np.ndarray] = []
    shades: list[Any] = []
    for name, color in colors.items():
        trials = panels.groups(table[table["label"] == name], "trial")
        count = min(max(MOST_TRIALS // len(colors), 1), len(trials))
        for row in np.linspace(0, len(trials) - 1, count).round().astype(int):
            points = panels.matrix(trials[row][1], "dimension")
            paths.append(
                points[:, :2] if points.shape[1] > 1 else np.c_[trials[row][1]["time"], points]
            )
            shades.append(color)
    axes.add_collection(LineCollection(paths, colors=shades, linewidths=0.45, alpha=0.75))
    _plane(axes, tables, points.shape[1])


def label_means(axes: Axes, tables: Tables, method: str) -> None:
    table: pd.DataFrame = tables["trajectories"].query("method == @method")
    colors = label_colors(tables)
    for name, mean in panels.groups(table, "label"):
        path = mean.pivot(index="time", columns="dimension", values="value")
        x, y = (path[1], path[2]) if 2 in path else (path.index.to_series(), path[1])
        axes.plot(x, y, color=colors[name], lw=1.2)
        axes.plot(x.iloc[0], y.iloc[0], "s", color=colors[name], mfc="white", mew=0.7, zorder=3)
        if path.index[0] < 0 <= path.index[-1]:
            at_event = (np.interp(0, path.index, values) for values in (x, y))
            axes.plot(*at_event, "o", color=colors[name], zorder=4)
    _plane(axes, tables, table["dimension"].max())

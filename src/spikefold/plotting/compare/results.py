"""Each method's manifold, and the behaviour decoded from it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spikefold.plotting import panels, style
from spikefold.plotting.compare.scores import METRICS as METRICS
from spikefold.plotting.compare.scores import scoreboard as scoreboard
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

TRACE = 100.0  # s of decoded behaviour shown
MOST_COLUMNS, MOST_ROWS = 7, 7  # of manifolds on a page
HELD_OUT_TIME = "Held-out time, last stretch (s)"


class Coloring(NamedTuple):
    label: str
    values: np.ndarray
    circular: bool = False


def colorings(tables: Tables) -> list[Coloring]:
    """One for each column of each variable; by time if there is no behaviour."""
    result = []
    for name, rows in panels.groups(tables["manifolds_behavior"], "variable"):
        values, first = panels.matrix(rows, "value"), rows.iloc[0]
        names = panels.axis_names(panels.short(name, 20), values.shape[1])
        for axis, column in zip(names, values.T, strict=True):
            result.append(Coloring(style.with_unit(axis, first["unit"]), column, first["circular"]))
    return result


def coordinates(tables: Tables, method: str) -> np.ndarray:
    table = tables["manifolds"]
    return panels.matrix(table[table["method"] == method], "dimension")


def manifold(axes: Axes, tables: Tables, method: str, coloring: Coloring) -> Any:
    marks = panels.cloud(axes, coordinates(tables, method), coloring.values, coloring.circular)
    curves = tables["manifolds_curve"]
    if method in set(curves.get("method", [])):
        curve = panels.matrix(curves[curves["method"] == method], "dimension")[:, :3]
        axes.plot(*curve.T, "o-", color=style.INK, ms=1.5, lw=0.7)
    return marks


def manifolds(tables: Tables) -> Figure:
    """A column for each method; a row for each colouring, and a last by context or time."""
    methods = list(tables["manifolds"]["method"].unique())
    lines = np.array_split(methods, -(-len(methods) // MOST_COLUMNS))
    every = colorings(tables)
    shown = every[: max(MOST_ROWS // len(lines) - 1, 1)]
    width, rows = len(lines[0]), len(lines) * (len(shown) + 1)
    page = style.WIDTH if width > 2 else style.COLUMN
    height = min((page - 0.6) / width + 0.3, 2.0)
    figure = Figure(figsize=(page, rows * height + 0.4), layout="constrained")
    places = figure.add_gridspec(rows, width)
    is_solid = {method: coordinates(tables, method).shape[1] > 2 for method in methods}
    for row in range(rows):
        block, line = divmod(row, len(lines))
        cells = {
            str(method): panels.add(figure, places[row, column], is_solid[method])
            for column, method in enumerate(lines[line])
        }
        if line == 0 and block in (0, len(shown)):
            panels.letter(next(iter(cells.values())), "b" if block else "a")
        if block in (0, len(shown)) or len(lines) > 1:
            for method, axes in cells.items():
                axes.set_title(panels.short(tables.method_label(method), int(12 * page / width)))
        if block < len(shown):
            _colored(cells, tables, shown[block])
        else:
            _by_context_or_time(cells, tables)
    if len(every) > len(shown):
        left_out = (
            f"{len(shown)} of {len(every)} columns of behaviour are drawn; the table has all."
        )
        figure.supxlabel(left_out, size=style.SMALL)
    return figure


def _colored(cells: dict[str, Axes], tables: Tables, coloring: Coloring) -> None:
    for method, axes in cells.items():
        marks = manifold(axes, tables, method, coloring)
    panels.colorbar(marks, axes, coloring.label, coloring.circular, fraction=0.08, pad=0.04)


def _by_context_or_time(cells: dict[str, Axes], tables: Tables) -> None:
    bins = panels.groups(tables["manifolds_behavior"], "variable")[0][1]
    names = sorted(bins["context"].unique())
    if len(names) == 1:
        return _colored(cells, tables, Coloring("Time (s)", bins["time"].to_numpy()))
    colors = {name: style.color("", number) for number, name in enumerate(names)}
    by_context = Coloring("", bins["context"].map(colors).to_numpy())
    for method, axes in cells.items():
        manifold(axes, tables, method, by_context)
    labels = {panels.short(name, 14): color for name, color in colors.items()}
    panels.key(axes, labels, loc="center left", bbox_to_anchor=(1, 0.5), title="Context")


class Decoded:
    """The first variable's first two columns, as each method decodes them."""

    def __init__(self, tables: Tables) -> None:
        about, table = tables["manifolds_behavior"].iloc[0], tables["decoded"]
        table = table[(table["variable"] == about["variable"]) & (table["method"] != "chance")]
        self.by_method = dict(panels.groups(table, "method"))
        self.color, self.circular, self.unit = tables.method_color, about["circular"], about["unit"]
        count = min(panels.matrix(table, "true").shape[1], 2)
        self.names = [coloring.label for coloring in colorings(tables)[:count]]
        self.limits = []
        for axis in range(1, count + 1):
            values = table[[f"true_{axis}", f"decoded_{axis}"]].to_numpy()
            low, high = (0, 2 * np.pi) if self.circular else (np.nanmin(values), np.nanmax(values))
            margin = 0.04 * (high - low) or 1
            self.limits.append((low - margin, high + margin))

    def trace(self, axes: Axes, method: str, axis: int) -> None:
        rows = self.by_method[method]
        step = rows["time"].diff().median()
        shown = rows.tail(round(TRACE / step))
        clock, true = np.arange(len(shown)) * step, shown[f"true_{axis + 1}"]
        breaks = np.diff(shown["time"]) > 1.5 * step
        if self.circular:
            breaks |= np.abs(np.diff(true)) > np.pi
            panels.angle_ticks(axes.yaxis)
        axes.plot(*panels.broken(clock, true, breaks), color=style.PALE, lw=2.4, zorder=0)
        self._dots(axes, clock, shown[f"decoded_{axis + 1}"], method, s=2.5)
        axes.set(xlim=(0, len(shown) * step), ylim=self.limits[axis])

    def against(self, axes: Axes, method: str, axis: int) -> None:
        rows = self.by_method[method]
        few = rows.iloc[:: max(1, len(rows) // 3000)]
        pair = few[f"true_{axis + 1}"], few[f"decoded_{axis + 1}"]
        self._dots(axes, *pair, method, s=1, alpha=0.4)
        if self.circular:
            panels.angle_ticks(axes.xaxis, axes.yaxis)
        axes.set(xlim=self.limits[axis], ylim=self.limits[axis])

    def _dots(self, axes: Axes, x: Any, y: pd.Series, method: str, **look: Any) -> None:
        axes.scatter(x, y, color=self.color(method), linewidths=0, rasterized=True, **look)


def trace_key(color: str) -> tuple[list[Line2D], list[str]]:
    line = Line2D([], [], color=style.PALE, lw=2.4)
    return [line, Line2D([], [], ls="", marker=".", color=color)], ["Measured", "Decoded"]


def decoded(tables: Tables) -> Figure:
    values = Decoded(tables)
    count, methods = len(values.names), list(values.by_method)
    figure, cells = panels.grid(
        len(methods),
        2 * count,
        0.8 + 0.45 / len(methods),
        letters="a".ljust(count) + "b",
        width_ratios=[(6 - count) / count] * count + [1] * count,
    )
    table = np.reshape(cells, (len(methods), 2, count))
    for method, (traces, scatters) in zip(methods, table, strict=True):
        for axis in range(count):
            values.trace(traces[axis], method, axis)
            values.against(scatters[axis], method, axis)
        traces[0].set_ylabel(panels.short(tables.method_label(method), 11))
    for axes in table[:-1].ravel():
        axes.tick_params(labelbottom=False)
    for axis, name in enumerate(values.names):
        table[0, 0, axis].set_title(name)
        table[0, 1, axis].set_title(style.with_unit("decoded", values.unit) if count == 1 else name)
        table[-1, 0, axis].set_xlabel(HELD_OUT_TIME)
        table[-1, 1, axis].set_xlabel(style.with_unit("measured", values.unit))
    figure.legend(*trace_key(style.INK), loc="outside lower center", ncols=2)
    return figure

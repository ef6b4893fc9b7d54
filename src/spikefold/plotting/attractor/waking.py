"""Topology, the ring and what it explains."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

TRACE = 60.0  # s
UNSUPERVISED = style.color("blind")
ANGLES = {"measured": "Meas.", "blind": "Unsup.", "peer": "Peer"}


def ring(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 2.0, range(3), letters="abcdef")
    cloud, spline, test = tables["ring_cloud"], tables["ring_spline"], tables["ring"]
    points, line = panels.matrix(cloud, "dimension"), panels.matrix(spline, "dimension")
    line, knots = (
        np.pad(v, ((0, 0), (0, 1)))[:, :3]
        for v in (line, panels.matrix(tables["ring_knots"], "dimension"))
    )
    for axes, title in zip(
        cells, ("Manifold and fitted curve", "Angle along the curve"), strict=False
    ):
        panels.cloud(axes, points, color=style.PALE)
        axes.set_title(title)
    (curve,) = cells[0].plot(*line.T, color=UNSUPERVISED)
    (dots,) = cells[0].plot(*knots.T, "o", color=UNSUPERVISED)
    states = Line2D([], [], ls="", marker=".", color=style.PALE)
    panels.legend_below(cells[0], [states, curve, dots], ["States", "Curve", "Knots"], ncols=3)
    panels.cloud(cells[1], line, spline["blind"], True, s=14)
    panels.colorbar(
        panels.cloud(cells[2], points, cloud["blind"], True),
        cells[2],
        "Unsupervised angle (rad)",
        True,
    )
    cells[2].set_title("States by that angle")

    shown = test[test["time"] < test["time"].iloc[0] + TRACE]
    breaks = (np.abs(np.diff(shown["measured"])) > np.pi) | (np.diff(shown["segment"]) != 0)
    cells[3].plot(
        *panels.broken(shown["time"], shown["measured"], breaks),
        color=style.INK,
        lw=0.7,
        label="Measured",
    )
    cells[3].plot(
        shown["time"], shown["blind"], ".", ms=1.5, color=UNSUPERVISED, label="Unsupervised"
    )
    cells[3].set(xlabel="Held-out time (s)", ylabel="Angle (rad)")
    cells[3].locator_params(axis="x", nbins=4)
    panels.angle_ticks(cells[3].yaxis)
    panels.legend_above(cells[3], ncols=2, markerscale=3)
    against_measured(cells[4], tables)
    apart = (
        test[["measured", "supervised"]]
        .rsub(test["blind"], axis=0)
        .add(np.pi)
        .mod(2 * np.pi)
        .sub(np.pi)
    )
    edges = np.linspace(-np.pi, np.pi, 61)
    panels.histograms(
        cells[5],
        apart.melt(),
        "variable",
        "value",
        edges,
        xlabel="Unsupervised minus other angle (rad)",
        ylabel="Fraction of bins",
    )
    return figure


def against_measured(axes: panels.Axes, tables: Tables) -> None:
    test = tables["ring"]
    labels = {"xlabel": "Head direction (rad)", "ylabel": "Unsupervised angle (rad)"}
    panels.dots(axes, test["measured"], test["blind"], UNSUPERVISED, **labels)
    panels.angle_ticks(axes.xaxis, axes.yaxis)


def encoding(tables: Tables) -> Figure:
    figure, cells = panels.grid(3, 4, 1.75, [6], letters="a   b cde")
    tuning = tables["encoding_tuning"]
    strong = tuning.groupby("cell").agg(
        depth=("measured_hz", "std"), fit=("variance_captured", "first")
    )
    ranked = (
        strong.nlargest(max(4, len(strong) // 2), "depth").sort_values("fit", ascending=False).index
    )
    for axes, rank in zip(
        cells, np.linspace(0, len(ranked) - 1, 4).round().astype(int), strict=False
    ):
        rows = tuning[tuning["cell"] == ranked[rank]]
        for name in ("measured", "blind"):
            axes.plot(
                rows["angle"], rows[f"{name}_hz"], color=style.color(name), label=style.label(name)
            )
        axes.set(
            xlabel="Angle (rad)", title=f"Cell {panels.short(ranked[rank], 16)}", ylim=(0, None)
        )
        panels.angle_ticks(axes.xaxis)
    cells[0].set_ylabel(f"Rate ({tables.rate_unit})")
    panels.legend_above(cells[0])
    for axes, (model, rows) in zip(
        cells[4:], panels.groups(tables["encoding"], "model"), strict=False
    ):
        test = tables.finding(f"cells_better_explained_{model}")
        _variance_explained(axes, rows, style.label(model), test)
    surrogate = tables["encoding_surrogate"]
    panels.clouds(cells[6], surrogate, "source", "Held-out states")
    labels = {"xlabel": "Distance from ring (a.u.)", "ylabel": "Fraction of bins"}
    panels.histograms(cells[7], surrogate, "source", "distance", **labels)
    _covariances(cells[8:], tables["encoding_covariance"], tuning, tables.rate_unit)
    return figure


def _variance_explained(
    axes: panels.Axes, cells: pd.DataFrame, model: str, test: pd.Series
) -> None:
    axes.set_title(model)
    if cells["measured"].isna().all():
        return panels.message(axes, "Calcium events are not Poisson counts.", 24)
    tested, chance = cells[["tested", "p_value"]].iloc[0]
    if np.isfinite(chance):
        count = f"{ANGLES[tested]} better in {test['value']:.0f} of {test['n']:.0f},"
        sides = "one" if tested == "peer" else "two"
        axes.set_title(f"{model}\n{count}\n{sides}-sided {panels.p_text(chance)}")
    colors = [style.GREY, UNSUPERVISED, style.SLATE]
    labels = {"xlabel": "Angle", "ylabel": "Variance explained"}
    panels.spreads(axes, dict(cells[list(ANGLES)].items()), colors, **labels)
    axes.set_xticks(range(3), ANGLES.values())


def _covariances(
    row: list[panels.Axes], table: pd.DataFrame, tuning: pd.DataFrame, unit: str
) -> None:
    order = tuning.loc[tuning.groupby("cell")["measured_hz"].idxmax()].sort_values("angle")["cell"]
    most = np.percentile(table.query("given == 'nothing'")["covariance"].abs(), 97)
    for axes, (given, rows) in zip(row, panels.groups(table, "given"), strict=True):
        image = rows.pivot(index="source", columns="target", values="covariance").loc[order, order]
        marks = axes.imshow(image, cmap=style.DIVERGING, vmin=-most, vmax=most)
        left = f"Given {style.label(given).lower()}\nangle: {rows['share'].iloc[0]:.0%} left"
        title = "Covariance" if given == "nothing" else left
        axes.set(title=title, xticks=[], yticks=[], xlabel="Cell, by preferred angle")
        axes.spines[:].set_visible(True)
    row[0].set_ylabel("Cell, by preferred angle")
    squared = "Hz²" if unit == "Hz" else "events²/s²"
    panels.colorbar(marks, row[-1], f"Covariance ({squared})", extend="both")
    for axes in row:
        axes.set_anchor("NW")

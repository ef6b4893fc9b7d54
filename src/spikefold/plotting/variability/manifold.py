"""Dimension, content and firing fields."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

CELLS = 10
SCORE, VARIANCE = "Dimensionality score (scaled)", "Variance explained"


def _scaled(scores: pd.Series) -> pd.Series:
    return (scores - scores.min()) / max(np.ptp(scores), 1e-12)


def _by_dimension(axes: Axes, text: str, most: int, least: int = 1) -> None:
    axes.set(xlabel="Dimensions", ylabel=text, xticks=range(least, int(most) + 1))


def known_curves(left: Axes, right: Axes, table: pd.DataFrame) -> None:
    for true, own in panels.groups(table, "true_dimension"):
        left.plot(own["dimension"], own["reconstruction"], ".-", label=f"Truly {true}")
        right.plot(own["dimension"], _scaled(own["score"]), ".-")
    _by_dimension(left, VARIANCE, table["dimension"].max())
    _by_dimension(right, SCORE, table["dimension"].max())
    left.set_ylim(0, 1)
    left.legend()


def dimension(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3)
    scores = panels.groups(tables["dimension"], "method")
    most = tables["dimension"]["dimension"].max()
    for method, own in scores:
        look = {"color": style.color(method), "marker": "."}
        cells[0].plot(
            own["dimension"], own["held_out"], label=f"{style.label(method)}, held out", **look
        )
        cells[0].plot(own["dimension"], own["reconstruction"], ls=":", label="in sample", **look)
    cells[0].set_ylim(min(0, tables["dimension"]["held_out"].min()), 1.3)
    cells[0].set_yticks(np.linspace(0, 1, 6))
    cells[0].legend(ncols=2, loc="upper left", columnspacing=0.8, fontsize=6)
    null = tables["dimension_null"]
    spread = (
        null.groupby("number")["score"]
        .transform(_scaled)
        .groupby(null["dimension"])
        .agg(["mean", "sem"])
        .fillna(0)
    )
    cells[1].errorbar(
        spread.index,
        spread["mean"],
        spread["sem"],
        color=style.GREY,
        marker=".",
        label=style.label(null["null"].iloc[0]),
    )
    cells[1].plot(scores[0][1]["dimension"], _scaled(scores[0][1]["score"]), ".-", label="Data")
    refitted = null.groupby("dimension")["data_score"].first()
    cells[1].plot(_scaled(refitted), ":", color=style.BLUE, label="Data, at their size")
    cells[1].set(ylim=(-0.05, 1.45), yticks=np.linspace(0, 1, 6))
    cells[1].legend(ncols=2, loc="upper left", columnspacing=0.8, fontsize=6)
    for name, text in (("error", "Reconstruction error"), ("emptiness", "Emptiness of the ball")):
        cells[2].plot(scores[0][1]["dimension"], scores[0][1][name], ".-", label=text)
    cells[2].set_ylim(0, 1.5)
    cells[2].legend()
    for axes, text in zip(cells, (VARIANCE, SCORE, "The score's terms (radii)"), strict=False):
        _by_dimension(axes, text, most)
    cells[3].plot(tables["dimension_peers"].groupby("dimension")["rmse_hz"].mean(), ".-")
    _by_dimension(cells[3], "Peer prediction error (Hz)", most, 0)
    known_curves(cells[4], cells[5], tables["dimension_known"])
    for axes in cells[4:]:
        axes.set_title("Simulated at this recording's rates")
    return figure


def content(tables: Tables) -> Figure:
    board, clouds = tables["content"], panels.groups(tables["content_manifolds"], "method")
    about, count = board.iloc[0], panels.matrix(clouds[0][1], "value").shape[1]
    names = [style.with_unit(n, about["unit"]) for n in panels.axis_names(about["variable"], count)]
    width = len(clouds)
    figure, cells = panels.grid(count + 2, width, 1.5)
    for column, (method, own) in enumerate(clouds):
        points = panels.matrix(own, "dimension")
        for row, name in enumerate(names):
            axes, values = cells[row * width + column], own[f"value_{row + 1}"]
            if points.shape[1] == 1:
                panels.dots(
                    axes,
                    values,
                    points[:, 0],
                    style.GREY,
                    xlabel=name,
                    ylabel="Coordinate",
                    yticks=[],
                )
            elif (marks := panels.cloud(axes, points, values)) and column == width - 1:
                panels.colorbar(marks, axes, name)
        if method == "chosen":
            title = f"{style.label(about['method'])}, {points.shape[1]}-D"
        else:
            title = f"{style.label(method)}, leading {'axis' if points.shape[1] == 1 else 'axes'}"
        cells[column].set_title(title)
    for axes, (_, own) in zip(
        cells[count * width :], panels.groups(tables["content_distances"], "method"), strict=False
    ):
        image = own.pivot(index="manifold", columns="behavior", values="density")
        axes.pcolormesh(image.columns, image.index, image, cmap="Greys", rasterized=True)
        axes.set(
            xlabel=style.with_unit("distance", about["unit"]), ylabel="On the manifold", yticks=[]
        )
        axes.set_title(f"r = {own['in_sample_correlation'].iloc[0]:.2f} in sample")
    for spare in [cells[(count + 1) * width - 1], *cells[-width + 2 :]]:
        spare.remove()
    left, right = cells[-width], cells[-width + 1]
    left.set_subplotspec(left.get_gridspec()[-1, : width // 2])
    right.set_subplotspec(left.get_gridspec()[-1, width // 2 :])
    main = board[board["method"] == about["method"]]
    raw = board.iloc[-1]
    text = style.with_unit("median error, held out", about["unit"])
    panels.band(
        left,
        main["dimension"],
        main,
        style.color(about["method"]),
        marker=".",
        label=style.label(about["method"]),
    )
    left.axhline(raw["value"], color=style.INK, ls="--", label="Raw rates")
    _by_dimension(left, style.with_unit("median error", about["unit"]), main["dimension"].max())
    left.set_ylim(0, None)
    left.legend()
    rivals = board[board["distance_correlation"].notna() | (board["method"] == "raw_rates")]
    panels.estimates(
        right, rivals, map(style.label, rivals["method"]), list(map(style.color, rivals["method"]))
    )
    right.set(xlabel=text, xlim=(0, None))
    return figure


def _field(axes: Axes, points: np.ndarray, rates: pd.Series) -> None:
    order = np.argsort(rates.to_numpy())  # the field lies on top
    if points.shape[1] == 1:
        axes.scatter(points[:, 0], rates, s=0.6, color=style.GREY, linewidths=0, rasterized=True)
    else:
        axes.scatter(
            *points[order].T, c=rates.iloc[order], s=1.5, vmin=0, linewidths=0, rasterized=True
        )
        axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()


def _row_name(axes: Axes, text: str) -> None:
    axes.text(
        -0.08,
        0.5,
        text,
        transform=axes.transAxes,
        rotation=90,
        ha="right",
        va="center",
        ma="center",
        size=6,
    )


def fields(tables: Tables) -> Figure:
    cells = panels.groups(tables["fields"], "cell")[:CELLS]
    size = panels.matrix(cells[0][1], "dimension").shape[1]
    views = {1: [[0]], 2: [[0, 1]]}.get(size, [[0, 1], [0, 2], [1, 2]])
    figure, grid = panels.sheet(len(views) + 1, len(cells))
    for column, (cell, own) in enumerate(cells):
        for row, view in enumerate(views, 1):
            _field(grid[row, column], panels.matrix(own, "dimension")[:, view], own["rate_hz"])
        measured = tables["fields_behavior"].query("cell == @cell")
        if "place_2" in measured:
            panels.rate_map(grid[0, column], measured, f"Cell {cell}\n")
        else:
            grid[0, column].fill_between(
                measured["place_1"], measured["rate_hz"], color=style.GREY, lw=0
            )
            grid[0, column].set_title(
                f"Cell {cell}\n{measured['rate_hz'].max():.1f} Hz", size=6, pad=1.5
            )
    for axes, text in zip(
        grid[:, 0],
        ["Behaviour", *(f"Manifold\n{', '.join(str(k + 1) for k in view)}" for view in views)],
        strict=True,
    ):
        _row_name(axes, text)
    return figure


def stability(tables: Tables) -> Figure:
    cells = panels.groups(tables["stability"], "cell")[:CELLS]
    figure, grid = panels.sheet(5, len(cells))
    for spare in grid[2:].ravel():
        spare.remove()
    grid = grid[:2]
    scatter, distances = figure.add_axes((0.08, 0.1, 0.24, 0.34)), tables["stability_distances"]
    panels.dots(
        scatter,
        distances["first_half"],
        distances["second_half"],
        xlabel="First half (manifold radii)",
        ylabel="Second half (manifold radii)",
        title="Distances between held-out cells' fields",
    )
    panels.diagonal(scatter)
    score = tables["stability_score"]
    panels.estimates(
        figure.add_axes((0.52, 0.1, 0.4, 0.34), xlabel="Correlation of those distances"),
        score,
        score["source"],
        [style.BLUE, style.GREY],
    )
    for column, (cell, both) in enumerate(cells):
        for half, own in panels.groups(both, "half"):
            axes = grid[half - 1, column]
            _field(axes, panels.matrix(own, "dimension"), own["rate_hz"])
            centre = panels.matrix(
                tables["stability_centres"].query("cell == @cell and half == @half"), "dimension"
            )
            axes.plot(*np.r_[centre[0], 0][:2], "o", color=style.RED, mec="white", mew=0.5)
        grid[0, column].set_title(f"Cell {cell}", size=6, pad=1.5)
    for axes, text in zip(grid[:, 0], ("First half", "Second half"), strict=True):
        _row_name(axes, text)
    return figure

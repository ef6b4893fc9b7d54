"""The manifold's dimension, and what it says about behaviour."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, rows, style
from spikefold.plotting.heatmaps import heatmap
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.variability.field_maps import CELLS as CELLS
from spikefold.plotting.variability.field_maps import fields as fields
from spikefold.plotting.variability.field_maps import stability as stability

SCORE, VARIANCE = "Dimensionality score (scaled)", "Variance explained"
SHARES = [0, 0.25, 0.5, 0.75, 1]


def _scaled(scores: pd.Series) -> pd.Series:
    return (scores - scores.min()) / max(np.ptp(scores), 1e-12)


def _by_dimension(axes: Axes, text: str, most: int, least: int = 1) -> None:
    axes.set(xlabel="Dimensions", ylabel=text, xticks=range(least, int(most) + 1))


def main_method(tables: Tables) -> str:
    return str(tables["dimension"]["method"].iloc[0])


def known_curves(left: Axes, right: Axes, table: pd.DataFrame) -> None:
    for true, fits in panels.groups(table, "true_dimension"):
        left.plot(fits["dimension"], fits["reconstruction"], ".-", label=f"{true}-D")
        right.plot(fits["dimension"], _scaled(fits["score"]), ".-", label=f"{true}-D")
    for axes, text in ((left, VARIANCE), (right, SCORE)):
        _by_dimension(axes, text, table["dimension"].max())
        axes.set(ylim=(-0.03, 1.03), yticks=SHARES)
        panels.legend_above(axes, ncols=3, title="True dimension", alignment="left")


def variance_explained(axes: Axes, tables: Tables) -> None:
    table, key = tables["dimension"], {}
    for method, fits in panels.groups(table, "method"):
        look = {"color": tables.method_color(method), "marker": "."}
        axes.plot(fits["dimension"], fits["held_out"], **look)
        axes.plot(fits["dimension"], fits["reconstruction"], ls=":", **look)
        key[panels.short(tables.method_label(method), 10)] = legends.line(**look)
    key["Held out"], key["In sample"] = legends.line(style.GREY), legends.line(style.GREY, ls=":")
    _by_dimension(axes, VARIANCE, table["dimension"].max())
    axes.set(ylim=(min(0, table["held_out"].min()), 1), yticks=SHARES)
    panels.legend_above(axes, list(key.values()), list(key), ncols=2)


def _behavior(tables: Tables) -> np.ndarray:
    return panels.matrix(tables["content_manifolds"].query("method == 'chosen'"), "value")


def _scores(tables: Tables) -> tuple[pd.Series, pd.Series, pd.DataFrame]:
    """By dimension: the data's score, that with the surrogates' landmarks, and each surrogate's."""
    fits, null = tables["dimension"], tables["dimension_null"]
    return (
        fits[fits["method"] == main_method(tables)].set_index("dimension")["score"],
        null.groupby("dimension")["data_score"].first(),
        null.pivot(index="dimension", columns="number", values="score"),
    )


def dimensionality_score(axes: Axes, tables: Tables) -> None:
    (full, refitted, null), color = _scores(tables), tables.method_color(main_method(tables))
    axes.plot(full, ".-", color=color, label="Data", zorder=3)
    axes.plot(refitted, ":", color=color, label="Data, fewer landmarks", zorder=3)
    surrogate, *_ = axes.plot(null, color=style.GREY, lw=0.4, alpha=0.6)
    surrogate.set_label(style.label(tables["dimension_null"]["null"].iloc[0]))
    tracked, limits = _behavior(tables).shape[1], axes.get_ylim()
    axes.vlines(tracked, *limits, color=style.INK, ls="--", lw=0.7, label="Behaviour's dimension")
    _by_dimension(axes, "Dimensionality score", full.index.max())
    axes.set_ylim(limits)
    panels.legend_above(axes)


def extra_dimensions(axes: Axes, tables: Tables) -> None:
    """The two numbers that the test ranks, for the data and each surrogate."""
    (full, refitted, null), tracked = _scores(tables), _behavior(tables).shape[1]
    name = style.label(tables["dimension_null"]["null"].iloc[0])
    for scores, color, size, text in (
        (null, style.GREY, 2.5, name),
        (refitted, tables.method_color(main_method(tables)), 4.5, "Data"),
    ):
        gain, reached = scores.max() - scores.loc[:tracked].max(), scores.loc[tracked + 1 :].max()
        axes.plot(gain, reached, "o", color=color, ms=size, mew=0, label=text)
    axes.set(xlabel=f"Score gained beyond {tracked}-D", ylabel=f"Best score beyond {tracked}-D")
    axes.margins(0.1)
    about = f"Behaviour: {tracked}-D\nBest fit: {full.idxmax()}-D"
    panels.legend_above(axes, title=about, alignment="left", ncols=2, handlelength=0.5)


def dimension(tables: Tables) -> Figure:
    figure, (variance, score, terms, peers, *known) = panels.grid(2, 3, letters="abcdef")
    variance_explained(variance, tables)
    dimensionality_score(score, tables)
    method = main_method(tables)
    fits, color = tables["dimension"].query("method == @method"), tables.method_color(method)
    terms.plot(fits["dimension"], fits["error"], ".-", color=color, label="Reconstruction error")
    terms.plot(fits["dimension"], fits["emptiness"], "s--", ms=2, color=color, label="Empty space")
    terms.set_ylim(bottom=0)
    panels.legend_above(terms, handlelength=2.4)
    _by_dimension(terms, "Score term (manifold radii)", fits["dimension"].max())
    peers.plot(tables["dimension_peers"].groupby("dimension")["rmse_hz"].mean(), ".-", color=color)
    _by_dimension(peers, f"Peer prediction\nerror ({tables.rate_unit})", fits["dimension"].max(), 0)
    known_curves(known[0], known[1], tables["dimension_known"])
    for axes in known:
        axes.set_title("Simulated at this recording's rates")
    return figure


def behavior_names(tables: Tables) -> list[str]:
    about, count = tables["content"].iloc[0], panels.matrix(tables["content_manifolds"], "value")
    names = panels.axis_names(about["variable"], count.shape[1])
    names = [f"{name} position" if name in ("x", "y") else panels.short(name, 18) for name in names]
    return [style.with_unit(name, about["unit"]) for name in names]


def by_behavior(axes: Axes, tables: Tables, method: str, number: int = 0) -> Any:
    """Two axes of a manifold in the colours of a variable; a single axis is drawn against it."""
    table = tables["content_manifolds"]
    table = table[table["method"] == method]
    points, values = panels.matrix(table, "dimension"), table[f"value_{number + 1}"]
    if points.shape[1] > 1:
        return panels.cloud(axes, points, values)
    color = tables.method_color(main_method(tables) if method == "chosen" else method)
    text = textwrap.fill(behavior_names(tables)[number], 26)
    panels.dots(axes, values, points[:, 0], color, xlabel=text, ylabel="Dim. 1 (a.u.)")
    return None


def _error_label(tables: Tables) -> str:
    return textwrap.fill(style.with_unit("decoding error", tables["content"]["unit"].iloc[0]), 22)


def decoding_error(axes: Axes, tables: Tables) -> None:
    board, method = tables["content"], main_method(tables)
    fits, name = board[board["method"] == method], panels.short(tables.method_label(method), 10)
    panels.band(axes, fits["dimension"], fits, tables.method_color(method), marker=".", label=name)
    axes.axhline(board["value"].iloc[-1], color=style.INK, ls="--", label="Raw rates")
    values = _behavior(tables)
    guessed = np.median(np.linalg.norm(values - values.mean(axis=0), axis=1))
    axes.axhline(guessed, color=style.GREY, ls=":", label="Chance")
    _by_dimension(axes, _error_label(tables), fits["dimension"].max())
    axes.set(yscale="log", ylim=(0.7 * axes.dataLim.minposy, 1.6 * axes.dataLim.y1))
    panels.legend_above(axes, ncols=2)


def _distances(axes: Axes, table: pd.DataFrame, unit: str) -> Any:
    image = table.pivot(index="manifold", columns="behavior", values="density")
    # A few outliers would leave most of the panel empty.
    mass = image.sum(axis=1).cumsum()
    image = image.iloc[: max(np.searchsorted(mass, 0.998 * mass.iloc[-1]) + 1, 2)]
    shares = image / image.max(axis=None)
    axes.set(xlabel=style.with_unit("distance", unit), ylabel="Manifold distance (a.u.)")
    return heatmap(axes, shares, cmap="Greys", vmin=0, vmax=1)


def content(tables: Tables) -> Figure:
    board, names = tables["content"], behavior_names(tables)
    manifolds = panels.groups(tables["content_manifolds"], "method")
    figure, (*upper, middle, lower) = rows.stacked(1.65, *[1.5] * (len(names) - 1), 1.6, 1.5)
    for number, (place, name) in enumerate(zip(upper, names, strict=True)):
        cells = rows.row(figure, place, ("" if number else "a").ljust(len(manifolds)))
        for axes, (method, table) in zip(cells, manifolds, strict=True):
            marks, size = (
                by_behavior(axes, tables, method, number),
                panels.matrix(table, "dimension"),
            )
            label = tables.method_label(main_method(tables) if method == "chosen" else method)
            view = f"{size.shape[1]}-D" if method == "chosen" else "leading axes"
            if number == 0:
                axes.set_title(f"{panels.short(label, 12)}, {view}")
        if marks:
            panels.colorbar(marks, axes, textwrap.fill(name, 22))

    distances = panels.groups(tables["content_distances"], "method")
    cells = rows.row(figure, middle, "b".ljust(len(distances)))
    for axes, (method, table) in zip(cells, distances, strict=True):
        marks = _distances(axes, table, board["unit"].iloc[0])
        name, correlation = tables.method_label(method), table["in_sample_correlation"].iloc[0]
        text = f"r = {correlation:.2f} in sample".replace("-", "−")
        axes.set_title(f"{panels.short(name, 12)}, {text}")
    panels.colorbar(marks, axes, "Density of pairs / peak", shrink=1)

    by_dimension, by_method = rows.row(figure, lower, "cd")
    decoding_error(by_dimension, tables)
    rivals = board[board["distance_correlation"].notna() | (board["method"] == "raw_rates")]
    labels = [panels.short(tables.method_label(method), 18) for method in rivals["method"]]
    panels.estimates(by_method, rivals, labels, list(map(tables.method_color, rivals["method"])))
    by_method.set(xlabel=_error_label(tables).replace("\n", " "), xlim=(0, None))
    by_method.set_title(f"Manifolds in {rivals['dimension'].iloc[0]}-D")
    return figure

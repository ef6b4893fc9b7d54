"""Running periods, the learned manifolds and held-out runs."""

import numpy as np
import pandas as pd
import seaborn as sns  # which also gives matplotlib the first two of MAPS
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from spikefold.plotting import legends, panels, rows, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

WIDE_ZOOM = 1.15  # released; a 3-D panel now fits itself to its points
MAPS = "crest", "flare", "cividis", "cool"  # one for each of several contexts
SOURCES = {"cell": "Cell identity", "circular": "Circular", "time": "Time", "data": "Held-out run"}
# The first colours of the palette are those of manifolds and contexts.
COLORS = {"cell": style.PALE, "circular": style.GREY, "time": style.FOREST, "data": style.INK}
ROLES = {
    "unused": ("Unused", style.PALE),
    "train": ("Training", style.SLATE),
    "test": ("Held out", style.ROSE),
}
Z_CIRCULAR, Z_TIME = "z against circular shuffles", "z against time shuffles"
DISTANCE = "Off the manifold (a.u.)"


def _color_map(number: int, contexts: int) -> str:
    return MAPS[number % len(MAPS)] if contexts > 1 else style.SEQUENTIAL


def running(tables: Tables) -> Figure:
    contexts, key = panels.groups(tables["running"], "context"), {}
    figure, cells = panels.grid(len(contexts), 2, 1.6, letters="ab", width_ratios=[2.6, 1])
    for row, (context, table) in enumerate(contexts):
        course, plane = cells[2 * row : 2 * row + 2]
        unit = table["unit"].iloc[0]
        text = style.with_unit("linear position", unit)
        for role, (name, color) in ROLES.items():
            if len(part := table[table["role"] == role]):
                breaks = (np.diff(part["segment"]) != 0) | (np.diff(part.index) != 1)
                path = panels.broken(part["time"], part["linear_position"], breaks)
                course.plot(*path, ".-", ms=1, lw=0.6, color=color)
                key[name] = legends.line(color)
        course.set(xlabel="Time (s)", ylabel=text, title=panels.short(context, 70))
        if "position_2" not in table:
            panels.message(plane, "Position has one coordinate, so there is no map.", 24)
            continue
        look = {"s": 3, "linewidths": 0, "cmap": _color_map(row, len(contexts)), "rasterized": True}
        marks = plane.scatter(
            table["position_1"], table["position_2"], c=table["linear_position"], **look
        )
        plane.set_aspect("equal", adjustable="datalim")
        plane.set(xlabel=style.with_unit("x position", unit))
        plane.set(ylabel=style.with_unit("y position", unit))
        panels.colorbar(marks, plane, text, shrink=1)
    legends.below(figure, key)
    return figure


def latent(axes: Axes, table: pd.DataFrame, path: pd.DataFrame | None = None) -> list:
    """The training points by position, and over them a path from its first guess to its end."""
    contexts = panels.groups(table, "context")
    marks = [
        panels.cloud(
            axes,
            panels.matrix(part, "dimension"),
            part["linear_position"],
            cmap=_color_map(number, len(contexts)),
            alpha=1 if path is None else 0.45,
        )
        for number, (_, part) in enumerate(contexts)
    ]
    if path is not None:
        first, final = (
            np.pad(panels.matrix(path, name), ((0, 0), (0, 2)))[:, :3]
            for name in ("start", "dimension")
        )
        axes.plot(*first.T, color=style.GREY, lw=0.6, zorder=5)
        axes.plot(*final.T, ".-", color="black", ms=2.5, lw=0.9, zorder=6)
        axes.plot(*final[:1].T, "^", color="black", mfc="white", ms=4, zorder=7)
        for line in axes.lines:
            line.set(clip_on=False, in_layout=False)
    return marks


def path_key() -> legends.Entries:
    return {
        "Latent path": legends.line("black", marker="."),
        "Start of the path": legends.ring("black", "^"),
        "Path before optimisation": legends.line(style.GREY, lw=0.6),
    }


def position_bars(cells: list[Axes], table: pd.DataFrame, marks: list) -> None:
    """A colour bar for each context, dealt out beneath the panels."""
    figure, shared = cells[0].get_figure(root=True), 2 if len(marks) > len(cells) == 1 else 1
    for number, (context, colors) in enumerate(zip(table["context"].unique(), marks, strict=True)):
        line, column = divmod(number, shared * len(cells))
        axes, left = cells[column // shared], (column % shared + 0.08) / shared
        lowered = offset_copy(axes.transAxes, figure, y=-17 - 34 * line, units="points")
        place = axes.inset_axes((left, 0, 0.84 / shared, 0.035), transform=lowered)
        bar = figure.colorbar(colors, place, orientation="horizontal")
        text = style.with_unit("position", table["unit"].iloc[0])
        text = f"{panels.short(context, 18)}\n{text}" if len(marks) > 1 else text
        bar.set_label(text, size=style.SMALL, labelpad=1)
        bar.outline.set_visible(False)


def by_position(axes: Axes, tables: Tables) -> None:
    position_bars([axes], tables["manifold"], latent(axes, tables["manifold"]))


def _is_counted(table: pd.DataFrame) -> bool:
    return "manifold" in table and bool(table["manifold"].notna().any())


def separate_manifolds(axes: Axes, tables: Tables) -> None:
    table = tables["manifold"]
    if _is_counted(table):
        named = table.assign(manifold="manifold " + table["manifold"].astype(str))
        panels.clouds(axes, named, "manifold")
    else:
        why = tables.skipped("runs") or "The subsamples do not agree."
        panels.message(axes, f"No manifolds are counted. {why}")


def manifold(tables: Tables) -> Figure:
    table = tables["manifold"]
    figure, (coloured, counted, tally) = panels.grid(
        1, 3, 2.4, [0, 1], letters="abc", width_ratios=[1, 1, 0.45]
    )
    by_position(coloured, tables)
    coloured.set_title("Training bins by position")
    separate_manifolds(counted, tables)
    counted.set_title("Separate manifolds, unsupervised")
    votes = tables["manifold_votes"]["count"] if "manifold_votes" in tables else pd.Series()
    if len(votes) > 1 and (_is_counted(table) or not tables.skipped("runs")):
        shares = votes.value_counts(normalize=True)
        tally.bar(shares.index, shares, 0.7, color=style.SLATE)
        tally.axhline(2 / 3, color=style.INK, ls=":", lw=0.8, label="Required")
        tally.set(xlabel="Manifolds", ylabel=f"Fraction of {len(votes)} subsamples", ylim=(0, 1))
        tally.set(xticks=range(1, votes.max() + 2), xlim=(0.4, votes.max() + 1.6))
        tally.set_yticks(np.linspace(0, 1, 6))
        panels.legend_above(tally)
    else:
        panels.message(tally, "No subsamples were counted.", 18)
    return figure


def run_likelihood(axes: Axes, tables: Tables) -> None:
    table = tables["runs_shuffles"]
    is_run = table["source"] == "data"
    sns.histplot(
        table[~is_run],
        x="log_likelihood",
        hue="source",
        palette=COLORS,
        bins=list(np.histogram_bin_edges(table["log_likelihood"], 60)),
        element="step",
        alpha=0.8,
        linewidth=0,
        legend=False,
        ax=axes,
    )
    axes.axvline(table["log_likelihood"][is_run].iloc[0], color=COLORS["data"], ls="--", lw=0.8)
    axes.set(xlabel="Log likelihood (nats)", ylabel="Shuffles")
    axes.locator_params(axis="x", nbins=3)


def _source_name(source: str) -> str:
    return SOURCES[source] if source == "data" else f"{SOURCES[source]} shuffle"


def shuffle_key() -> legends.Entries:
    key = {_source_name(source): legends.dot(color) for source, color in COLORS.items()}
    key[SOURCES["data"]] = legends.line(COLORS["data"], ls="--", lw=0.8, marker="+", ms=6)
    return key


def runs(tables: Tables) -> Figure:
    figure, (top, bottom) = rows.stacked(1.7, 1.9)
    likelihood, steps, nearness, scores = rows.row(figure, top, "abcd")
    shuffles, every = tables["runs_shuffles"], tables["runs"]
    run_likelihood(likelihood, tables)
    likelihood.set_title("Longest run")
    several = "manifold_share_2" in shuffles
    for source, color in COLORS.items():
        part = shuffles[shuffles["source"] == source]
        look = {"s": 30, "marker": "+"} if source == "data" else {"s": 4, "linewidths": 0}
        steps.scatter(part["consistency"], part["step_distance"], color=color, **look)
        first = part["consistency"] * part["manifold_share_1"]
        other = part["consistency"] - first if several else part["neighbor_distance"]
        nearness.scatter(first, other, color=color, **look)
    steps.set(xlabel="Spatial consistency", ylabel="Step distance (a.u.)")
    if several:
        nearness.set(xlabel="Consistency, manifold 1", ylabel="Consistency, others")
    else:
        nearness.set(xlabel="Spatial consistency", ylabel=DISTANCE)
    panels.dots(scores, every["z_circular"], every["z_time"], style.INK, title="All runs")
    scores.set(xlabel=Z_CIRCULAR, ylabel=Z_TIME)
    panels.zero_line(scores)
    scores.axvline(0, color=style.PALE, lw=0.7)
    spaces = rows.row(figure, bottom, "e   ", solid=range(4))
    paths = panels.groups(tables["runs_paths"], "source")
    for axes, (source, path) in zip(spaces, paths, strict=True):
        marks = latent(axes, tables["manifold"], path)
        axes.set_title(_source_name(source))
    position_bars(spaces, tables["manifold"], marks)
    legends.below(figure, {**shuffle_key(), **path_key()})
    return figure

"""Running periods, the learned manifolds and held-out runs."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

WIDE_ZOOM = 1.15  # far-apart manifolds would overflow the usual zoom
MAPS = "viridis", "plasma", "cividis", "cool"  # one for each context
SOURCES = {"cell": "Cell identity", "circular": "Circular", "time": "Time", "data": "Held-out run"}
COLORS = {"cell": style.PURPLE, "circular": style.SKY, "time": style.GREEN, "data": style.INK}


def running(tables: Tables) -> Figure:
    contexts = panels.groups(tables["running"], "context")
    figure, cells = panels.grid(len(contexts), 2, 1.8, width_ratios=[2.6, 1])
    for row, (context, own) in enumerate(contexts):
        course, plane = cells[2 * row : 2 * row + 2]
        text = style.with_unit("linear position", own["unit"].iloc[0])
        for role, color in (("unused", style.PALE), ("train", style.ORANGE), ("test", style.INK)):
            part = own[own["role"] == role]
            if len(part):
                breaks = (np.diff(part["segment"]) != 0) | (np.diff(part.index) != 1)
                course.plot(
                    *panels.broken(part["time"], part["linear_position"], breaks),
                    ".-",
                    ms=1,
                    lw=0.6,
                    color=color,
                    label=style.label(role),
                )
        course.set(xlabel="Time (s)", ylabel=text)
        course.set_title(context, loc="left")
        course.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 0.97))
        if "position_2" not in own:
            plane.set_axis_off()
            continue
        marks = plane.scatter(
            own["position_1"],
            own["position_2"],
            c=own["linear_position"],
            s=3,
            linewidths=0,
            cmap=MAPS[row % len(MAPS)],
            rasterized=True,
        )
        plane.set(
            aspect="equal", xlabel=f"x ({own['unit'].iloc[0]})", ylabel=f"y ({own['unit'].iloc[0]})"
        )
        panels.colorbar(marks, plane, text)
    return figure


def latent(axes: panels.Axes, table: pd.DataFrame, path: pd.DataFrame | None = None) -> list:
    """The training points by position, and over them a path from its start (red) to its end."""
    marks = [
        panels.cloud(
            axes,
            panels.matrix(own, "dimension"),
            own["linear_position"],
            cmap=MAPS[k % len(MAPS)],
            alpha=1 if path is None else 0.3,
        )
        for k, (_, own) in enumerate(panels.groups(table, "context"))
    ]
    if len(marks) > 1:
        panels.zoom(axes, WIDE_ZOOM)
    if path is not None:
        first, final = (
            np.pad(panels.matrix(path, name), ((0, 0), (0, 2)))[:, :3]
            for name in ("start", "dimension")
        )
        axes.plot(*first.T, color=style.RED, lw=0.6, zorder=5)
        axes.plot(*final.T, ".-", color="black", ms=2.5, lw=0.9, zorder=6)
        axes.plot(*final[:1].T, "o", color="black", mfc="white", ms=4, zorder=7)
        for line in axes.lines:  # the zoomed cloud overflows its axes, and so does a path
            line.set(clip_on=False, in_layout=False)
    return marks


def manifold(tables: Tables) -> Figure:
    table = tables["manifold"]
    votes = tables["manifold_votes"]["count"] if "manifold_votes" in tables else pd.Series()
    is_counted = "manifold" in table and table["manifold"].notna().any()
    voted = len(votes) > 1 and (is_counted or not tables.skipped("runs"))
    widths = [1, 1, 0.4] if voted else [1, 1]
    figure, (left, right, *tally) = panels.grid(1, len(widths), 2.6, [0, 1], width_ratios=widths)
    for axes in tally:
        shares = votes.value_counts(normalize=True)
        axes.bar(shares.index, shares, 0.7, color=style.GREY)
        axes.set(xlabel="Manifolds", ylabel=f"Share of {len(votes)} votes", ylim=(0, 1))
        axes.set_xticks(range(1, votes.max() + 2))
        axes.set(xlim=(0.4, votes.max() + 1.6), box_aspect=1.6)
    for marks, context in zip(latent(left, table), table["context"].unique(), strict=True):
        panels.colorbar(marks, left, f"{context} position ({table['unit'].iloc[0]})".strip())
    left.set_title("Training bins by position")
    panels.zoom(left, WIDE_ZOOM)
    if not is_counted:
        right.remove()
        spare = figure.add_subplot(left.get_gridspec()[0, 1])
        why = "The votes do not agree." if voted else tables.skipped("runs")
        panels.message(spare, f"No manifolds are counted. {why}", 28 if voted else 45)
        return figure
    named = table.assign(manifold="manifold " + table["manifold"].astype(str))
    panels.clouds(right, named, "manifold", "Separate manifolds, found without behaviour")
    panels.zoom(right, WIDE_ZOOM)
    return figure


def runs(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 4, 1.9, range(4, 8))
    shuffles, every = tables["runs_shuffles"], tables["runs"]
    several = "manifold_share_2" in shuffles
    edges = np.histogram_bin_edges(shuffles["log_likelihood"], 60)
    for source, text in SOURCES.items():
        own, color = shuffles[shuffles["source"] == source], COLORS[source]
        look = (
            {"color": color, "s": 30, "marker": "+"}
            if source == "data"
            else {"color": color, "s": 4, "linewidths": 0}
        )
        if source == "data":
            cells[0].axvline(own["log_likelihood"].iloc[0], color=color, ls="--", lw=0.8)
        else:
            cells[0].hist(own["log_likelihood"], edges, color=color)
        cells[1].scatter(own["consistency"], own["step_distance"], label=text, **look)
        first = own["consistency"] * own["manifold_share_1"]
        other = own["consistency"] - first if several else own["neighbor_distance"]
        cells[2].scatter(first, other, **look)
    cells[0].set(xlabel="Log likelihood", ylabel="Shuffles", title="Longest run")
    cells[0].locator_params(axis="x", nbins=3)
    cells[1].set(xlabel="Spatial consistency", ylabel="Step distance")
    if several:
        cells[2].set(xlabel="From manifold 1", ylabel="From other manifolds")
    else:
        cells[2].set(xlabel="Spatial consistency", ylabel="Distance from the manifold (a.u.)")
    figure.legend(loc="outside upper right", ncols=4, markerscale=1.5)
    panels.dots(
        cells[3],
        every["z_circular"],
        every["z_time"],
        style.INK,
        xlabel="z, circular shuffles",
        ylabel="z, time shuffles",
        title="All runs",
    )
    panels.zero_line(cells[3])
    cells[3].axvline(0, color=style.PALE, lw=0.7)
    for axes, (source, own) in zip(
        cells[4:], panels.groups(tables["runs_paths"], "source"), strict=True
    ):
        latent(axes, tables["manifold"], own)
        axes.set_title(SOURCES[source] + " shuffle" * (source != "data"))
    return figure

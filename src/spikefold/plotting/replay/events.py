"""Bursts: their bin size, scores, examples and timeline."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spikefold.plotting import legends, panels, rows, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.replay import training
from spikefold.plotting.replay.training import DISTANCE, Z_CIRCULAR, Z_TIME, latent

REPLAY = style.color("pgplvm")
FRACTIONS = {
    "replay_fraction": ("Replay", REPLAY),
    "replay_false_positive_rate": ("Spikes reassigned among cells", style.GREY),
    "classic_replay_fraction": ("Weighted-correlation test", style.color("bayesian")),
}
MARKERS = dict(zip(FRACTIONS, "osD", strict=True))
BIN_SIZE = "Burst bin size (ms)"


def context_colors(tables: Tables) -> dict[str, str]:
    names = [name for name in tables["running"]["context"].unique() if name]
    return {"": style.INK, **{name: style.color("", n) for n, name in enumerate(names)}}


def excess_match(axes: Axes, tables: Tables, table: pd.DataFrame) -> legends.Entries:
    colors = context_colors(tables)
    for context, search in panels.groups(table, "context"):
        pairs = search["pairs"].iloc[0]  # the table has sums over them
        axes.plot(1000 * search["bin_size"], search["excess"] / pairs, color=colors[context])
        axes.axhline(search["threshold"].iloc[0] / pairs, color=colors[context], ls=":", lw=0.8)
    axes.set(xlabel=BIN_SIZE, ylabel="Mean excess correlation")
    return {"p = 0.05 for co-firing, not order": legends.line(style.INK, ls=":", lw=0.8)}


def bin_size(tables: Tables) -> Figure:
    figure, (published, excess) = panels.grid(1, 2, 1.8, letters="ab")
    table, colors, key = tables["bin_size_contexts"], context_colors(tables), {}
    for context, search in panels.groups(table, "context"):
        text = f"{panels.short(context, 30) or 'All'} ({search['pairs'].iloc[0]:,} pairs)"
        (key[text],) = published.plot(
            1000 * search["bin_size"], search["match"], color=colors[context]
        )
    published.set(xlabel=BIN_SIZE, ylabel="Sum of correlations", ylim=(0, None))
    key.update(excess_match(excess, tables, table))
    used = 1000 * table["used"].iloc[0]
    is_estimated = np.isclose(used, 1000 * tables.finding("burst_bin_size")["value"])
    text = f"Used: {used:g} ms ({'estimated' if is_estimated else 'preset, not estimated'})"
    for axes, title in (
        (published, "Significant correlations, as in Luo et al. (2024)"),
        (excess, "Excess over swapped spike trains"),
    ):
        key[text] = axes.axvline(used, color=style.GREY, ls="--", lw=0.8)
        axes.set_title(title)
    legends.below(figure, key)
    return figure


def shares(
    axes: Axes, tables: Tables, table: pd.DataFrame, metric: str, shift: float, **look: Any
) -> None:
    """A share of bursts in each epoch, with its interval. One that is not shown is open."""
    verdicts = [tables.finding(metric, epoch=epoch)["verdict"] for epoch in table["epoch"]]
    faces = [look["color"] if verdict in ("shown", "") else "white" for verdict in verdicts]
    places = np.arange(len(table)) + shift
    axes.vlines(places, table["ci_low"], table["ci_high"], color=look["color"])
    edges = {"edgecolors": look["color"], "linewidths": 0.7, "marker": look.get("marker", "o")}
    axes.scatter(places, table["value"], 12, faces, clip_on=False, zorder=3, **edges)


def name_epochs(axes: Axes, table: pd.DataFrame, room: int) -> legends.Entries:
    """The axes of `shares`, along which `room` characters fit."""
    width = max(room // len(table) - 1, 6)
    names = [
        f"{panels.short(row.epoch or 'pooled', width)}\n({row.n})" for row in table.itertuples()
    ]
    axes.set_xticks(range(len(table)), names)
    if len(table) * 6 > room:
        axes.set_xticklabels([name.replace("\n", " ") for name in names], rotation=90)
    axes.set(xlabel="Epoch (bursts)", ylabel="Fraction of bursts", ylim=(0, None))
    level = table["level"].iloc[0]
    return {
        "Open: not shown": legends.ring(style.DARK_GREY),
        f"Test level ({level:.1%})": axes.axhline(level, color=style.GREY, ls="-.", lw=0.7),
    }


def replay_shares(axes: Axes, tables: Tables, room: int = 60) -> legends.Entries:
    key = {}
    for number, (metric, table) in enumerate(panels.groups(tables["bursts_fractions"], "metric")):
        text, color = FRACTIONS[metric]
        shares(axes, tables, table, metric, 0.2 * (number - 1), color=color, marker=MARKERS[metric])
        key[text] = legends.dot(color, MARKERS[metric])
    return key | name_epochs(axes, table, room)


def bursts(tables: Tables) -> Figure:
    figure, (top, bottom) = rows.stacked(1.8, 1.8)
    scores, lengths, nearness = rows.row(figure, top, "abc")
    classic, fractions = rows.row(figure, bottom, "de", [1, 2.2])
    table = tables["bursts"].assign(classic=tables["bursts"]["weighted_correlation"].abs())
    colors = {False: style.PALE, True: REPLAY}
    look = {"s": 3 if len(table) > 500 else 8, "linewidths": 0, "rasterized": True}
    for axes, x, y, across, up in (
        (scores, "z_circular", "z_time", Z_CIRCULAR, Z_TIME),
        (lengths, "bins", "consistency", "Time bins", "Spatial consistency"),
        (classic, "classic", "z_time", "|Weighted correlation|", Z_TIME),
    ):
        for is_replay, part in table.groupby("replay"):
            axes.scatter(part[x], part[y], color=colors[bool(is_replay)], **look)
        axes.set(xlabel=across, ylabel=up)
    lengths.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    if table["z_time"].abs().max() > 30:  # a short burst has few distinct shuffles
        for axes in (scores, classic):
            axes.set_yscale("symlog", linthresh=10, linscale=2)
            axes.yaxis.set_major_formatter("{x:g}")
    key = {"Other burst": legends.dot(colors[False])}
    if not tables.skipped("runs"):
        held_out = tables["runs"]["z_circular"], tables["runs"]["z_time"]
        (key["Held-out run"],) = scores.plot(*held_out, "+", color=style.INK)
    several = "manifold_share_2" in table
    sns.histplot(
        table,
        x="manifold_share_1" if several else "neighbor_distance",
        hue="replay",
        hue_order=list(colors),
        palette=colors,
        bins=12,
        multiple="stack",
        element="step",
        alpha=1,
        linewidth=0,
        legend=False,
        ax=nearness,
    )
    nearness.set(xlabel="Fraction from manifold 1" if several else DISTANCE, ylabel="Bursts")
    legends.below(figure, key | replay_shares(fractions, tables))
    return figure


def posterior(axes: Axes, table: pd.DataFrame, is_named: bool = True) -> Any:
    """One burst's decoded position. The contexts are stacked, and named on the right."""
    image = table.pivot(index=["context", "place"], columns="time", values="probability")
    extent = 0, 1000 * (image.columns[0] + image.columns[-1]), 0, len(image)
    look = {"aspect": "auto", "origin": "lower", "cmap": "Greys", "interpolation": "none"}
    marks = axes.imshow(image, vmin=0, vmax=0.4, extent=extent, **look)
    bins, ticks = image.index.to_frame(index=False), {}
    contexts = panels.groups(bins, "context")
    for context, part in contexts:
        places, margin = part["place"], 0.06 * np.ptp(part["place"])
        for value in MaxNLocator(5 if len(contexts) < 2 else 3).tick_values(*places.iloc[[0, -1]]):
            if places.min() + margin <= value <= places.max() - margin:
                ticks[np.interp(value, places, part.index + 0.5)] = f"{value:g}"
        if part.index[0]:
            axes.axhline(part.index[0], color=style.INK, lw=0.6)
        if is_named and context:
            name, middle = (
                panels.short(context, max(18 // len(contexts), 4)),
                np.mean(part.index) + 0.5,
            )
            side = {"transform": axes.get_yaxis_transform(), "rotation": 90, "va": "center"}
            axes.text(1.02, middle, name, size=style.SMALL, **side)
    axes.set_yticks(list(ticks), ticks.values())
    axes.set(xlabel="Time (ms)", ylabel=style.with_unit("position", table["unit"].iloc[0]))
    return marks


def examples(tables: Tables) -> Figure:
    events = tables["examples"]
    figure, (top, bottom) = rows.stacked(1.8, 1.8)
    images = rows.row(figure, top, "a".ljust(len(events)))
    spaces = rows.row(figure, bottom, "b".ljust(len(events)), solid=range(len(events)))
    for image, space, event in zip(images, spaces, events.itertuples(), strict=True):
        decoded = tables["examples_posterior"].query("event == @event.event")
        probabilities = posterior(image, decoded, image is images[-1])
        if image is not images[0]:
            image.set(ylabel="", yticklabels=[])
        lines = [
            f"Burst {event.event}, {panels.short(event.epoch, 10)}",
            "Meets the criterion" if event.replay else "Fails the criterion",
            f"z = {event.z_circular:.1f}, r = {event.weighted_correlation:.2f}".replace("-", "−"),
        ]
        image.set_title("\n".join(lines), size=style.SMALL)
        path = tables["examples_paths"].query("event == @event.event")
        marks = latent(space, tables["manifold"], path)
        space.set_title(f"Burst {event.event}", size=style.SMALL)
    panels.colorbar(probabilities, images[-1], "Posterior probability", extend="max", shrink=1)
    training.position_bars(spaces, tables["manifold"], marks)
    legends.below(figure, training.path_key())
    return figure


def mark_epochs(axes: Axes, bursts: pd.DataFrame, room: int = 110) -> None:
    """A named line above the data, from each epoch's first burst to its last.

    `room` is the characters that fit along the axis.
    """
    low, high = axes.get_ylim()
    axes.set_yticks([tick for tick in axes.get_yticks() if low <= tick <= high])
    axes.set_ylim(low, low + (high - low) / 0.86)
    axes.spines["left"].set_bounds(low, high)
    above, total = axes.get_xaxis_transform(), np.ptp(bursts["start"]) or 1
    for epoch, part in panels.groups(bursts, "epoch"):
        span = part["start"].min(), part["start"].max()
        axes.plot(span, [0.89, 0.89], color=style.INK, transform=above)
        name = panels.short(epoch, max(round(room * np.ptp(span) / total), 5))
        place = {"ha": "center", "va": "bottom", "transform": above}
        axes.text(np.mean(span), 0.9, name, size=style.SMALL, **place)


def bursts_in_time(axes: Axes, tables: Tables, number: int = 0, room: int = 110) -> legends.Entries:
    """Each burst by the share of one context, or by its consistency if there is no other."""
    contexts = panels.groups(tables["timeline"], "context")
    (context, table), is_single = contexts[number], len(contexts) == 1
    heights, most = table["consistency" if is_single else "share"], table["consistency"].max()
    sizes = pd.Series(4, table.index) if is_single else 30 * table["consistency"] / most
    is_replay, look = table["replay"], {"linewidths": 0, "rasterized": True}
    points = table["start"], heights, sizes
    axes.scatter(*(column[~is_replay] for column in points), color=style.PALE, **look)
    scores, highest = table["z_circular"][is_replay], max(10, table["z_circular"].quantile(0.99))
    colors = {"c": scores, "cmap": "inferno_r", "vmin": 0, "vmax": highest}
    marks = axes.scatter(*(column[is_replay] for column in points), **colors, **look)
    mark_epochs(axes, table, room)
    text = "Spatial consistency" if is_single else f"Fraction from {panels.short(context, 12)}"
    axes.set(xlabel="Time (s)", ylabel=text)
    if is_replay.any():
        panels.colorbar(marks, axes, "Replay's z (circular)", shrink=1)
    key = {"Other burst": legends.dot(style.PALE)}
    for share in () if is_single else (0.25, 1):
        key[f"Spatial consistency {share * most:.0f}"] = legends.dot(
            style.DARK_GREY, ms=np.sqrt(30 * share), mew=0
        )
    return key


def timeline(tables: Tables) -> Figure:
    count = tables["timeline"]["context"].nunique()
    figure, cells = panels.grid(1 if count == 2 else count, 1, 1.9)  # two shares sum to one
    for number, axes in enumerate(cells):
        key = bursts_in_time(axes, tables, number)
    legends.below(figure, key)
    return figure

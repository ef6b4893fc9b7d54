"""Bursts: their bin size, scores, examples and timeline."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.replay.training import latent

FRACTIONS = {
    "replay_fraction": ("Replay", style.RED),
    "replay_false_positive_rate": ("Spikes dealt again", style.GREY),
    "classic_replay_fraction": ("Classic score", style.BLUE),
}


def bin_size(tables: Tables) -> Figure:
    figure, (left, right) = panels.grid(1, 2)
    table, colors = (
        tables["bin_size_contexts"],
        cycle([style.BLUE, style.ORANGE, style.GREEN, style.PURPLE]),
    )
    for context, search in panels.groups(table, "context"):
        color, sizes = next(colors) if context else style.INK, 1000 * search["bin_size"]
        text = f"{context or 'All'} ({search['pairs'].iloc[0]:,} pairs)"
        left.plot(sizes, search["match"], color=color, label=text)
        right.plot(sizes, search["excess"], color=color)
        right.axhline(search["threshold"].iloc[0], color=color, ls=":", lw=0.8)
    used = 1000 * table["used"].iloc[0]
    right.plot([], [], color=style.INK, ls=":", lw=0.8, label="Co-firing, not order: p = 0.05")
    left.axvline(used, color=style.RED, ls="--")
    right.axvline(used, color=style.RED, ls="--", label=f"Used: {used:g} ms")
    left.set(ylabel="Sum of significant correlations", ylim=(0, None), title="As in the paper")
    right.set(ylabel="Excess sum of correlations", title="Over bursts with trains swapped")
    for axes in (left, right):
        axes.set_xlabel("Burst bin size (ms)")
    figure.legend(loc="outside lower center", ncols=5)
    return figure


def bursts(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 2.0)
    table = tables["bursts"]
    table = table.assign(classic=table["weighted_correlation"].abs())
    for axes, x, y, across, up in (
        (cells[0], "z_circular", "z_time", "z, circular shuffles", "z, time shuffles"),
        (cells[1], "bins", "consistency", "Time bins", "Spatial consistency"),
        (cells[3], "classic", "z_time", "|Weighted correlation|", "z, time shuffles"),
    ):
        for flag, color in ((False, style.GREY), (True, style.RED)):
            own = table[table["replay"] == flag]
            look = {
                "s": 3 if len(table) > 500 else 8,
                "linewidths": 0,
                "alpha": 0.7,
                "rasterized": True,
            }
            axes.scatter(
                own[x], own[y], color=color, label="Replay" if flag else "Other burst", **look
            )
        axes.set(xlabel=across, ylabel=up)
    if table["z_time"].abs().max() > 30:  # a short burst has few distinct shuffles
        for axes in (cells[0], cells[3]):
            axes.set_yscale("symlog", linthresh=10, linscale=2)
            axes.yaxis.set_major_formatter("{x:g}")
    if not tables.skipped("runs"):
        cells[0].plot(
            tables["runs"]["z_circular"],
            tables["runs"]["z_time"],
            "+",
            color=style.INK,
            label="Held-out run",
        )
    figure.legend(*cells[0].get_legend_handles_labels(), loc="outside upper right", ncols=3)
    column, text = (
        ("manifold_share_1", "Share from manifold 1")
        if "manifold_share_2" in table
        else ("neighbor_distance", "Distance from the manifold (a.u.)")
    )
    parts = [table[column][table["replay"] == flag] for flag in (True, False)]
    cells[2].hist(parts, 12, stacked=True, color=[style.RED, style.GREY])
    cells[2].set(xlabel=text, ylabel="Bursts")
    for spare in cells[4:]:
        spare.remove()
    axes = figure.add_subplot(cells[0].get_gridspec()[1, 1:])
    for number, (metric, own) in enumerate(panels.groups(tables["bursts_fractions"], "metric")):
        text, color = FRACTIONS[metric]
        places = np.arange(len(own)) + 0.2 * (number - 1)
        axes.vlines(places, own["ci_low"], own["ci_high"], color=color)
        axes.plot(places, own["value"], "o", color=color, label=text, clip_on=False)
    axes.axhline(own["level"].iloc[0], color=style.INK, ls=":", lw=0.8, label="Criterion's level")
    axes.set_xticks(
        range(len(own)),
        [f"{e or 'all'}\n({n} bursts)" for e, n in zip(own["epoch"], own["n"], strict=True)],
    )
    axes.set(ylabel="Share of bursts (95% interval)", ylim=(0, None))
    axes.legend(
        ncols=4,
        columnspacing=0.8,
        handletextpad=0.3,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.98),
    )
    return figure


def examples(tables: Tables) -> Figure:
    events = tables["examples"]
    figure, cells = panels.grid(2, len(events), 2.0, range(len(events), 2 * len(events)))
    for column, event in enumerate(events.itertuples()):
        own, axes = tables["examples_posterior"].query("event == @event.event"), cells[column]
        image = own.pivot(index=["context", "place"], columns="time", values="probability")
        end = 1000 * (image.columns[0] + image.columns[-1])
        marks = axes.imshow(
            image,
            aspect="auto",
            origin="lower",
            cmap="Greys",
            vmin=0,
            vmax=0.4,
            extent=(0, end, 0, len(image)),
            interpolation="nearest",
        )
        contexts, places = (image.index.get_level_values(level) for level in (0, 1))
        for edge in np.flatnonzero(contexts[1:] != contexts[:-1]):
            axes.axhline(edge + 1, color=style.BLUE, lw=0.7)
        ticks = np.arange(5, len(image), 10)
        axes.set_yticks(
            ticks + 0.5, [f"{contexts[t]} {places[t]:.0f}" if column == 0 else "" for t in ticks]
        )
        verdict = "replay" if event.replay else "no replay"
        axes.set(
            xlabel="Time (ms)",
            title=(
                f"Burst {event.event} ({event.epoch}): {verdict}\nz = {event.z_circular:.1f}, r ="
                f" {event.weighted_correlation:.2f}"
            ),
        )
        axes.title.set_size(6.5)
        latent(
            cells[len(events) + column],
            tables["manifold"],
            tables["examples_paths"].query("event == @event.event"),
        )
    cells[0].set_ylabel(style.with_unit("position", own["unit"].iloc[0]))
    panels.colorbar(marks, axes, "Bayesian posterior", extend="max")
    return figure


def mark_epochs(axes: panels.Axes, bursts: pd.DataFrame) -> None:
    """A named line above the panel, from each epoch's first burst to its last."""
    above = axes.get_xaxis_transform()
    for epoch, part in panels.groups(bursts, "epoch"):
        span = part["start"].min(), part["start"].max()
        axes.plot(span, [1.02, 1.02], color=style.INK, transform=above, clip_on=False)
        axes.text(np.mean(span), 1.04, epoch, ha="center", va="bottom", transform=above)


def timeline(tables: Tables) -> Figure:
    contexts = panels.groups(tables["timeline"], "context")
    contexts = contexts[:1] if len(contexts) == 2 else contexts
    figure, cells = panels.grid(len(contexts), 1, 2.1)
    single = tables["timeline"]["context"].nunique() == 1
    for axes, (context, own) in zip(cells, contexts, strict=True):
        height = own["consistency" if single else "share"]
        sizes = (4 if single else 30 * own["consistency"] / own["consistency"].max()) + 0 * height
        flag = own["replay"]
        axes.scatter(
            own["start"][~flag],
            height[~flag],
            sizes[~flag],
            color=style.PALE,
            linewidths=0,
            rasterized=True,
        )
        look = {
            "cmap": "inferno_r",
            "vmin": 0,
            "vmax": max(10, own["z_circular"].quantile(0.99)),
            "linewidths": 0,
        }
        marks = axes.scatter(
            own["start"][flag],
            height[flag],
            1.5 * sizes[flag],
            own["z_circular"][flag],
            rasterized=True,
            **look,
        )
        mark_epochs(axes, own)
        axes.set(
            xlabel="Time (s)", ylabel="Spatial consistency" if single else f"Share from {context}"
        )
        panels.colorbar(marks, axes, "Replays: z, circular shuffles")
    return figure

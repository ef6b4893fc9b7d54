"""Bursts that reactivate one place."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.replay.events import mark_epochs


def reactivation(tables: Tables) -> Figure:
    figure, (scores, shares, course, spare) = panels.grid(2, 2, 2.0, width_ratios=[1, 1.7])
    course.remove()
    spare.remove()
    table = tables["reactivation"]
    passed, is_local = table["reactivated"], table["reactivation_local"]
    for rows, color, text in (
        (~passed & ~is_local, style.GREY, "Other"),
        (is_local, style.SKY, "Animal's place"),
        (passed, style.GREEN, "Reactivation"),
    ):
        bursts = table[rows & (table["spikes"] > 0)]
        scores.scatter(
            bursts["spikes"],
            bursts["reactivation_score"],
            s=3 if len(table) > 500 else 8,
            color=color,
            linewidths=0,
            label=text,
            rasterized=True,
        )
    scores.set(xscale="log", xlabel="Spikes in the burst", ylabel="Correlation with the best place")
    panels.plain_log_ticks(scores.xaxis)
    _legend_above(scores, markerscale=1.5, handlelength=0.8)
    _shares(shares, tables)
    _course(figure.add_subplot(scores.get_gridspec()[1, :]), table)
    return figure


def _shares(axes: panels.Axes, tables: Tables) -> None:
    fractions = tables["reactivation_fractions"]
    criterion = tables["bursts_fractions"].query("metric == 'replay_fraction'")
    ticks = np.arange(len(fractions))
    for rows, shift, color, text in (
        (fractions, -0.1, style.GREEN, "Reactivation"),
        (criterion, 0.1, style.RED, "Paper's replay criterion"),
    ):
        axes.vlines(ticks + shift, rows["ci_low"], rows["ci_high"], color=color)
        axes.plot(ticks + shift, rows["value"], "o", color=color, label=text, clip_on=False)
    level = fractions["level"].iloc[0]
    axes.axhline(level, color=style.INK, ls=":", lw=0.8, label=f"Test level ({level:.0%})")
    axes.set_xticks(ticks, [f"{row.epoch or 'all'}\n({row.n})" for row in fractions.itertuples()])
    axes.set(xlabel="Epoch (bursts)", ylabel="Share of bursts (95% interval)", ylim=(0, None))
    _legend_above(axes)


def _course(axes: panels.Axes, table: pd.DataFrame) -> None:
    located = table.dropna(subset="position")
    if located.empty:
        return panels.message(axes, "No burst is matched to a place.")
    is_named = located["context"].any()
    colors = cycle(
        [style.BLUE, style.ORANGE, style.PURPLE, style.INK] if is_named else [style.GREEN]
    )
    for context, bursts in located.groupby("context"):
        times, positions = bursts["start"], bursts["position"]
        axes.plot(times, positions, "o", ms=2.5, color=next(colors), label=context)
    if is_named:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), handletextpad=0)
    mark_epochs(axes, table)
    axes.set(xlabel="Time (s)", ylabel=style.with_unit("reactivated place", table["unit"].iloc[0]))


def _legend_above(axes: panels.Axes, **options: float) -> None:
    spacing = {"ncols": 3, "columnspacing": 0.8, "handletextpad": 0.3}
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), **spacing, **options)

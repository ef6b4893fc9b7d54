"""Bursts that reactivate one place."""

from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, rows, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.replay import events

REACTIVATION = style.SLATE


def reactivation(tables: Tables) -> Figure:
    figure, (top, bottom) = rows.stacked(1.8, 1.8)
    scores, shares = rows.row(figure, top, "ab", [1, 1.7])
    table, key = tables["reactivation"], {}
    passed, is_local = table["reactivated"], table["reactivation_local"]
    look = {"s": 3 if len(table) > 500 else 8, "linewidths": 0, "rasterized": True}
    for flags, color, text in (
        (~passed & ~is_local, style.PALE, "Other burst"),
        (is_local, style.OLIVE, "The animal's own place"),
        (passed, REACTIVATION, "Reactivation"),
    ):
        bursts = table[flags & (table["spikes"] > 0)]
        scores.scatter(bursts["spikes"], bursts["reactivation_score"], color=color, **look)
        key[text] = legends.dot(color)
    scores.set(xscale="log", xlabel="Spikes in the burst", ylabel="Highest correlation")
    fractions = tables["reactivation_fractions"]
    replays = tables["bursts_fractions"].query("metric == 'replay_fraction'")
    events.shares(shares, tables, fractions, "reactivation_fraction", -0.1, color=REACTIVATION)
    events.shares(shares, tables, replays, "replay_fraction", 0.1, color=events.REPLAY)
    key["Replay"] = legends.dot(events.REPLAY)
    key.update(events.name_epochs(shares, fractions, 55))
    _course(rows.row(figure, bottom, "c")[0], tables)
    legends.below(figure, key)
    return figure


def _course(axes: Axes, tables: Tables) -> None:
    table, colors = tables["reactivation"], events.context_colors(tables)
    located = table.dropna(subset="position")
    if located.empty:
        return panels.message(axes, "No burst is matched to a place.", 60)
    key = {}
    for context, bursts in panels.groups(located, "context"):
        color = colors[context] if context else REACTIVATION
        axes.plot(bursts["start"], bursts["position"], "o", ms=2.5, color=color)
        key[panels.short(context, 16)] = color
    if any(key):
        panels.key(axes, key, loc="upper left", bbox_to_anchor=(1, 0.86))
    events.mark_epochs(axes, table, 95)
    axes.set(xlabel="Time (s)", ylabel=style.with_unit("reactivated place", table["unit"].iloc[0]))

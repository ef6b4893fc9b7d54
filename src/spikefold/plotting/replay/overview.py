"""Which bursts repeat which experience? The study in one figure."""

from functools import partial

from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, rows, story, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.replay import events, training

NO_REPLAY = "Replay is not shown in any epoch, so no single burst is drawn as one."
NO_EXAMPLE = "No example is from an epoch in which replay is shown."


def _examples(tables: Tables, epochs: set[str]) -> list[int]:
    """The example replays of these epochs, the most consistent first."""
    if tables.skipped("examples"):
        return []
    table = tables["examples"]
    return list(table["event"][table["replay"] & table["epoch"].isin(epochs)])


def summary(tables: Tables) -> Figure:
    shown = set(
        tables.findings.query("metric == 'replay_fraction' and verdict == 'shown'")["epoch"]
    )
    has_replay, replays = bool(shown), _examples(tables, shown)
    has_bursts = not (tables.skipped("bursts") and tables.skipped("bin_size"))
    figure, (top, middle, bottom) = rows.stacked(
        2.3, 2.0 if has_bursts else 0.8, 1.9 if has_replay else 0.7
    )
    panel, key = partial(story.panel, tables), {}

    def likelihood(axes: Axes, tables: Tables) -> None:
        training.run_likelihood(axes, tables)
        shuffles = training.shuffle_key()
        panels.legend_above(axes, list(shuffles.values()), list(shuffles), handlelength=2)
        axes.lines[-1].set_ydata([0, 0.68])  # the run's line ends below the legend

    def compression(axes: Axes, tables: Tables) -> None:
        key.update(events.excess_match(axes, tables, tables["bin_size"].fillna({"context": ""})))
        if tables.finding("burst_compression")["verdict"] != "shown":
            axes.lines[0].set_color(style.PALE)  # a peak alone is no evidence of order

    def shares(axes: Axes, tables: Tables) -> None:
        key.update(events.replay_shares(axes, tables))

    def example(axes: Axes, tables: Tables) -> None:
        path = tables["examples_paths"][tables["examples_paths"]["event"] == replays[0]]
        training.latent(axes, tables["manifold"], path)
        key.update(training.path_key())

    def timeline(axes: Axes, tables: Tables) -> None:
        key.update(events.bursts_in_time(axes, tables, room=65))

    places, count, fit = rows.row(figure, top, "   ", solid=[0, 1])
    claim = tables.finding("decoding_error")
    panel(
        places, "a", "Does the manifold hold position?", training.by_position, ["manifold"], claim
    )
    claim = tables.finding("manifold_count")
    panel(count, "b", "More than one manifold?", training.separate_manifolds, ["manifold"], claim)
    claim = tables.finding("held_out_information")
    panel(fit, "c", "Are held-out runs fitted?", likelihood, ["runs_shuffles"], claim)

    order, fractions = rows.row(figure, middle, "  ", [1, 2.2])
    claim = tables.finding("burst_compression")
    panel(order, "d", "Do bursts keep running's order?", compression, ["bin_size"], claim)
    claim = tables.finding("replay_fraction", epoch="")
    title = "Do bursts, all pooled, reactivate the runs?"
    panel(fractions, "e", title, shares, ["bursts_fractions"], claim)

    path, times = rows.row(figure, bottom, "  ", [1, 2.2], solid=[0])
    why = "" if has_replay else NO_REPLAY
    sources, why_none = ["examples_paths", "manifold"], why or ("" if replays else NO_EXAMPLE)
    panel(path, "f", "An example burst", example, sources, why=why_none)
    panel(times, "g", "Bursts over time", timeline, ["timeline"], why=why)
    if key:
        legends.below(figure, key)
    return figure

"""Ripples on the waking manifold."""

import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, rows, style
from spikefold.plotting.geometry.looks import population_colors
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

STATES = {"before": style.OLIVE, "event": style.SLATE, "after": style.ROSE}
MOVES = {
    "move_into": "Move into the event (SD)",
    "move_out_of": "Move out of it (SD)",
    "segments_into": "Move into it (segments)",
    "segments_across": "Move across it (segments)",
}


def _state(table: pd.DataFrame, state: str) -> pd.DataFrame:
    return table[table["state"] == state]


def events_on_manifold(axes: Axes, table: pd.DataFrame) -> None:
    """One population's rows of the table `ripples`."""
    for state, color in (("wake", style.PALE), ("event", STATES["event"])):
        panels.cloud(axes, panels.matrix(_state(table, state), "dimension"), color=color, unit="SD")


def events_key(table: pd.DataFrame) -> legends.Entries:
    kind = style.label(table["events"].iloc[0])
    return {"Waking manifold": legends.dot(style.PALE), kind: legends.dot(STATES["event"])}


def ripples(tables: Tables) -> Figure:
    populations = panels.groups(tables["ripples"], "population")
    solid, widths = range(0, 5 * len(populations), 5), [1.7, 1, 1, 1, 1.4]
    figure, cells = panels.grid(
        len(populations), 5, 1.35, solid, letters="ab  c", width_ratios=widths
    )
    key = events_key(tables["ripples"])
    for row, (name, table) in enumerate(populations):
        space, *images, last = cells[5 * row : 5 * row + 5]
        events_on_manifold(space, table)
        space.set_title(panels.short(name, 22))
        _correlations(images, tables["ripples_pairs"].query("population == @name"))
        if why := tables.skipped("ripples_segments"):
            panels.message(last, why, 24)
        elif (near := tables["ripples_segments"].query("population == @name")).empty:
            panels.message(last, "Withheld: this manifold does not give position.", 24)
        else:
            last.bar(near["progress"], near["share"], 0.04, color=STATES["event"])
            (line,) = last.plot(near["progress"], near["scattered"], color=style.INK, ls=":")
            key["Randomly scattered points"] = line
            last.set(xlabel="Nearest trial progress", ylabel="Fraction of events")
    legends.below(figure, key)
    return figure


def _correlations(cells: list[Axes], pairs: pd.DataFrame) -> None:
    pairs = pairs[pairs["source"] != pairs["target"]]
    pairs = pairs.assign(change=(pairs["waking"] - pairs["event"]).abs())
    titles = {"waking": "Waking", "event": "Events", "change": "|Difference|"}
    for axes, (column, title) in zip(cells, titles.items(), strict=True):
        image = pairs.pivot(index="source", columns="target", values=column)
        marks = axes.imshow(image, cmap=style.DIVERGING, vmin=-1, vmax=1, interpolation="none")
        axes.set(title=title, xticks=[], yticks=[], xlabel="Cell", anchor="N")
    cells[0].set_ylabel("Cell")
    panels.colorbar(marks, cells[-1], "Correlation", anchor=(0, 1))


def peri_ripple(tables: Tables) -> Figure:
    populations = panels.groups(tables["peri_ripple_paths"], "population")
    moves = [name for name in MOVES if name in tables["peri_ripple"]]
    if len(populations) == 1:
        figure, (place,) = rows.stacked(1.8)
        space, *spreads = rows.row(
            figure, place, "ab".ljust(1 + len(moves)), [3, *[1] * len(moves)], [0]
        )
        spaces = [space]
    else:
        figure, (top, bottom) = rows.stacked(1.9, 1.7)
        spaces = rows.row(figure, top, "a".ljust(len(populations)), solid=range(len(populations)))
        spreads = rows.row(figure, bottom, "b".ljust(len(moves)))
    for axes, (name, table) in zip(spaces, populations, strict=True):
        waking, few = _state(table, "wake"), table.query("event < 10")
        panels.cloud(axes, panels.matrix(waking, "dimension"), color=style.PALE, unit="SD")
        for _, path in panels.groups(few, "event"):
            axes.plot(*panels.matrix(path, "dimension").T, color=style.GREY, lw=0.5)
        for state, part in panels.groups(few, "state"):
            axes.plot(*panels.matrix(part, "dimension").T, "o", color=STATES[state], mew=0)
        axes.set_title(panels.short(name, 90 // max(len(populations), 3)))
    events, colors = panels.groups(tables["peri_ripple"], "population"), population_colors(tables)
    for axes, move in zip(spreads, moves, strict=True):
        samples = {name: table[move] for name, table in events}
        panels.spreads(axes, samples, [colors[name] for name in samples], ylabel=MOVES[move])
        axes.set_xticklabels([panels.short(name, max(20 // len(samples), 4)) for name in samples])
    key = events_key(tables["peri_ripple"])
    key["200 ms before"], key["200 ms after"] = (
        legends.dot(STATES[s]) for s in ("before", "after")
    )
    key["One event's path"], key["Median"] = (
        legends.line(style.GREY, lw=0.5),
        legends.line(style.INK),
    )
    legends.below(figure, key)
    return figure

"""The summary figure: one method's manifold, what it decodes, and how all methods score."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure

from spikefold.method_catalog import BASELINES
from spikefold.plotting import panels, story, style
from spikefold.plotting.compare import results, scores
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

# Their manifold is a ring or a sheet whatever the data, so it would suggest a finding.
ASSUME_A_SHAPE = ("lattice",)
QUESTIONS = {
    "decoding_error": "Is behaviour decoded?",
    "distance_correlation": "Are distances kept?",
    "bits_per_spike": "Held-out cells, predicted",
}


def summary(tables: Tables) -> Figure:
    figure = Figure(figsize=(style.WIDTH, 4.5), layout="constrained")
    top, bottom = figure.subfigures(2, 1)  # type: ignore[misc]
    _example(top, tables, _example_method(tables))
    row = bottom.subplots(1, len(QUESTIONS))
    for axes, letter, (metric, title) in zip(row, "cde", QUESTIONS.items(), strict=True):
        leader = _leader(tables, metric)
        is_tested = metric != "bits_per_spike"
        if leader and is_tested:
            title += f" ({panels.short(tables.method_label(leader), 10)})"
        claim = tables.finding(metric, method=leader) if is_tested else None
        why = (is_tested and tables.skipped("decoded")) or "This score was not computed."
        draw = partial(_score, metric=metric)
        story.panel(tables, axes, letter, title, draw, ["scoreboard"], claim, "" if leader else why)
    for axes in [axes for axes in row if axes.has_data()][1:]:
        axes.tick_params(labelleft=False)
    scores.verdict_key(figure)
    return figure


def _example_method(tables: Tables) -> str:
    for passed_over in (ASSUME_A_SHAPE, ()):
        for metric in ("decoding_error", "bits_per_spike"):
            if method := _leader(tables, metric, passed_over):
                return method
    return str(tables["manifolds"]["method"].iloc[0])


def _leader(tables: Tables, metric: str, passed_over: tuple[str, ...] = ()) -> str:
    """The fitted method with the best value on the first variable, or "" if none has one."""
    if tables.skipped("scoreboard"):
        return ""
    rows = scores.rows_of(tables["scoreboard"], metric, scores.variables(tables)[0])
    values: pd.Series = (
        rows[~rows["method"].isin([*BASELINES, *passed_over])].set_index("method")["value"].dropna()
    )
    if values.empty:
        return ""
    return str(values.idxmin() if metric == "decoding_error" else values.idxmax())


def _score(axes: Axes, tables: Tables, metric: str) -> None:
    scores.score(axes, tables, metric, scores.variables(tables)[0])


def _example(figure: Figure, tables: Tables, method: str) -> None:
    """A manifold and a trace for each of the first variable's first two columns."""
    values = None if tables.skipped("decoded") else results.Decoded(tables)
    colorings = results.colorings(tables)[: len(values.names) if values else 1]
    count, name = len(colorings), panels.short(tables.method_label(method), 18)
    places = figure.add_gridspec(count, count + 1, width_ratios=[1] * count + [2.3 - 0.4 * count])
    name += " (shape assumed)" if method in ASSUME_A_SHAPE else ""
    is_solid = results.coordinates(tables, method).shape[1] > 2
    spaces = [panels.add(figure, places[:, axis], is_solid) for axis in range(count)]
    traces = [panels.add(figure, places[axis, -1]) for axis in range(count)]

    def manifolds(*_: object) -> None:
        for axes, coloring in zip(spaces, colorings, strict=True):
            marks = results.manifold(axes, tables, method, coloring)
            panels.colorbar(marks, axes, coloring.label, coloring.circular, shrink=0.6)

    def decoded(*_: object) -> None:
        assert values is not None
        for axis, axes in enumerate(traces):
            values.trace(axes, method, axis)
            axes.set_ylabel(values.names[axis])
            axes.tick_params(labelbottom=axes is traces[-1])
        traces[-1].set_xlabel(results.HELD_OUT_TIME)
        panels.legend_above(traces[0], *results.trace_key(tables.method_color(method)), ncols=2)

    sources = ["manifolds", "manifolds_behavior"]
    story.panel(tables, spaces[0], "a", f"Manifold: {name}", manifolds, sources)
    claim = tables.finding("decoding_r2", method=method)
    title = "Does its readout follow behaviour?"
    story.panel(tables, traces[0], "b", title, decoded, ["decoded"], claim)

"""The label and the continuous variables, as decoded from held-out trials."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.claims import ALPHA, SHOWN
from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.trials.looks import mark_event, time_label

MOST_VARIABLES = 7  # that fit a page
CHANCE = {"color": style.GREY, "lw": 0.7, "ls": "--"}


def method_key(tables: Tables, scores: pd.DataFrame) -> legends.Entries:
    titles = dict(zip(scores["method"], scores["title"], strict=True))
    key = {panels.short(titles[m], 24): legends.line(tables.method_color(m)) for m in titles}
    key["Open: not shown"] = legends.ring(style.DARK_GREY)
    return key


def accuracy_key() -> legends.Entries:
    return {"Chance": legends.line(**CHANCE), **_bar_key()}


def _bar_key() -> legends.Entries:
    return {"p ≤ 0.05, corrected over times": legends.line(style.DARK_GREY, lw=2.5)}


def shuffle_key() -> legends.Entries:
    return {"Shuffles' 95th percentile": legends.dot(style.GREY, "|", ms=7)}


def _is_shown(tables: Tables, metric: str, method: str) -> bool:
    return bool(tables.finding(metric, method=method)["verdict"] == SHOWN)


def _by_method(axes: Axes, tables: Tables, scores: pd.DataFrame, metric: str) -> None:
    """Each method's score and interval. One that is not shown is open."""
    colors = [tables.method_color(method) for method in scores["method"]]
    panels.estimates(axes, scores, [panels.short(title, 12) for title in scores["title"]], colors)
    is_open = np.array([not _is_shown(tables, metric, method) for method in scores["method"]])
    middles = scores["value"][is_open], np.flatnonzero(is_open)
    axes.scatter(*middles, s=8, color="white", linewidths=0, zorder=4, clip_on=False)


def _through_time(
    axes: Axes, tables: Tables, table: pd.DataFrame, metric: str, top: float, spacing: float
) -> None:
    """Each method's score. Above `top`, a bar marks its significant bins, if `metric` is shown."""
    methods = panels.groups(table, "method")
    for row, (method, course) in enumerate(methods):
        times, color = course["time"], tables.method_color(method)
        axes.fill_between(times, course["ci_low"], course["ci_high"], color=color, alpha=0.12, lw=0)
        axes.plot(times, course["value"], color=color)
        if _is_shown(tables, metric, method):
            marked = times[(course["p_corrected"] <= ALPHA) & (course["value"] > 0)]
            level = np.full(len(marked), top * (1 + spacing * (len(methods) - row)))
            half = times.diff().median() / 2
            axes.hlines(level, marked - half, marked + half, color=color, lw=2)
    mark_event(axes, table["time"])
    axes.set_xlabel(time_label(tables))


def accuracy_in_time(axes: Axes, tables: Tables) -> None:
    _through_time(axes, tables, tables["decoding"], "peak_label_accuracy", 1.0, 0.035)
    axes.axhline(tables["decoding_means"]["chance"].iloc[0], zorder=0, **CHANCE)
    axes.set(ylabel="Balanced accuracy", yticks=np.linspace(0, 1, 6))
    axes.set_ylim(bottom=0)
    axes.spines["left"].set_bounds(0, 1)


def period(tables: Tables) -> str:
    return "after the event" if tables["design_rates"]["time"].max() > 0 else "in the window"


def mean_accuracy(axes: Axes, tables: Tables) -> None:
    means = tables["decoding_means"]
    _by_method(axes, tables, means, "label_accuracy")
    for row, value in enumerate(means["value"]):
        axes.text(min(value, 0.9), row - 0.2, f"{value:.2f}", size=style.SMALL, ha="center")
    axes.axvline(means["chance"].iloc[0], zorder=0, **CHANCE)
    axes.set(xlim=(0, 1), xlabel="Balanced accuracy")


def decoding(tables: Tables) -> Figure:
    figure, (course, means, confusion) = panels.grid(
        1, 3, 2.0, letters="abc", width_ratios=[2, 1, 1.3]
    )
    accuracy_in_time(course, tables)
    course.set_title("Through time")
    mean_accuracy(means, tables)
    means.set_title(f"Mean {period(tables)}")
    raw = tables["decoding_confusion"].query("method == 'raw_rates'")
    names = [panels.short(name, 9) for name in raw["label"].unique()]
    shares = raw["share"].to_numpy().reshape(len(names), -1)
    image = confusion.imshow(shares, vmin=0, vmax=1, cmap="Greys", aspect="auto")
    step = 1 + len(names) // 11
    confusion.set_xticks(range(0, len(names), step), names[::step], rotation=90)
    confusion.set_yticks(range(0, len(names), step), names[::step])
    confusion.set(xlabel="Decoded label", ylabel="True label", title="From raw rates")
    panels.colorbar(image, confusion, "Fraction of the row", shrink=1)
    legends.below(figure, {**method_key(tables, tables["decoding_means"]), **accuracy_key()})
    return figure


def variable_metric(scores: pd.DataFrame) -> str:
    return f"{scores['metric'].iloc[0]}_{scores['variable'].iloc[0]}"


def variable_scores(axes: Axes, tables: Tables, scores: pd.DataFrame) -> None:
    _by_method(axes, tables, scores, variable_metric(scores))
    axes.plot(scores["shuffled_95"], range(len(scores)), "|", color=style.GREY, ms=7)
    axes.set_xlim(min(axes.get_xlim()[0], 0), max(axes.get_xlim()[1], 0.1))
    is_signal = scores["metric"].iloc[0] == "decoding_r2"
    axes.set_xlabel("R², held out" if is_signal else "R² at the best time, held out")


def variables(tables: Tables) -> Figure:
    """A row for each variable: examples of a signal or a number's time course, and the scores."""
    every = panels.groups(tables["variables"], "variable")
    drawn, key = every[:MOST_VARIABLES], method_key(tables, tables["variables"])
    figure, cells = panels.grid(len(drawn), 2, 1.4, letters="ab", width_ratios=[3, 1])
    for (name, scores), left, right in zip(drawn, cells[::2], cells[1::2], strict=True):
        if scores["metric"].iloc[0] == "decoding_r2":
            _examples(left, tables, scores)
            key["Measured"] = legends.line(style.PALE, lw=2.4)
        else:
            course = tables["variables_times"].query("variable == @name")
            top = max(course["ci_high"].max(), 0.1)
            _through_time(left, tables, course, variable_metric(scores), top, 0.09)
            panels.zero_line(left)
            left.set(ylim=(max(left.get_ylim()[0], -top / 2), None), ylabel="R², held out")
            key.update(_bar_key())
        left.set_title(panels.short(style.label(name), 60))
        variable_scores(right, tables, scores)
    note = f"The first {len(drawn)} of {len(every)} variables; the table has all."
    legends.below(figure, key | shuffle_key(), title=note if len(every) > len(drawn) else None)
    return figure


def _examples(axes: Axes, tables: Tables, scores: pd.DataFrame) -> None:
    """The first column of the signal, from the rates and from the best manifold."""
    table = tables["variables_examples"]
    table = table[table["variable"] == scores["variable"].iloc[0]]
    best = scores[scores["method"] != "raw_rates"].set_index("method")["value"].idxmax()
    step = table["time"].diff().median()
    for method in (str(best), "raw_rates"):
        shown = table[table["method"] == method]
        breaks = np.diff(shown["trial"]) != 0
        clock = step * (np.arange(len(shown)) + 3 * np.r_[0, np.cumsum(breaks)])
        if method == best:
            axes.plot(*panels.broken(clock, shown["true_1"], breaks), color=style.PALE, lw=2.4)
        decoded = panels.broken(clock, shown["decoded_1"], breaks)
        axes.plot(*decoded, color=tables.method_color(method), lw=0.8)
    name = "component 1" if panels.matrix(table, "true").shape[1] > 1 else "value"
    axes.set_xlabel("Time in held-out trials, side by side (s)")
    axes.set_ylabel(style.with_unit(name, table["unit"].iloc[0]).replace(" (", "\n("))

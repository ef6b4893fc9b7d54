"""Is variability movement on the manifold? The study in one figure."""

import textwrap
from functools import partial

from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, rows, story, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.plotting.variability import deviations, manifold, trials


def summary(tables: Tables) -> Figure:
    is_sweep, method = "trials" in tables, manifold.main_method(tables)
    is_empty = not is_sweep and tables.skipped("deviations")
    figure, (top, *lower) = rows.stacked(*((2.0, 0.8, 0.8) if is_empty else (2.0, 2.0)))
    space, variance, score, error = rows.row(figure, top, "    ", [1.15, 1, 1, 1])
    panel = partial(story.panel, tables)
    panel(space, "a", "The manifold", _manifold, ["content_manifolds"])
    panel(variance, "b", "Variance explained", manifold.variance_explained, ["dimension"])
    panel(
        score,
        "c",
        "Extra dimensions?",
        manifold.extra_dimensions,
        ["dimension", "dimension_null", "content_manifolds"],
        tables.finding("intrinsic_dimension"),
    )
    claim = tables.finding("decoding_error", method=method)
    panel(
        error,
        "d",
        "Is behaviour decoded?",
        manifold.decoding_error,
        ["content", "content_manifolds"],
        claim,
    )
    cells = [axes for place in lower for axes in rows.row(figure, place, " " * (4 // len(lower)))]
    (_sweep if is_sweep else _open_field)(figure, cells, tables)
    return figure


def _manifold(axes: Axes, tables: Tables) -> None:
    if marks := manifold.by_behavior(axes, tables, "chosen"):
        panels.colorbar(marks, axes, textwrap.fill(manifold.behavior_names(tables)[0], 26))


def _sweep(figure: Figure, cells: list[Axes], tables: Tables) -> None:
    image, paths, rates, noise = cells
    panel = partial(story.panel, tables)
    cell = panels.short(trials.example_cells(tables)[0], 8)
    panel(image, "e", f"Trials of cell {cell}", trials.every_trial, ["trials_curves"])
    panel(paths, "f", "Three paths and its field", trials.paths_through_field, ["trials_paths"])
    panel(rates, "g", "Its rate on those trials", trials.example_rates, ["trials_curves"])
    claim = tables.finding("noise_correlation")
    panel(noise, "h", "Do cells vary together?", trials.noise_correlations, ["noise"], claim)
    legends.below(figure, trials.trial_key())


def _open_field(figure: Figure, cells: list[Axes], tables: Tables) -> None:
    course, lags, detours, errors = cells
    panel, key = partial(story.panel, tables), deviations.lag_key()

    def excerpt(axes: Axes, tables: Tables) -> None:
        key.update(deviations.lag_course(axes, tables, deviations.EXCERPT))

    panel(course, "e", "Timing of the code", excerpt, ["deviations"])
    panel(
        lags,
        "f",
        "Does it lead or lag?",
        _lags,
        ["deviations_distribution"],
        tables.finding("mean_abs_lag"),
    )
    claim = tables.finding("detour_fraction")
    panel(detours, "g", "Does it take detours?", _detours, ["deviations"], claim)
    sources = ["deviations", "departures_medians"]
    panel(errors, "h", "Distance from the manifold", deviations.reconstruction_errors, sources)
    if not tables.skipped("departures"):
        key.update(deviations.error_key())
    if not tables.skipped("deviations"):
        legends.below(figure, key)


def _lags(axes: Axes, tables: Tables) -> None:
    """Leads and lags are rare, and show only in the tails."""
    deviations.lag_distribution(axes, tables)
    top = axes.get_ylim()[1]
    axes.set(yscale="log", ylim=(top / 1000, 1.2 * top))


def _detours(axes: Axes, tables: Tables) -> None:
    """The lasting detours, which the test ranks among the surrogates'."""
    data, null = (tables.finding(f"lasting_detour_fraction{end}") for end in ("", "_null"))
    axes.plot(0, 100 * data["value"], "o", color=deviations.DECODED, clip_on=False)
    axes.fill_between([0.75, 1.25], 100 * null["ci_low"], 100 * null["ci_high"], fc=style.PALE)
    axes.hlines(100 * null["value"], 0.75, 1.25, color=style.GREY, clip_on=False)
    axes.set_xticks([0, 1], ["Data", "Surrogates"])
    axes.set(xlim=(-0.6, 1.6), ylim=(0, None), ylabel="Time in detours of ≥ 2 s (%)")

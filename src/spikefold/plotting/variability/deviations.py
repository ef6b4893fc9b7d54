"""Leads, lags, detours and missed fields."""

import textwrap
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from spikefold.plotting import legends, panels, rows, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes
from spikefold.segments import segment_slices

KINDS = {"lead": style.OLIVE, "lag": style.SKY, "detour": style.FOREST}
EXCERPT, TRAIL = 40.0, 8.0  # s
DECODED, LAG = style.WINE, "Lead (+) or lag (s)"
PASSES = {"missed": style.SKY, "hit": style.WINE}


def _busiest(table: pd.DataFrame, flags: pd.Series, seconds: float) -> pd.DataFrame:
    size = min(round(seconds / table["time"].diff().median()), len(table))
    counts = np.convolve(flags, np.hanning(size), "valid")
    return table.iloc[counts.argmax() :].head(size)


def _example(axes: Axes, table: pd.DataFrame, kind: str) -> None:
    """The stretch with most times of this kind, along the axis that shows them best."""
    flags = table["label"] == kind
    example = _busiest(table, flags, 12)
    true, decoded = (panels.matrix(example, name) for name in ("true", "decoded"))
    contrast = np.abs(true - decoded).sum(axis=0) if kind == "detour" else np.ptp(true, axis=0)
    axis, times = int(contrast.argmax()), example["time"]
    for name, color in (("null_decoded", style.GREY), ("true", style.INK), ("decoded", DECODED)):
        width = 0.6 if name == "null_decoded" else 1
        axes.plot(times, example[f"{name}_{axis + 1}"], color=color, lw=width)
    marked = example[f"true_{axis + 1}"].where(flags)
    axes.plot(times, marked, color=KINDS[kind], lw=4, alpha=0.6, zorder=0)
    title = "Detour (single ones are not tested)" if kind == "detour" else style.label(kind)
    axes.set(title=title, xlabel="Time (s)")
    axes.set_ylabel(style.with_unit(f"{'xyz'[axis]} position", example["unit"].iloc[0]))


def lag_course(axes: Axes, tables: Tables, seconds: float = 120) -> legends.Entries:
    """Returns the key to the significant times, of which there may be none."""
    table, key = tables["deviations"], {}
    shown = _busiest(table, table["label"].isin(["lead", "lag"]), seconds)
    times = shown["time"]
    axes.fill_between(times, shown["null_low"], shown["null_high"], color=style.PALE, lw=0)
    axes.plot(times, shown["null_mean"], color=style.GREY, lw=0.6)
    axes.plot(times, shown["lag"], color=DECODED, lw=0.8)
    for kind in ("lead", "lag"):
        if (table["label"] == kind).any():
            axes.plot(times, shown["lag"].where(shown["label"] == kind), ".", color=KINDS[kind])
            key[f"Significant {kind}"] = legends.dot(KINDS[kind])
    axes.set(xlabel="Time (s)", ylabel=LAG)
    return key


def lag_key() -> legends.Entries:
    return {
        "Decoded from the data": legends.line(DECODED),
        "From surrogates": legends.line(style.GREY, lw=0.6),
        "Surrogates' central 95%": legends.patch(style.PALE),
    }


def lag_distribution(axes: Axes, tables: Tables, curve: str = "density") -> None:
    table = tables["deviations_distribution"]
    sources = dict(panels.groups(table[table["curve"] == curve], "source"))
    data, null = sources["data"], sources["null"]
    axes.fill_between(null["lag"], null["ci_low"], null["ci_high"], color=style.PALE, lw=0)
    axes.plot(null["lag"], null["value"], color=style.GREY, lw=0.6)
    axes.plot(data["lag"], data["value"], color=DECODED, lw=0.8)
    axes.set(xlabel=LAG, ylabel="Density (1/s)" if curve == "density" else "Cumulative fraction")


def _significant_lags(axes: Axes, table: pd.DataFrame) -> None:
    import seaborn as sns  # the controls share this package, and draw no distribution

    lags = table[table["label"].isin(["lead", "lag"])]
    if not table["reachable"].all():
        return panels.message(axes, "Too few surrogates for significance to be reached.")
    if lags.empty:
        return panels.message(axes, "No single time leads or lags significantly.")
    sns.histplot(
        lags.assign(share=1 / table["lag"].count()),
        x="lag",
        weights="share",
        hue="label",
        palette=KINDS,
        bins=list(np.linspace(-5.05, 5.05, 27)),
        element="step",
        alpha=1,
        linewidth=0,
        legend=False,
        ax=axes,
    )
    axes.set(xlabel=LAG, ylabel="Fraction of times", title="Significant times (FDR 0.05)")


def deviations(tables: Tables) -> Figure:
    table = tables["deviations"]
    kinds = [kind for kind in KINDS if (table["label"] == kind).any()]
    figure, (top, middle, bottom) = rows.stacked(1.6 if kinds else 0.4, 1.5, 1.6)
    examples = rows.row(figure, top, "a".ljust(len(kinds)))
    for axes, kind in zip(examples, kinds, strict=False):
        _example(axes, table, kind)
    if not kinds:
        panels.message(examples[0], "No time is marked as a lead, a lag or a detour.", 80)
    (course,) = rows.row(figure, middle, "b")
    key = {"Animal": legends.line(style.INK), **lag_key(), **lag_course(course, tables)}
    if "detour" in kinds:
        key["Detour"] = legends.dot(KINDS["detour"])
    density, cumulative, significant = rows.row(figure, bottom, "cde")
    lag_distribution(density, tables)
    lag_distribution(cumulative, tables, "cumulative")
    _significant_lags(significant, table)
    legends.below(figure, key)
    return figure


def reconstruction_errors(axes: Axes, tables: Tables, variable: str = "decoding_error") -> None:
    import seaborn as sns

    table = tables["deviations"].assign(abs_lag=tables["deviations"]["lag"].abs())
    table, medians = table.dropna(subset=variable), tables["departures_medians"]
    medians, errors = medians[medians["variable"] == variable], table["reconstruction_error"]
    part = np.searchsorted(medians["start"].to_numpy()[1:], table[variable], "right")
    sns.violinplot(
        x=medians["place"].to_numpy()[part],
        y=errors.to_numpy(),
        native_scale=True,
        density_norm="width",
        cut=0,
        inner=None,
        color=style.PALE,
        linewidth=0,
        ax=axes,
    )
    axes.vlines(medians["place"], medians["ci_low"], medians["ci_high"], color=style.SLATE)
    axes.plot(medians["place"], medians["value"], "o-", color=style.SLATE, ms=2.5)
    across = style.with_unit("decoding error", table["unit"].iloc[0])
    axes.set(
        xlabel="Absolute lag (s)" if variable == "abs_lag" else across,
        ylabel=f"Reconstruction\nerror ({tables.rate_unit})",
        ylim=(0, 1.1 * errors.quantile(0.999)),
    )


def error_key() -> legends.Entries:
    return {"Median, 95% interval": legends.line(style.SLATE, marker="o", ms=2.5)}


def departures(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 1, 1.7, letters="ab", width=style.COLUMN)
    for axes, (_, test) in zip(cells, tables["departures"].iterrows(), strict=True):
        reconstruction_errors(axes, tables, test["variable"])
        interval = f"95% interval {test['ci_low']:.2f} to {test['ci_high']:.2f}"
        axes.set_title(f"r = {test['value']:.2f} ({interval})".replace("-", "−"))
    legends.below(figure, {"Distribution": legends.patch(style.PALE), **error_key()})
    return figure


def missed_field(tables: Tables) -> Figure:
    figure, (plane, *courses, space) = panels.grid(
        1, 4, 1.7, [3], letters="ab c", width_ratios=[1.7, 1, 1, 1.5]
    )
    table, rate = tables["missed_field"], f"Rate ({tables.rate_unit})"
    arena, points = panels.matrix(table, "position"), panels.matrix(table, "dimension")
    unit = "" if tables.skipped("deviations") else tables["deviations"]["unit"].iloc[0]
    look: dict[str, Any] = {"cmap": legends.GREYS, "vmin": 0, "s": 5, "names": ("x", "y")}
    marks = panels.cloud(plane, arena, table["expected_hz"], unit=unit or "units", **look)
    panels.colorbar(marks, plane, rate, shrink=0.6)
    plane.set_title(f"Place field of cell {panels.short(table['cell'].iloc[0], 8)}")
    is_active = table["rate_hz"] > table["rate_hz"].quantile(0.995) / 2
    panels.cloud(space, points[is_active], color=style.INK, s=2, alpha=0.5)
    panels.cloud(space, points, color=style.PALE, alpha=0.4, zorder=0)
    space.view_init(elev=12, azim=-60)
    space.set_title("Manifold field")
    highest = table.loc[table["label"] != "", ["rate_hz", "expected_hz"]].max(axis=None)
    for axes, (name, color) in zip(courses, PASSES.items(), strict=True):
        flags = (table["label"] == name).to_numpy()
        for run in [run for run in segment_slices(flags) if flags[run.start]]:
            plane.plot(*arena[run].T, color=color)
            space.plot(*points[run].T, color=color, lw=1.4, zorder=5)
        axes.plot(table["time"][flags], table["expected_hz"][flags], color=style.GREY, ls="--")
        axes.plot(table["time"][flags], table["rate_hz"][flags], color=color)
        axes.set(xlabel="Time (s)", ylabel=rate, title=f"Field {name}", ylim=(0, 1.05 * highest))
    key = {f"Pass with the field {name}": legends.line(color) for name, color in PASSES.items()}
    key["Expected from position"] = legends.line(style.GREY, ls="--")
    key["Over half the peak rate"] = legends.dot(style.INK)
    key["Other times"] = legends.dot(style.PALE)
    legends.below(figure, key)
    return figure


@mpl.rc_context(style.RC)
def animate(table: pd.DataFrame, heading: str, path: Path) -> None:
    """The stretch with most deviations, at twice its speed. Only the lines are redrawn."""
    figure = Figure(figsize=(3.2, 3.4), dpi=120, layout="constrained")
    heading = textwrap.fill(heading, 48)
    canvas, axes = FigureCanvasAgg(figure), figure.subplots()
    if "skipped" in table:
        panels.message(axes, table["skipped"].iloc[0])
        figure.suptitle(heading, size=7)
        canvas.draw()
        return Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB").save(path, "GIF")
    shown, step = _busiest(table, table["label"] != "", EXCERPT), table["time"].diff().median()
    paths = [
        np.pad(panels.matrix(shown, name), ((0, 0), (0, 1)))[:, :2] for name in ("true", "decoded")
    ]
    lines = [
        axes.plot(*p.T, color=c, label=text, marker="o", markevery=[-1], animated=True)[0]
        for p, c, text in zip(paths, (style.INK, DECODED), ("Animal", "Decoded"), strict=True)
    ]
    unit = table["unit"].iloc[0]
    axes.set(aspect="equal", xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    figure.suptitle(heading, size=7)
    figure.legend(loc="outside lower center", ncols=2)
    words = axes.set_title("0 s", animated=True)
    figure.draw_without_rendering()
    words.set_text("")
    figure.set_layout_engine(None)
    canvas.draw()
    blank, frames = canvas.copy_from_bbox(figure.bbox), []
    for row, (time, label) in enumerate(zip(shown["time"], shown["label"], strict=True)):
        if (text := f"{time:.0f} s  {label}") != words.get_text():  # text is slow to draw
            canvas.restore_region(blank)
            words.set(text=text, color=KINDS.get(label, style.INK))
            axes.draw_artist(words)
            background = canvas.copy_from_bbox(figure.bbox)
        canvas.restore_region(background)
        for line, points in zip(lines, paths, strict=True):
            line.set_data(*points[max(0, row - round(TRAIL / step)) : row + 1].T)
            axes.draw_artist(line)
        frames.append(
            Image.fromarray(np.array(canvas.buffer_rgba()))
            .convert("RGB")
            .quantize(32, Image.Quantize.FASTOCTREE)
        )
    frames[0].save(
        path, "GIF", save_all=True, append_images=frames[1:], duration=round(500 * step), loop=0
    )

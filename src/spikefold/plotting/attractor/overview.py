"""The summary figure: a row each for waking, REM and nREM."""

from functools import partial

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spikefold.plotting import panels, shapes, story, style
from spikefold.plotting.attractor import nrem, sleep, waking
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

ROW = 2.25  # inches


def summary(tables: Tables) -> Figure:
    figure, cells = panels.grid(3, 3, ROW, [0, 3, 7], height_ratios=[ROW] * 3)
    a, b, c, d, e, f, g, h, i = (
        partial(story.panel, tables, axes, letter)
        for axes, letter in zip(cells, "abcdefghi", strict=True)
    )
    angle = tables.finding("angle_rmse", method="spud")
    a("Waking, held out", _by_heading, ["ring"])
    _loop(b, tables, angle["epoch"], "waking")
    c("Does its angle follow the head?", waking.against_measured, ["ring"], angle)
    agreement = tables.finding("ring_agreement", epoch="rem")
    d("Do cells share one angle in REM?", sleep.with_waking, ["rem"], agreement)
    _loop(e, tables, "rem", "REM")
    flux = tables.finding("flux_ratio")
    f("Does REM return to the ring?", _return, ["flux_return"], flux)
    g("Diffusion in REM", _diffusion, ["diffusion_constant", "diffusion"])
    h("nREM with waking", nrem.with_waking, ["nrem_joint"])
    cone = tables.finding("rate_from_radius_r2")
    i("Does nREM's radius code rate?", nrem.rate_by_radius, ["nrem"], cone)
    story.fold(tables, cells[3:6], "def")
    story.fold(tables, cells[6:], "ghi")
    return figure


def _by_heading(axes: Axes, tables: Tables) -> None:
    """Coloured by the measured angle, as the fitted one would paint a ring on any points."""
    table = tables["ring"].dropna(subset="measured")
    marks = panels.cloud(axes, panels.matrix(table, "dimension"), table["measured"], True)
    below = axes.inset_axes([0.3, -0.09, 0.6, 0.04])
    panels.colorbar(marks, axes, "Head direction (rad)", True, cax=below, orientation="horizontal")


def _loop(panel: partial[None], tables: Tables, epoch: str, state: str) -> None:
    def draw(axes: Axes, tables: Tables) -> None:
        bars = tables["topology"]
        shapes.barcode(axes, bars[bars["epoch"] == epoch], 1, style.color(epoch))
        keys = [Line2D([], [], color=color, lw=2.5) for color in (style.color(epoch), style.PALE)]
        panels.legend_above(axes, keys, ["Persistent", "Other loops"], ncols=2)

    claim: pd.Series = tables.finding("robust_loops", epoch=epoch)
    absent = tables.skipped("rem") if epoch == "rem" else ""
    why = "" if claim["verdict"] else absent or f"There is too little {state} for a barcode."
    panel(f"Is there a loop in {state}?", draw, ["topology"], claim, why)


def _return(axes: Axes, tables: Tables) -> None:
    """Shifted cells are drawn too, since smoothing alone reverses some of a displacement."""
    for source in sleep.SOURCES:
        sleep.undone(axes, tables, source, f"{sleep.SOURCES[source]}, {{}}")
    panels.legend_above(axes, handlelength=2)


def _diffusion(axes: Axes, tables: Tables) -> None:
    curves, fit = tables["diffusion"], tables["diffusion_constant"].iloc[0]
    is_unwrapped = fit["start"] > 0  # the paper's estimate starts from no lag
    source = "unwrapped" if is_unwrapped else "blind"
    curve = curves[(curves["epoch"] == "rem") & (curves["source"] == source)]
    curve = curve[curve["lag"] <= 1.001]
    panels.band(axes, curve["lag"], curve, style.color("rem"), marker=".", label="REM")
    fitted = curve[curve["lag"].between(fit["start"] - 1e-6, fit["stop"] + 1e-6)]
    line = fitted["value"].mean() + fit["value"] * (fitted["lag"] - fitted["lag"].mean())
    text = f"{fit['value']:.2f} rad²/s ({fit['ci_low']:.2f} to {fit['ci_high']:.2f})"
    axes.plot(fitted["lag"], line, "--", color=style.INK, lw=0.7, label=text.replace("-", "−"))
    axes.set(xlabel="Lag (s)", ylabel=sleep.SQUARED, xlim=(0, None), ylim=(0, None))
    panels.legend_above(axes)

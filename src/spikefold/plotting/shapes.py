"""Barcodes and correlation integrals."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

BARS = 15  # the longest that are drawn
HOLES = "components", "loops", "voids"


def barcodes(
    row: list[Axes], bars: pd.DataFrame, color: str, views: pd.DataFrame | None = None
) -> None:
    """H0, H1 and H2 of one view on one scale, under the verdicts of all `views`."""
    for homology, axes in enumerate(row):
        barcode(axes, bars, homology, color)
        verdict = _verdict(bars, views, homology) if homology else HOLES[0]
        axes.set_title(f"H{homology}: {verdict}")


def barcode(axes: Axes, bars: pd.DataFrame, homology: int, color: str) -> None:
    """The longest bars of one homology. An arrow marks a bar that never ends."""
    thresholds = bars.loc[bars["homology"] > 0, "threshold"]
    end = 1.08 * max([bars["death"][np.isfinite(bars["death"])].max(), *thresholds])
    drawn = bars[bars["homology"] == homology].head(BARS)
    axes.set(xlim=(0, end), ylim=(BARS + 3, -1), yticks=[], xlabel="Distance (a.u.)")
    axes.spines["left"].set_visible(False)
    if drawn.empty:
        axes.text(end / 2, BARS / 2, "no bars", ha="center", size=style.SMALL)
        return
    axes.set_xlabel(f"Distance (a.u.)\n{drawn['n_points'].iloc[0]} points")
    colors = np.where(drawn["robust"], color, style.PALE)
    deaths = drawn["death"].clip(upper=end)
    axes.hlines(np.arange(len(drawn)), drawn["birth"], deaths, colors, lw=2.5)
    if homology:
        least = drawn["threshold"].iloc[0]
        start = min(drawn["birth"].iloc[0], max(end - least, 0))
        axes.hlines(BARS, start, start + least, style.INK, lw=2.5)
        _name_threshold(axes, start, start + least, end)
        lengths = (drawn["death"] - drawn["birth"]).to_numpy()
        if not drawn["robust"].any() and least < lengths[0] < 2 * lengths[1:].max(initial=0):
            axes.text(0, BARS + 4.3, "Top bar < 2 × the next", size=style.SMALL)
            axes.set_ylim(bottom=BARS + 5)
    else:
        axes.plot(end, 0, ">", color=style.PALE, clip_on=False)


def barcode_key(figure: Figure, colors: list[str]) -> None:
    """What the bars mean, below the figure; `colors` are those of the persistent ones."""

    def bar(color: str) -> Line2D:
        return Line2D([], [], color=color, lw=2.5, solid_capstyle="butt")

    keys: dict[str, Any] = {
        "Persistent loop or void": tuple(map(bar, colors)),
        "Other bars": bar(style.PALE),
        "Threshold: the length that a bar must exceed": bar(style.INK),
        "Never ends": Line2D([], [], ls="", marker=">", color=style.PALE),
    }
    figure.legend(
        list(keys.values()),
        list(keys),
        loc="outside lower center",
        ncols=len(keys),
        handlelength=2.4,
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
    )


def _name_threshold(axes: Axes, start: float, stop: float, end: float) -> None:
    """Below its bar, from whichever end keeps the word within the axes."""
    x, side = (start, "left") if start < end / 2 else (stop, "right")
    axes.text(x, BARS + 0.7, "threshold", ha=side, va="top", size=style.SMALL)


def _verdict(bars: pd.DataFrame, views: pd.DataFrame | None, homology: int) -> str:
    if views is None:
        return f"{bars['robust'][bars['homology'] == homology].sum()} persistent"
    votes, holes = views[views["homology"] == homology], HOLES[homology]
    count, is_clear = votes[["consensus", "clear"]].iloc[0]
    if not is_clear and count == 0:
        return f"unclear\n{holes} in {(votes['holes'] > 0).sum()} of {len(votes)} views"
    text = f"{count} {holes.removesuffix('s') if count == 1 else holes}"
    if not is_clear:
        return f"at least {text}\nin {(votes['holes'] >= count).sum()} of {len(votes)} views"
    if len(votes) == 1:
        return text
    return f"{text}\nin {(votes['holes'] == count).sum()} of {len(votes)} views"


def views_where(tables: Tables, column: str, value: str) -> pd.DataFrame | None:
    """None for stored results that have a single barcode and no table of views."""
    views = tables.get("topology_views")
    return None if views is None else views[views[column] == value]


def correlation_integral(axes: Axes, curve: pd.DataFrame, color: str, name: str = "") -> None:
    if curve.empty:
        if not axes.has_data() and not name:
            panels.message(axes, "Too few distinct points.", 16)
        return
    fitted = curve[curve["fitted"]]
    axes.loglog(curve["radius"], curve["share"], color=style.PALE)
    axes.loglog(
        fitted["radius"],
        fitted["share"],
        color=color,
        lw=1.6,
        label=f"{name} slope {curve['dimension'].iloc[0]:.2f}".strip(),
    )
    axes.set(xlabel="Radius (a.u.)", ylabel="Fraction of pairs")
    axes.minorticks_off()
    panels.legend_above(axes, handlelength=0.8)


def topology(tables: Tables) -> Figure:
    states = panels.groups(tables["topology_cloud"], "epoch")
    figure, cells = panels.grid(
        len(states),
        5,
        1.7 + 0.3 / len(states),
        range(0, 5 * len(states), 5),
        letters="ab  c",
        width_ratios=[1.45, 1, 1, 1, 1],
    )
    barcode_key(figure, [style.color(epoch) for epoch, _ in states])
    for row, (epoch, cloud) in enumerate(states):
        axes, color = cells[5 * row : 5 * row + 5], style.color(epoch)
        panels.cloud(axes[0], panels.matrix(cloud, "dimension"), color=color)
        axes[0].set_title(style.label(epoch))
        views = views_where(tables, "epoch", epoch)
        barcodes(axes[1:4], tables["topology"].query("epoch == @epoch"), color, views)
        correlation_integral(axes[4], tables["topology_dimension"].query("epoch == @epoch"), color)
    return figure

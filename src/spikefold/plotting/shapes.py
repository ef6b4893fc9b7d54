"""Barcodes and correlation integrals."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

BARS = 15  # the longest that are drawn
HOLES = "pieces", "loops", "voids"


def barcodes(row: list[Axes], bars: pd.DataFrame, color: str) -> None:
    """H0, H1 and H2 on one scale. An arrow marks a bar that never ends."""
    end = 1.08 * bars["death"][np.isfinite(bars["death"])].max()
    for homology, axes in enumerate(row):
        own = bars[bars["homology"] == homology].head(BARS)
        axes.set(xlim=(0, end), ylim=(BARS + 1, -1), yticks=[], xlabel="Distance (a.u.)")
        axes.spines["left"].set_visible(False)
        title = f"H{homology}: " + (f"{own['robust'].sum()} persistent" if homology else HOLES[0])
        if own.empty:
            axes.set_title(f"H{homology}: no {HOLES[homology]}")
            continue
        axes.set_title(f"{title}\n({own['n_points'].iloc[0]} points)")
        colors = np.where(own["robust"], color, style.PALE)
        axes.hlines(np.arange(len(own)), own["birth"], own["death"].clip(upper=end), colors, lw=2.5)
        if homology:
            start = min(own["birth"].iloc[0], max(end - own["threshold"].iloc[0], 0))
            axes.hlines(BARS, start, start + own["threshold"].iloc[0], style.INK, lw=2.5)
        else:
            axes.plot(end, 0, ">", color=style.PALE, clip_on=False)


def correlation_integral(axes: Axes, curve: pd.DataFrame, color: str, name: str = "") -> None:
    if curve.empty:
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
    axes.set(xlabel="Radius (a.u.)", ylabel="Share of pairs")
    axes.minorticks_off()
    axes.legend(loc="lower right", handlelength=0.8, borderpad=0)


def topology(tables: Tables) -> Figure:
    states = panels.groups(tables["topology_cloud"], "epoch")
    figure, cells = panels.grid(len(states), 5, 1.55, range(0, 5 * len(states), 5))
    for row, (epoch, cloud) in enumerate(states):
        axes, color = cells[5 * row : 5 * row + 5], style.color(epoch)
        panels.cloud(axes[0], panels.matrix(cloud, "dimension"), color=color)
        axes[0].set_title(style.label(epoch), weight="bold")
        barcodes(axes[1:4], tables["topology"].query("epoch == @epoch"), color)
        correlation_integral(axes[4], tables["topology_dimension"].query("epoch == @epoch"), color)
    return figure

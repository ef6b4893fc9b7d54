"""REM: the ring, flux and diffusion."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from spikefold.plotting import panels, style
from spikefold.plotting.attractor.network import network as network
from spikefold.plotting.attractor.nrem import lfp as lfp
from spikefold.plotting.attractor.nrem import nrem as nrem
from spikefold.plotting.attractor.nrem import sweeps as sweeps
from spikefold.plotting.page import Tables

SQUARED = "Mean squared change (rad²)"
SOURCES = {"data": "REM", "control": "Shifted cells"}
FEWEST_BINS = 3  # in a region whose mean flow is drawn
PARTS = "total", "radial", "tangential"
REM = style.color("rem")
COLORS = {"data": REM, "control": style.color("control")}


def with_waking(axes: panels.Axes, tables: Tables) -> None:
    panels.clouds(axes, tables["rem"], "epoch", "Joint embedding")


def rem(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 4, 1.9, [0], letters="abcd")
    with_waking(cells[0], tables)
    flow = tables["rem_flow"].dropna().iloc[:: len(tables["rem_flow"]) // 1500 + 1]
    start, step = panels.matrix(flow, "dimension"), panels.matrix(flow, "step")
    panels.cloud(cells[1], start, s=0)
    bars = np.stack([start, start + step], axis=1)
    cells[1].add_collection(LineCollection(list(bars), color=REM, lw=0.35, rasterized=True))
    cells[1].set_title(f"{len(flow):,} steps in REM")
    for axes, name, text in zip(
        cells[2:],
        ("change", "occupancy"),
        ("Change per bin (rad)", "Fraction of time"),
        strict=True,
    ):
        rows = tables[f"rem_{name}"]
        axes.errorbar(
            rows["angle"],
            rows["mean"],
            rows["std"],
            fmt="o",
            ms=2,
            lw=0.7,
            color=REM,
            label="Mean ± SD",
        )
        axes.set(
            xlabel=f"{'Unsupervised' if name == 'change' else 'Supervised'}\nangle (rad)",
            ylabel=text,
        )
        panels.angle_ticks(axes.xaxis)
        panels.zero_line(axes)
        panels.legend_above(axes)
    return figure


def flux(tables: Tables) -> Figure:
    figure, cells = panels.grid(3, 3, 1.95, letters="a bc defg")
    for axes, source in zip(cells, SOURCES, strict=False):
        undone(axes, tables, source, "{} the ring")
        axes.set_title(SOURCES[source])
    highest = max(axes.get_ylim()[1] for axes in cells[:2])
    for axes in cells[:2]:
        axes.set_ylim(top=highest)
        panels.legend_above(axes, handlelength=2)
    _restoring_ratio(cells[2], tables["flux_test"])
    _flow(cells[3:5], tables["flux_field"])
    regions = tables["flux_cells"]
    panels.histograms(
        cells[5],
        regions.assign(source=regions["source"].map(SOURCES)),
        "source",
        "cosine",
        20,
        colors=list(COLORS.values()),
        xlabel="Flow towards the ring (cosine)",
        ylabel="Fraction of regions",
    )
    ratios, rem = dict(panels.groups(tables["flux"], "source")), regions.query("source == 'data'")
    sizes = {(part, off): rem[part][rem["off"] == off] for part in PARTS for off in (False, True)}
    _pairs(cells[6], sizes, {"On the ring": style.DARK_GREY, "Off it": REM}, "Flux in REM (a.u./s)")
    draws = {(part, name): ratios[name][part] for part in PARTS for name in ("permuted", "data")}
    _pairs(cells[7], draws, {"Permuted": style.PALE, "REM": REM}, "Flux off the ring / on it")
    cells[7].set_title("Ratio of Chaudhuri et al.")
    panels.zero_line(cells[7], 1)
    for source, offset in (("data", -0.1), ("control", 0.1)):
        medians = ratios[source][list(PARTS)].median()
        look = {"color": COLORS[source], "label": SOURCES[source]}
        cells[8].plot(np.arange(3) + offset, medians, "o", **look)
    cells[8].set_xticks(range(3), map(style.label, PARTS))
    cells[8].set(xlim=(-0.5, 2.5), ylim=(0, 1.1 * cells[8].get_ylim()[1]))
    cells[8].set(ylabel="Flux off the ring / on it", title="The same beside shifted cells")
    panels.legend_above(cells[8], ncols=2)
    panels.zero_line(cells[8], 1)
    return figure


def undone(axes: panels.Axes, tables: Tables, source: str, label: str) -> None:
    """How much of a displacement is reversed by lag; `label` has a place for its direction."""
    curves = tables["flux_return"].query("source == @source")
    for (direction, curve), line in zip(panels.groups(curves, "direction"), "-:", strict=True):
        text = style.label(label.format(direction))
        panels.band(axes, curve["lag"], curve, COLORS[source], label=text, ls=line)
    axes.set(xlabel="Lag (s)", ylabel="Fraction of displacement\nthat is reversed")


def _restoring_ratio(axes: panels.Axes, table: pd.DataFrame) -> None:
    ratios = {source: part["ratio"] for source, part in panels.groups(table, "source")}
    colors = [*COLORS.values(), style.GREY]
    panels.spreads(axes, ratios, colors, ylabel="Reversed across / along", ylim=(0, None))
    axes.set_xticks(range(3), ["REM", "Shifted\ncells", "Point\nattractor"])
    panels.zero_line(axes, 1)


def _flow(row: list[panels.Axes], regions: pd.DataFrame) -> None:
    """Arrows on one scale, at which the median one spans a 25th of the panel."""
    field = regions[regions["samples"] >= FEWEST_BINS]
    median = np.median(np.hypot(field["flux_1"], field["flux_2"]))
    scale = 25 * median / np.ptp(field["dimension_1"])
    for axes, (source, rows) in zip(row, panels.groups(field, "source"), strict=False):
        colors = np.where(rows["off"], COLORS[source], style.DARK_GREY)
        places, arrows = panels.matrix(rows, "dimension"), panels.matrix(rows, "flux")
        panels.cloud(axes, places, s=0)
        look = {"angles": "xy", "scale_units": "xy", "scale": scale, "width": 0.004}
        axes.quiver(*places.T, *arrows.T, color=colors, **look)
        axes.set_title(f"{SOURCES[source]}: flow in {1 / scale:.2g} s")
        visited, key = regions[regions["source"] == source], {}
        for name, is_off in (("On the ring", False), ("Off it", True)):
            drawn, total = ((part["off"] == is_off).sum() for part in (rows, visited))
            color = COLORS[source] if is_off else style.DARK_GREY
            key[f"{name}: {drawn} of {total} regions"] = color
        panels.key(axes, key, below=True, ncols=1)


def _pairs(axes: panels.Axes, samples: dict[Any, Any], key: dict[str, str], text: str) -> None:
    """Two samples side by side for each component of the flux."""
    colors = list(key.values())
    panels.spreads(axes, {str(k): v for k, v in samples.items()}, colors * 3, ylabel=text)
    axes.set_xticks(2 * np.arange(3) + 0.5, map(style.label, PARTS))
    axes.set_ylim(bottom=0)
    keys = [Patch(color=color, alpha=0.6, linewidth=0) for color in colors]
    panels.legend_above(axes, keys, list(key), ncols=2)


def diffusion(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 2.1, letters="a bcde")
    curves = tables["diffusion"]
    steps = round(1 / curves["lag"].iloc[1])
    for axes, (epoch, rows) in zip(
        cells, panels.groups(tables["diffusion_paths"], "epoch"), strict=False
    ):
        points = panels.matrix(rows, "dimension")
        panels.cloud(axes, points, color=style.PALE)
        whole = np.flatnonzero(rows["segment"].diff(steps).to_numpy() == 0)
        for last in whole[np.linspace(0, len(whole) - 1, 8).astype(int)[1:-1]]:
            axes.plot(
                *points[last - steps : last + 1].T, ".-", ms=2, lw=0.8, color=style.color(epoch)
            )
        axes.set_title(panels.short(style.label(epoch), 24))
        keys = [Line2D([], [], ls="", marker=".", color=style.PALE), *axes.lines[:1]]
        panels.legend_below(axes, keys, ["States", "Paths of 1 s"][: len(keys)])
    if not cells[1].has_data():
        cells[1].remove()
        cells[0].set_subplotspec(cells[0].get_gridspec()[0, :2])
    cells[2].set_title("Diffusion in REM")
    if why := tables.skipped("diffusion_constant"):
        panels.message(cells[2], why)
    else:
        fits = tables["diffusion_constant"]
        names = [
            f"{fit.start:.2g} to {fit.stop:.2g} s\n(bias ×{fit.bias:.2f})"
            for fit in fits.itertuples()
        ]
        panels.estimates(cells[2], fits, names, REM)
        cells[2].set(xlabel="Slope (rad²/s)", ylabel="Lags fitted", xlim=(0, None))
    _squared_changes(cells[3], curves, tables)
    _short_lags(cells[4], curves)
    memory = tables["diffusion_velocity"].query("lag <= 1.001")
    panels.bands(
        cells[5], _named(memory), "name", "lag", xlabel="Lag (s)", ylabel="Velocity autocorrelation"
    )
    panels.zero_line(cells[5])
    return figure


def _named(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(name=table["epoch"].where(table["source"] == "blind", "measured"))


def _squared_changes(axes: panels.Axes, curves: pd.DataFrame, tables: Tables) -> None:
    """Each state's curve, with what the default estimate fits and the network's REM."""
    decoded = _named(curves.query("source == 'blind'"))
    panels.bands(axes, decoded, "name", "lag", xlabel="Lag (s)", ylabel=SQUARED)
    if len(unwrapped := curves.query("source == 'unwrapped'")):
        axes.plot(unwrapped["lag"], unwrapped["value"], "o", ms=2, color=REM, label="REM, fitted")
    if "network_change" in tables and not tables.skipped("network_change"):
        model = tables["network_change"]
        states = panels.groups(model[model["state"].str.startswith("REM")], "state")
        for (state, curve), line in zip(states, (":", "--"), strict=False):
            name = state.replace("REM", "Model")
            axes.plot(curve["lag"], curve["value"], line, color=style.GREY, label=name)
    axes.set_ylim(bottom=0)
    panels.legend_above(axes, labelspacing=0.2, handlelength=1.8)


def _short_lags(axes: panels.Axes, curves: pd.DataFrame) -> None:
    """Waking, beside a line and a parabola through the measured angle's first lag."""
    longest = max(0.5, 2 * curves["lag"].iloc[1])
    waking = curves[(curves["epoch"] == curves["epoch"].iloc[0]) & (curves["lag"] < longest + 1e-3)]
    panels.bands(axes, _named(waking), "name", "lag", xlabel="Lag (s)", ylabel=SQUARED)
    first, lags = waking.query("source == 'measured'").iloc[1], np.linspace(0, longest, 50)
    guides = (1, "-", style.PALE, "Diffusion"), (2, "-.", style.SLATE, "Steady turning")
    for power, line, color, name in guides:
        growth = first["value"] * (lags / first["lag"]) ** power
        axes.plot(lags, growth, line, color=color, label=name)
    axes.set_ylim(bottom=0)
    panels.legend_above(axes, labelspacing=0.2, handlelength=1.8)

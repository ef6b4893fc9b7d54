"""REM: the ring, flux and diffusion."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.attractor.network import network as network
from spikefold.plotting.attractor.nrem import lfp as lfp
from spikefold.plotting.attractor.nrem import nrem as nrem
from spikefold.plotting.attractor.nrem import sweeps as sweeps
from spikefold.plotting.page import Tables

SQUARED = "Mean squared change (rad²)"


def rem(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 4, 1.9, [0])
    panels.clouds(cells[0], tables["rem"], "epoch", "Joint embedding")
    flow = tables["rem_flow"].dropna().iloc[:: len(tables["rem_flow"]) // 1500 + 1]
    start, step = panels.matrix(flow, "dimension"), panels.matrix(flow, "step")
    panels.cloud(cells[1], start, s=0)
    bars = np.stack([start, start + step], axis=1)
    cells[1].add_collection(LineCollection(list(bars), color=style.GREEN, lw=0.35, rasterized=True))
    cells[1].set_title("Steps in REM")
    for axes, name, text in zip(
        cells[2:], ("change", "occupancy"), ("Change per bin (rad)", "Share of time"), strict=True
    ):
        own = tables[f"rem_{name}"]
        axes.errorbar(
            own["angle"], own["mean"], own["std"], fmt="o", ms=2, lw=0.7, color=style.GREEN
        )
        axes.set(xlabel=f"{'Blind' if name == 'change' else 'Supervised'} angle (rad)", ylabel=text)
        panels.angle_ticks(axes.xaxis)
        panels.zero_line(axes)
    return figure


def flux(tables: Tables) -> Figure:
    figure, cells = panels.grid(3, 3, 1.85)
    field, regions = tables["flux_field"].query("samples >= 3"), tables["flux_cells"]
    scale = (
        16
        * np.median(np.hypot(field["flux_1"], field["flux_2"]))
        / np.ptp(field["dimension_1"])
        * 1.6
    )
    for axes, (source, own) in zip(cells, panels.groups(field, "source"), strict=False):
        colors = np.where(own["off"], style.color(source), style.GREY)
        places, arrows = panels.matrix(own, "dimension"), panels.matrix(own, "flux")
        panels.cloud(axes, places, s=0)
        axes.quiver(
            *places.T,
            *arrows.T,
            color=colors,
            angles="xy",
            scale_units="xy",
            scale=scale,
            width=0.004,
        )
        axes.set_title({"data": "REM", "control": "Noisy ring with no attraction"}[source])
    panels.histograms(
        cells[2], regions, "source", "cosine", 20, xlabel="Cosine to the way to the ring"
    )
    for column, part in enumerate(("total", "radial", "tangential")):
        sizes = {
            f"{source} {side}": own[part][own["off"] == (side == "off")]
            for source, own in panels.groups(regions, "source")
            for side in ("on", "off")
        }
        sides = [style.GREY, style.color("data"), style.GREY, style.color("control")]
        panels.spreads(
            cells[3 + column], sizes, sides, title=style.label(part), ylabel="Flux (a.u./s)"
        )
        cells[3 + column].set_xticks(
            range(4), [name.capitalize().replace(" ", "\n") for name in sizes]
        )
        ratios = {source: own[part] for source, own in panels.groups(tables["flux"], "source")}
        panels.spreads(cells[6 + column], ratios, ylabel="Flux off the ring / on it")
        panels.zero_line(cells[6 + column], 1)
    return figure


def diffusion(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 1.9)
    curves = tables["diffusion"]
    steps = round(1 / curves["lag"].iloc[1])
    for axes, (epoch, own) in zip(
        cells, panels.groups(tables["diffusion_paths"], "epoch"), strict=False
    ):
        points = panels.matrix(own, "dimension")
        panels.cloud(axes, points, color=style.PALE)
        whole = np.flatnonzero(own["segment"].diff(steps).to_numpy() == 0)
        for last in whole[np.linspace(0, len(whole) - 1, 8).astype(int)[1:-1]]:
            axes.plot(
                *points[last - steps : last + 1].T, ".-", ms=2, lw=0.8, color=style.color(epoch)
            )
        axes.set_title(f"{style.label(epoch)}: paths of 1 s")
    if why := tables.skipped("diffusion_constant"):
        panels.message(cells[1], why)
        cells[2].set_axis_off()
    else:
        fits = tables["diffusion_constant"]
        names = [
            f"{fit.start:g} to {fit.stop:g} s\n(bias ×{fit.bias:.2f})" for fit in fits.itertuples()
        ]
        panels.estimates(cells[2], fits, names, style.GREEN)
        cells[2].set(
            xlabel="Slope (rad²/s)", xlim=(0, None), title="Diffusion in REM, by lags fitted"
        )
    for axes, table, text in (
        (cells[3], curves, SQUARED),
        (cells[4], curves.query("lag <= 0.501"), SQUARED),
        (cells[5], tables["diffusion_velocity"].query("lag <= 1.001"), "Velocity autocorrelation"),
    ):
        named = table.assign(name=table["epoch"].where(table["source"] == "blind", "measured"))
        panels.bands(axes, named, "name", "lag", xlabel="Lag (s)", ylabel=text)
    panels.zero_line(cells[5])
    return figure

"""REM, nREM and the network model."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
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


def nrem(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 2.0, range(3))
    table = tables["nrem"]
    panels.clouds(cells[0], tables["nrem_joint"], "epoch", "Joint embedding")
    points = panels.matrix(table, "dimension")
    panels.colorbar(panels.cloud(cells[1], points, table["rate_hz"]), cells[1], "Mean rate (Hz)")
    panels.colorbar(
        panels.cloud(cells[2], points, table["blind"], True), cells[2], "Blind angle (rad)", True
    )
    cells[1].set_title("nREM by rate")
    cells[2].set_title("nREM by angle")
    test = table[table["held_out"]]
    shown = test[test["time"] < test["time"].iloc[0] + 25]
    for name, text, color in (
        ("rate_hz", "Measured", style.INK),
        ("decoded_rate_hz", "From the radius", style.ORANGE),
    ):
        cells[3].plot(
            *panels.broken(shown["time"], shown[name], np.diff(shown["segment"])),
            color=color,
            lw=0.7,
            label=text,
        )
    cells[3].set(xlabel="Held-out time (s)", ylabel="Mean rate (Hz)")
    cells[3].legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 0.97))
    panels.dots(
        cells[4],
        test["radius"],
        test["rate_hz"],
        style.ORANGE,
        xlabel="Radius (a.u.)",
        ylabel="Mean rate (Hz)",
    )
    active = table[table["rate_hz"] > table["rate_hz"].median()]
    panels.dots(
        cells[5],
        active["supervised"],
        active["blind"],
        style.ORANGE,
        xlabel="Supervised (rad)",
        ylabel="Blind (rad)",
    )
    panels.angle_ticks(cells[5].xaxis, cells[5].yaxis)
    return figure


def sweeps(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 1.9, [0])
    (_, background), *examples = panels.groups(tables["sweeps_examples"], "kind")
    panels.cloud(cells[0], panels.matrix(background, "dimension"), color=style.PALE)
    for number, (kind, own) in enumerate(examples):
        cells[0].plot(
            *panels.matrix(own, "dimension").T, ".-", ms=2.5, color=style.color(kind, number)
        )
    cells[0].set_title("Longest sweep and confined epoch")
    for axes, (kind, own) in zip(cells[1:], panels.groups(tables["sweeps"], "kind"), strict=False):
        shares = {source: part["fraction"] for source, part in panels.groups(own, "source")}
        panels.spreads(
            axes, shares, ylabel="Share of time", title=style.label(kind), ylim=(0, None)
        )
    panels.bands(
        cells[3],
        tables["sweeps_displacement"],
        "kind",
        "lag",
        xlabel="Lag (s)",
        ylabel="Mean squared change (a.u.)",
    )
    edges = np.linspace(0, np.pi, 13)
    panels.histograms(
        cells[4], tables["sweeps_turning"], "kind", "angle", edges, xlabel="Turn in 0.1 s (rad)"
    )
    panels.bands(
        cells[5],
        tables["sweeps_velocity"],
        "epoch",
        "lag",
        xlabel="Lag (s)",
        ylabel="Velocity autocorrelation",
    )
    panels.zero_line(cells[5])
    return figure


def lfp(tables: Tables) -> Figure:
    figure, (left, right) = panels.grid(1, 2)
    unit = tables["lfp"]["unit"].iloc[0]
    panels.bands(
        left,
        tables["lfp"],
        "kind",
        "lag",
        xlabel="Time from the move (s)",
        ylabel=f"Mean LFP ({unit})",
    )
    power = tables["lfp_power"]
    panels.band(right, power["frequency_hz"], power, style.ORANGE)
    marked = power[power["p_value"] <= 0.05]
    right.plot(
        marked["frequency_hz"],
        marked["value"],
        "o",
        color=style.INK,
        ms=2.5,
        label="p ≤ 0.05 over all frequencies",
    )
    right.set(xlabel="Frequency (Hz)", ylabel="Correlation of power with movement")
    right.legend()
    panels.zero_line(right)
    return figure


def network(tables: Tables) -> Figure:
    figure = Figure(figsize=(style.WIDTH, 5.0), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=[1.7, 1])  # type: ignore[misc]
    most = tables["network_rates"]["rate_hz"].quantile(0.99)
    for column, (state, own) in enumerate(panels.groups(tables["network_rates"], "state")):
        axes = top.add_subplot(2, 4, column + 1)
        image = own.pivot(index="angle", columns="time", values="rate_hz")
        marks = axes.pcolormesh(
            image.columns, image.index, image, vmin=0, vmax=most, cmap="Greys", rasterized=True
        )
        axes.set(
            title=f"Simulated\n{state}",
            xlabel="Time (s)",
            ylabel="" if column else "Preferred angle (rad)",
        )
        panels.angle_ticks(axes.yaxis)
        cloud = tables["network_cloud"].query("state == @state")
        solid = top.add_subplot(2, 4, column + 5, projection="3d")
        panels.cloud(solid, panels.matrix(tables["network_cloud"], "dimension"), s=0)  # one scale
        colored = panels.cloud(solid, panels.matrix(cloud, "dimension"), cloud["angle"], True)
    panels.colorbar(marks, axes, "Rate (Hz)")
    panels.colorbar(colored, solid, "Bump (rad)", True)
    left, right = bottom.subplots(1, 2)
    curves = tables["network_change"]
    panels.bands(
        left,
        curves.assign(state="Model: " + curves["state"]),
        "state",
        "lag",
        xlabel="Lag (s)",
        ylabel=SQUARED,
    )
    left.legend(loc="upper left", bbox_to_anchor=(1, 1))
    panels.estimates(right, tables["network"], tables["network"]["state"].str.replace(": ", ":\n"))
    right.set(xscale="log", xlabel="Diffusion constant (rad²/s)")
    panels.plain_log_ticks(right.xaxis)
    return figure

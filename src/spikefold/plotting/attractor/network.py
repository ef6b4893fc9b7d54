"""The network model."""

from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

# Waking, then two models each of REM and of nREM.
LOOKS = [(style.color("wake"), "-")]
LOOKS += [(style.color(state), line) for state in ("rem", "nrem") for line in ("-", "--")]


def network(tables: Tables) -> Figure:
    figure = Figure(figsize=(style.WIDTH, 5.2), layout="constrained")
    top, bottom = figure.subfigures(2, 1, height_ratios=[1.55, 1])  # type: ignore[misc]
    most = tables["network_rates"]["rate_hz"].quantile(0.99)
    states = panels.groups(tables["network_rates"], "state")
    places = top.add_gridspec(2, len(states))
    for column, (state, raster) in enumerate(states):
        axes = panels.add(top, places[0, column], name="" if column else "a")
        image = raster.pivot(index="angle", columns="time", values="rate_hz")
        marks = axes.pcolormesh(
            image.columns, image.index, image, vmin=0, vmax=most, cmap="Greys", rasterized=True
        )
        axes.set(
            title="Simulated " + state.replace(", ", ",\n"),
            xlabel="Time (s)",
            ylabel="" if column else "Preferred angle (rad)",
        )
        panels.angle_ticks(axes.yaxis)
        cloud = tables["network_cloud"].query("state == @state")
        solid = panels.add(top, places[1, column], True, "" if column else "b")
        panels.cloud(solid, panels.matrix(tables["network_cloud"], "dimension"), s=0)  # one scale
        colored = panels.cloud(solid, panels.matrix(cloud, "dimension"), cloud["angle"], True)
    panels.colorbar(marks, axes, "Rate (Hz)", extend="max")
    panels.colorbar(colored, solid, "Bump's angle (rad)", True)
    left, right = bottom.subplots(1, 2)
    panels.letter(left, "c")
    panels.letter(right, "d")
    colors = {}
    for (state, curve), (color, line) in zip(
        panels.groups(tables["network_change"], "state"), LOOKS, strict=False
    ):
        colors[f"Model: {state}"] = color
        panels.band(left, curve["lag"], curve, color, ls=line, label=f"Model: {state}")
    left.set(xlabel="Lag (s)", ylabel="Mean squared\nchange (rad²)")
    left.legend(loc="upper left", bbox_to_anchor=(1, 1), handlelength=2.2)
    names = tables["network"]["state"]
    looks = [colors.get(name, style.INK) for name in names]
    panels.estimates(right, tables["network"], names.str.replace(": ", ":\n"), looks)
    right.set(xscale="log", xlabel="Diffusion constant (rad²/s)")
    panels.plain_log_ticks(right.xaxis)
    return figure

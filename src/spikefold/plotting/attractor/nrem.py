"""nREM: the cone, sweeps and the LFP."""

import numpy as np
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables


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

"""nREM: the cone, sweeps and the LFP."""

import numpy as np
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

KINDS = {"sweep": style.RED, "confined": style.PURPLE}


def nrem(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 2.0, range(3))
    table = tables["nrem"]
    panels.clouds(cells[0], tables["nrem_joint"], "epoch", "Joint embedding")
    points = panels.matrix(table, "dimension")
    panels.colorbar(panels.cloud(cells[1], points, table["rate_hz"]), cells[1], "Mean rate (Hz)")
    panels.colorbar(
        panels.cloud(cells[2], points, table["blind"], True),
        cells[2],
        "Unsupervised angle (rad)",
        True,
    )
    cells[1].set_title("nREM by rate")
    cells[2].set_title("nREM by angle")
    test = table[table["held_out"]]
    shown = test[test["time"] < test["time"].iloc[0] + 25]
    for name, text, color in (
        ("target_rate_hz", "Measured", style.INK),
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
        test["target_rate_hz"],
        style.ORANGE,
        xlabel="Radius (a.u.)",
        ylabel="Mean rate (Hz)",
    )
    active = table[table["active"]]
    panels.dots(
        cells[5],
        active["other_half_supervised"],
        active["half_unsupervised"],
        style.ORANGE,
        xlabel="Supervised, other cells (rad)",
        ylabel="Unsupervised, half the cells (rad)",
    )
    panels.angle_ticks(cells[5].xaxis, cells[5].yaxis)
    return figure


def sweeps(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 4, 2.0, [0])
    (_, background), *examples = panels.groups(tables["sweeps_examples"], "kind")
    panels.cloud(cells[0], panels.matrix(background, "dimension"), color=style.PALE)
    for kind, path in examples:
        cells[0].plot(*panels.matrix(path, "dimension").T, ".-", ms=2.5, color=KINDS[kind])
    cells[0].set_title("Longest sweep\nand confined epoch")
    for axes, (kind, part) in zip(cells[1:], panels.groups(tables["sweeps"], "kind"), strict=False):
        shares = {source: rows["fraction"] for source, rows in panels.groups(part, "source")}
        panels.spreads(
            axes, shares, ylabel="Share of time", title=style.label(kind), ylim=(0, None)
        )
        axes.set_xticks(range(3), ["Data", "Permuted\nspeeds", "Diffusing\ncells"], size=5.5)
    for kind, curve in panels.groups(tables["sweeps_displacement"], "kind"):
        panels.band(cells[3], curve["lag"], curve, KINDS[kind], label=style.label(kind))
        cells[3].plot(curve["lag"], curve["fit"], "--", color=style.INK, lw=0.6)
    cells[3].set(xlabel="Lag (s)", ylabel="Mean squared change (a.u.²)")
    cells[3].legend()
    for kind, turns in panels.groups(tables["sweeps_turning"], "kind"):
        counts, edges = np.histogram(turns["angle"].dropna(), 12, (0, np.pi))
        share = counts / max(counts.sum(), 1)
        cells[4].stairs(share, edges, color=KINDS[kind], lw=1, label=style.label(kind))
    cells[4].set_ylim(top=1.3 * cells[4].get_ylim()[1])
    cells[4].legend()
    cells[4].set(xlabel="Turn in 0.1 s (rad)", ylabel="Share")
    cells[4].set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])

    memory = tables["sweeps_velocity"]
    panels.bands(
        cells[5], memory, "epoch", "lag", xlabel="Lag (s)", ylabel="Velocity autocorrelation"
    )
    of_speed = memory.assign(**{k: memory[f"speed_{k}"] for k in ("value", "ci_low", "ci_high")})
    panels.bands(
        cells[6], of_speed, "epoch", "lag", xlabel="Lag (s)", ylabel="Speed autocorrelation"
    )
    for axes in cells[5:7]:
        panels.zero_line(axes)
    times = memory.drop_duplicates("epoch")
    colors = [style.color(epoch) for epoch in times["epoch"]]
    cells[7].bar(times["epoch"].map(style.label), times["timescale"], 0.6, color=colors)
    cells[7].set(ylabel="Timescale of speed (s)")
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

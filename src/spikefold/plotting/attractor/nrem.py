"""nREM: the cone, sweeps and the LFP."""

import numpy as np
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

KINDS = {"sweep": style.FOREST, "confined": style.SLATE}
NREM = style.color("nrem")
SOURCES = {"nREM": NREM, "Permuted speeds": style.GREY, "Diffusing cells": style.color("control")}


def with_waking(axes: panels.Axes, tables: Tables) -> None:
    panels.clouds(axes, tables["nrem_joint"], "epoch", "Joint embedding")


def rate_by_radius(axes: panels.Axes, tables: Tables) -> None:
    test = tables["nrem"].query("held_out")
    labels = {"xlabel": "Radius (a.u.)", "ylabel": f"Mean rate ({tables.rate_unit})"}
    panels.dots(axes, test["radius"], test["target_rate_hz"], NREM, **labels)


def nrem(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 3, 2.0, range(3), letters="abcdef")
    table, rate = tables["nrem"], f"Mean rate ({tables.rate_unit})"
    with_waking(cells[0], tables)
    points = panels.matrix(table, "dimension")
    panels.colorbar(panels.cloud(cells[1], points, table["rate_hz"]), cells[1], rate)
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
        ("decoded_rate_hz", "From the radius", NREM),
    ):
        cells[3].plot(
            *panels.broken(shown["time"], shown[name], np.diff(shown["segment"])),
            color=color,
            lw=0.7,
            label=text,
        )
    cells[3].set(xlabel="Held-out time (s)", ylabel=rate)
    cells[3].locator_params(axis="x", nbins=4)
    panels.legend_above(cells[3], ncols=2)
    rate_by_radius(cells[4], tables)
    active = table[table["active"]]
    panels.dots(
        cells[5],
        active["other_half_supervised"],
        active["half_unsupervised"],
        NREM,
        xlabel="Supervised, other half (rad)",
        ylabel="Unsupervised, one half (rad)",
    )
    panels.angle_ticks(cells[5].xaxis, cells[5].yaxis)
    return figure


def sweeps(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 4, 2.05, [0], letters="ab cdefg")
    (_, background), *examples = panels.groups(tables["sweeps_examples"], "kind")
    panels.cloud(cells[0], panels.matrix(background, "dimension"), color=style.PALE)
    for kind, path in examples:
        cells[0].plot(*panels.matrix(path, "dimension").T, ".-", ms=2.5, color=KINDS[kind])
    cells[0].set_title("Longest of each kind")
    colors = {style.label(kind): color for kind, color in KINDS.items()}
    panels.key(cells[0], {**colors, "nREM": style.PALE}, below=True)
    for axes, (kind, part) in zip(cells[1:], panels.groups(tables["sweeps"], "kind"), strict=False):
        shares = {source: rows["fraction"] for source, rows in panels.groups(part, "source")}
        labels = {"ylabel": "Fraction of time", "title": style.label(kind), "ylim": (0, None)}
        panels.spreads(axes, shares, list(SOURCES.values()), **labels)
        axes.set_xticks(range(3), [name.replace(" ", "\n") for name in SOURCES], rotation=90)
    for kind, curve in panels.groups(tables["sweeps_displacement"], "kind"):
        panels.band(cells[3], curve["lag"], curve, KINDS[kind], label=style.label(kind))
        (fit,) = cells[3].plot(curve["lag"], curve["fit"], "--", color=style.INK, lw=0.6)
    fit.set_label("Fits")
    cells[3].set(xlabel="Lag (s)", ylabel="Mean squared change (a.u.²)")
    panels.legend_above(cells[3])
    panels.histograms(
        cells[4],
        tables["sweeps_turning"],
        "kind",
        "angle",
        np.linspace(0, np.pi, 13),
        colors=[KINDS[kind] for kind in tables["sweeps_turning"].dropna()["kind"].unique()],
        xlabel="Turn in 0.1 s (rad)",
        ylabel="Fraction of turns",
    )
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
    names = [panels.short(style.label(epoch), 8) for epoch in times["epoch"]]
    cells[7].bar(names, times["timescale"], 0.6, color=list(map(style.color, times["epoch"])))
    cells[7].set(ylabel="Timescale of speed (s)")
    return figure


def lfp(tables: Tables) -> Figure:
    figure, (left, right) = panels.grid(1, 2, letters="ab")
    unit = tables["lfp"]["unit"].iloc[0]
    for (kind, curve), color in zip(
        panels.groups(tables["lfp"], "kind"), KINDS.values(), strict=True
    ):
        panels.band(left, curve["lag"], curve, color, label=f"{style.label(kind)} moves")
    left.set(xlabel="Time from the move (s)", ylabel=f"Mean LFP ({unit})")
    panels.legend_above(left, ncols=2)
    power = tables["lfp_power"]
    panels.band(right, power["frequency_hz"], power, NREM, label="nREM")
    marked = power[power["p_value"] <= 0.05]
    right.plot(
        marked["frequency_hz"],
        marked["value"],
        "o",
        color=style.INK,
        ms=2.5,
        label="p ≤ 0.05, corrected for all frequencies",
    )
    right.set(xlabel="Frequency of the LFP's power (Hz)", ylabel="Correlation with movement")
    panels.legend_above(right, ncols=2)
    panels.zero_line(right)
    return figure

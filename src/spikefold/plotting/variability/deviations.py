"""Leads, lags, detours and missed fields."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.segments import segment_slices

KINDS = {"lead": style.ORANGE, "lag": style.PURPLE, "detour": style.GREEN}
EXCERPT, TRAIL = 40.0, 8.0  # s


def _busiest(table: pd.DataFrame, flags: pd.Series, seconds: float) -> pd.DataFrame:
    size = min(round(seconds / table["time"].diff().median()), len(table))
    counts = np.convolve(flags, np.hanning(size), "valid")
    return table.iloc[counts.argmax() :].head(size)


def deviations(tables: Tables) -> Figure:
    figure = Figure(figsize=(style.WIDTH, 5.4), layout="constrained")
    top, middle, bottom = (
        part.subplots(1, n)
        for part, n in zip(np.ravel(np.array(figure.subfigures(3, 1))), (3, 1, 3), strict=True)
    )  # type: ignore[arg-type]
    table = tables["deviations"]
    for axes, (kind, color) in zip(top, KINDS.items(), strict=True):
        flags = table["label"] == kind
        if not flags.any():
            panels.message(
                axes,
                f"No significant {kind}."
                if table["reachable"].all() or kind == "detour"
                else f"Too few surrogates to tell a {kind}.",
            )
            continue
        example = _busiest(table, flags, 12)
        axis = (
            int(
                np.ptp(panels.matrix(example, "true"), axis=0).argmax()
                if kind != "detour"
                else np.abs(panels.matrix(example, "true") - panels.matrix(example, "decoded"))
                .sum(axis=0)
                .argmax()
            )
            + 1
        )
        for name, text, look in (
            ("true", "Animal", style.INK),
            ("null_decoded", style.label(table["null"].iloc[0]), style.PALE),
            ("decoded", "Decoded", style.BLUE),
        ):
            axes.plot(example["time"], example[f"{name}_{axis}"], color=look, label=text)
        axes.plot(
            example["time"],
            example[f"true_{axis}"].where(flags),
            color=color,
            lw=4,
            alpha=0.5,
            zorder=0,
        )
        axes.set(
            title=style.label(kind),
            xlabel="Time (s)",
            ylabel=f"{'xyz'[axis - 1]} ({example['unit'].iloc[0]})",
        )
        if not figure.legends:
            figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=3)
    shown = _busiest(table, table["label"].isin(["lead", "lag"]), 120)
    middle.fill_between(
        shown["time"], shown["null_low"], shown["null_high"], color=style.PALE, lw=0
    )
    middle.plot(shown["time"], shown["null_mean"], color=style.GREY, lw=0.6)
    middle.plot(shown["time"], shown["lag"], color=style.BLUE, lw=0.8)
    middle.set(
        xlabel="Time (s)",
        ylabel="Lead (+) or lag (s)",
        title="Data, with the mean and central 95% of the surrogates",
    )
    for axes, (curve, rows) in zip(
        bottom, panels.groups(tables["deviations_distribution"], "curve"), strict=False
    ):
        panels.bands(
            axes,
            rows,
            "source",
            "lag",
            xlabel="Lead (+) or lag (s)",
            ylabel={"density": "Density (1/s)"}.get(curve, "Cumulative share"),
        )
    for kind in ("lead", "lag"):
        middle.plot(
            shown["time"], shown["lag"].where(shown["label"] == kind), ".", color=KINDS[kind], ms=3
        )
        lags = table["lag"][table["label"] == kind]
        bottom[2].hist(
            lags,
            np.linspace(-5.05, 5.05, 27),
            weights=np.full(len(lags), 1 / table["lag"].count()),
            color=KINDS[kind],
        )
    bottom[2].set(
        xlabel="Lead (+) or lag (s)",
        ylabel="Share of times",
        title="Significant (FDR 0.05)",
        ylim=(0, None),
    )
    if not table["reachable"].all():
        bottom[2].clear()
        panels.message(bottom[2], "Too few surrogates for significance to be reached.")
    elif not table["label"].isin(["lead", "lag"]).any():
        bottom[2].clear()
        panels.message(bottom[2], "No single time is significant.")
    return figure


def departures(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 2, 2.2)
    table = tables["deviations"].assign(abs_lag=tables["deviations"]["lag"].abs())
    texts = {
        "decoding_error": style.with_unit("decoding error", table["unit"].iloc[0]),
        "abs_lag": "Absolute lag (s)",
    }
    for axes, test in zip(cells, tables["departures"].itertuples(), strict=True):
        title = f"r = {test.value:.2f} ({test.ci_low:.2f} to {test.ci_high:.2f})"
        medians = tables["departures_medians"].query("variable == @test.variable")
        known = table.dropna(subset=test.variable)
        part = np.searchsorted(medians["start"].to_numpy()[1:], known[test.variable], "right")
        width = 0.85 * np.ptp(medians["place"]) / max(len(medians) - 1, 1)
        for number, errors in known["reconstruction_error"].groupby(part):
            place = medians["place"].iloc[number]
            violin = axes.violinplot(errors, [place], widths=width or 1, showextrema=False)
            violin["bodies"][0].set(facecolor=style.PALE, alpha=1)
        axes.vlines(medians["place"], medians["ci_low"], medians["ci_high"], color=style.BLUE)
        axes.plot(medians["place"], medians["value"], "o-", color=style.BLUE, ms=2.5)
        axes.set(
            xlabel=texts[test.variable],
            ylabel="Reconstruction error (Hz)",
            title=title,
            ylim=(0, 1.1 * known["reconstruction_error"].quantile(0.999)),
        )
    return figure


def missed_field(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 4, 1.9, [3])
    table = tables["missed_field"]
    arena, space = panels.matrix(table, "position"), panels.matrix(table, "dimension")
    panels.cloud(
        cells[0],
        arena,
        table["expected_hz"],
        cmap="Greys",
        s=5,
        vmin=-0.15 * table["expected_hz"].max(),
    )
    cells[0].set_title(f"Place field of cell {table['cell'].iloc[0]}")
    panels.cloud(
        cells[3],
        space[table["rate_hz"] > table["rate_hz"].quantile(0.995) / 2],
        color=style.INK,
        s=2,
        alpha=0.5,
    )
    panels.cloud(cells[3], space, color=style.PALE, alpha=0.3, zorder=0)
    cells[3].view_init(elev=12, azim=-60)
    cells[3].set_title("Manifold field (black)")
    for axes, name, color in ((cells[1], "missed", style.RED), (cells[2], "hit", style.BLUE)):
        flags = (table["label"] == name).to_numpy()
        for run in [run for run in segment_slices(flags) if flags[run.start]]:
            cells[0].plot(*arena[run].T, color=color)
            cells[3].plot(*space[run].T, color=color, lw=1.4, zorder=5)
        axes.plot(
            table["time"][flags],
            table["expected_hz"][flags],
            color=style.GREY,
            ls="--",
            label="Given position",
        )
        axes.plot(table["time"][flags], table["rate_hz"][flags], color=color, label="Real")
        axes.set(
            xlabel="Time (s)",
            ylabel="Rate (Hz)",
            title=f"Field {name}",
            ylim=(0, 1.1 * table["rate_hz"][table["label"] != ""].max()),
        )
    cells[1].legend()
    return figure


@mpl.rc_context(style.RC)
def animate(table: pd.DataFrame, heading: str, path: Path) -> None:
    """The stretch with most deviations, at twice its speed. Only the lines are redrawn."""
    figure = Figure(figsize=(3.2, 3.4), dpi=120, layout="constrained")
    canvas, axes = FigureCanvasAgg(figure), figure.subplots()
    if "skipped" in table:
        panels.message(axes, table["skipped"].iloc[0])
        axes.set_title(heading)
        canvas.draw()
        return Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB").save(path, "GIF")
    shown, step = _busiest(table, table["label"] != "", EXCERPT), table["time"].diff().median()
    paths = [
        np.pad(panels.matrix(shown, name), ((0, 0), (0, 1)))[:, :2] for name in ("true", "decoded")
    ]
    lines = [
        axes.plot(*p.T, color=c, label=text, marker="o", markevery=[-1], animated=True)[0]
        for p, c, text in zip(paths, (style.INK, style.BLUE), ("Animal", "Decoded"), strict=True)
    ]
    unit = table["unit"].iloc[0]
    axes.set(aspect="equal", xlabel=f"x ({unit})", ylabel=f"y ({unit})", title=heading)
    figure.legend(loc="outside lower center", ncols=2)
    words = axes.text(0.02, 0.95, "", transform=axes.transAxes, animated=True)
    canvas.draw()
    background, frames = canvas.copy_from_bbox(figure.bbox), []
    for row, (time, label) in enumerate(zip(shown["time"], shown["label"], strict=True)):
        canvas.restore_region(background)
        for line, points in zip(lines, paths, strict=True):
            line.set_data(*points[max(0, row - round(TRAIL / step)) : row + 1].T)
        words.set(text=f"{time:.1f} s  {label}", color=KINDS.get(label, style.INK))
        for artist in (*lines, words):
            axes.draw_artist(artist)
        frames.append(
            Image.fromarray(np.array(canvas.buffer_rgba()))
            .convert("RGB")
            .quantize(32, Image.Quantize.FASTOCTREE)
        )
    frames[0].save(
        path, "GIF", save_all=True, append_images=frames[1:], duration=round(500 * step), loop=0
    )

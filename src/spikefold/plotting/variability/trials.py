"""Single trials and noise correlations."""

import numpy as np
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables

PROGRESS = "Progress (0 to 1)"


def _examples(tables: Tables, cell: str) -> np.ndarray:
    """Three trials on which the cell fires little, moderately and much."""
    heights = (
        tables["trials_curves"]
        .query("cell == @cell")
        .groupby("trial")["rate_hz"]
        .max()
        .sort_values()
    )
    return heights.index[(np.array([0.15, 0.55, 0.9]) * len(heights)).astype(int)].to_numpy()


def _paths(
    field: panels.Axes, curves: panels.Axes, tables: Tables, cell: str, shown: np.ndarray
) -> None:
    paths, activity = (
        t[t["cell"] == cell] for t in (tables["trials_paths"], tables["trials_curves"])
    )
    points = np.pad(panels.matrix(paths, "dimension"), ((0, 0), (0, 1)))[:, :2]
    panels.cloud(
        field,
        points,
        paths["rebuilt_hz"],
        cmap="Greys",
        vmin=-0.25 * paths["rebuilt_hz"].max(),
        s=5,
    )
    field.set_title(f"Field of cell {cell}, three trials")
    for number, trial in enumerate(shown):
        own, color = activity[activity["trial"] == trial], style.color("", number)
        field.plot(*points[paths["trial"] == trial].T, color=color)
        curves.plot(own["progress"], own["rate_hz"], color=color, label=None if number else "Real")
        curves.plot(
            own["progress"],
            own["rebuilt_hz"],
            color=color,
            ls=":",
            label=None if number else "Rebuilt",
        )
    curves.set(
        xlabel=PROGRESS,
        ylabel="Rate (Hz)",
        title=f"Cell {cell}",
        ylim=(None, 1.35 * curves.get_ylim()[1]),
    )
    curves.legend(ncols=2, loc="upper center", columnspacing=0.8)


def trials(tables: Tables) -> Figure:
    figure, cells = panels.grid(3, 4, 1.6)
    first, second = tables["trials_curves"]["cell"].unique()
    image = (
        tables["trials_curves"]
        .query("cell == @first")
        .pivot(index="trial", columns="progress", values="rate_hz")
    )
    panels.colorbar(
        cells[0].pcolormesh(image.columns, image.index, image, rasterized=True),
        cells[0],
        "Rate (Hz)",
    )
    cells[0].set(xlabel=PROGRESS, ylabel="Trial", title=f"Cell {first}")
    peaks, summary = tables["trials"].query("cell == @first"), tables["trials_cells"]
    panels.spreads(
        cells[1],
        dict(peaks[["position", "amplitude"]].items()),
        ylabel="Peak on each trial",
        title=f"Cell {first}",
    )
    for axes, name in zip(cells[2:], ("position", "amplitude"), strict=False):
        panels.dots(
            axes,
            peaks[name],
            peaks[f"rebuilt_{name}"],
            xlabel=f"Real {name}",
            ylabel="Rebuilt, held out",
            title=f"Cell {first}",
        )
        panels.diagonal(axes)
    panels.spreads(
        cells[4],
        {n: summary[f"{n}_range"] for n in ("position", "amplitude")},
        ylabel="Interdecile range",
        title="All cells",
        ylim=(0, None),
    )
    for axes, name in zip(cells[5:], ("position", "amplitude"), strict=False):
        panels.dots(
            axes,
            summary[f"{name}_error_of_median"],
            summary[f"{name}_error"],
            xlabel="Error of the cell's median",
            ylabel="Error of the rebuilt peak",
            title=f"All cells: {name}",
        )
        panels.diagonal(axes)
    for number, (cell, own) in enumerate(panels.groups(tables["trials_curves"], "cell")):
        rates = own.groupby("progress")["rate_hz"]
        cells[7].plot(
            rates.mean().where(rates.count() >= rates.size() / 4),  # few trials reach the ends
            color=(style.INK, style.GREY)[number],
            label=f"Cell {cell}",
        )
    cells[7].set(xlabel=PROGRESS, ylabel="Mean rate (Hz)", ylim=(0, 1.4 * cells[7].get_ylim()[1]))
    cells[7].legend()
    for column, cell in ((8, first), (10, second)):
        _paths(cells[column], cells[column + 1], tables, cell, _examples(tables, first))
    return figure


def noise(tables: Tables) -> Figure:
    figure, (left, right) = panels.grid(1, 2)
    panels.histograms(
        left,
        tables["noise"],
        "source",
        "correlation",
        xlabel="Noise correlation",
        ylabel="Share of pairs",
    )
    sizes = {source: own["size"] for source, own in panels.groups(tables["noise_mean"], "source")}
    panels.spreads(right, sizes, ylabel="Mean absolute noise correlation", ylim=(0, None))
    return figure

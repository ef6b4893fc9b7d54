"""Rate maps, manifolds, barcodes and shape distributions."""

import numpy as np
from matplotlib.figure import Figure

from spikefold.plotting import panels, shapes, style
from spikefold.plotting.page import Tables


def manifolds(tables: Tables) -> Figure:
    populations = panels.groups(tables["manifolds"], "population")
    figure, cells = panels.grid(
        len(populations), 3, 1.9, [k for k in range(3 * len(populations)) if k % 3 < 2]
    )
    for row, (name, own) in enumerate(populations):
        points = panels.matrix(own, "dimension")
        colorings = {
            style.with_unit(axis, own["unit"].iloc[0]): own[f"position_{k}"]
            for k, axis in enumerate("xy", 1)
        }
        for axes, (text, values) in zip(cells[3 * row :], colorings.items(), strict=False):
            panels.colorbar(panels.cloud(axes, points, values), axes, text.lower())
        cells[3 * row].set_title(name, weight="bold")
        for number, (metric, curve) in enumerate(
            panels.groups(tables["manifolds_dimension"].query("population == @name"), "metric")
        ):
            shapes.correlation_integral(
                cells[3 * row + 2],
                curve,
                style.color("", number),
                "z-scored" if "zscored" in metric else "Rates",
            )
    return figure


def topology(tables: Tables) -> Figure:
    populations = panels.groups(tables["topology"], "population")
    figure, cells = panels.grid(len(populations), 3, 1.55)
    for row, (name, own) in enumerate(populations):
        views = shapes.views_where(tables, "population", name)
        shapes.barcodes(cells[3 * row : 3 * row + 3], own, style.color("", row), views)
        cells[3 * row].set_ylabel(name, weight="bold")
    figure.supxlabel(f"By {own['algorithm'].iloc[0]}", size=6.5, color=style.GREY)
    return figure


def shape(tables: Tables) -> Figure:
    figure, (left, right) = panels.grid(1, 2, 2.0, width_ratios=[1.5, 1])
    for (model, own), dashes in zip(
        panels.groups(tables["shape_models"], "model"), (":", "--", "-."), strict=True
    ):
        left.plot(
            own["distance"],
            own["probability"],
            ls=dashes,
            color=style.GREY,
            lw=0.8,
            label=style.label(model),
        )
    for name, own in panels.groups(tables["shape"], "population"):
        left.plot(own["distance"], own["probability"], label=f" {name}")
        gaps = tables["shape_dissimilarity"].query("population == @name")
        right.plot(gaps["model"].map(style.label), gaps["value"], "o-")
    left.set(xlabel="Distance between two points (scaled)", ylabel="Probability")
    left.legend(loc="upper left", bbox_to_anchor=(1, 1))
    right.set(ylabel="Dissimilarity", ylim=(0, None))
    right.margins(x=0.2)
    return figure


def rate_maps(tables: Tables) -> Figure:
    populations = panels.groups(tables["rate_maps"], "population")
    labels = tables["rate_maps"]["label"].unique()
    figure, cells = panels.grid(len(populations), len(labels) + 1, 1.5)
    for row, (name, own) in enumerate(populations):
        image = own.pivot(index="cell", columns=["label", "progress"], values="rate_hz")
        image = image.div(image.max(axis=1), axis=0).iloc[
            np.argsort(image.to_numpy().argmax(axis=1))
        ]
        *maps, last = cells[row * (len(labels) + 1) :][: len(labels) + 1]
        for axes, label in zip(maps, labels, strict=True):
            marks = axes.pcolormesh(
                image[label].columns,
                np.arange(1, len(image) + 1),
                image[label],
                vmin=0,
                vmax=1,
                rasterized=True,
            )
            axes.set(title=f"{name}: {label}", xlabel="Share of the trial's way", ylabel="Cell")
        panels.colorbar(marks, maps[-1], "Rate / peak")
        alike = tables["rate_maps_correlation"].query("population == @name")
        last.plot(alike["progress"], alike["value"], color=style.color("", row))
        last.set(
            title=alike["label"].iloc[0],
            xlabel="Share of the trial's way",
            ylabel="Population correlation",
            ylim=(-1, 1),
        )
        panels.zero_line(last)
    return figure

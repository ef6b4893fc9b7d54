"""The quality figure."""

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

MAPS = 3, 5  # rows and columns of example rate maps
BEHAVIOR = "Tracking", "Tuning"


def quality(tables: Tables) -> Figure:
    heights = [1.7, 1.6, 0.6 if tables.skipped("quality_tracking") else 2.3]
    figure = Figure(figsize=(style.WIDTH, sum(heights) + 0.2), layout="constrained")
    top, middle, bottom = figure.subfigures(3, 1, height_ratios=heights)  # type: ignore[misc]
    raster, (left, right) = top.subplots(), middle.subplots(1, 2)
    for axes, name in zip((raster, left, right), "abc", strict=True):
        panels.letter(axes, name)
    _raster(raster, tables["quality_raster"], tables.activity)
    _units(left, tables["quality"], tables.rate_unit)
    rate = tables["quality_rate"]
    course = panels.broken(rate["time"], rate["mean_rate_hz"], np.diff(rate["segment"]))
    right.plot(*course, lw=0.6, color=style.SLATE)
    right.set(xlabel="Time (s)", ylabel=f"Mean rate ({tables.rate_unit})", ylim=(0, None))
    right.set_title("Stability")
    if why := tables.skipped("quality_tracking"):
        for axes, name, title in zip(bottom.subplots(1, 2), "de", BEHAVIOR, strict=True):
            panels.letter(axes, name)
            panels.message(axes, why)
            axes.set_title(title)
        return figure
    first, second = bottom.subfigures(1, 2, width_ratios=[1, 1.3])
    tracking, tuning = tables["quality_tracking"], tables["quality_tuning"]
    _tracking(first.subplots(), tracking)
    if "place_2" in tuning:
        _maps(second, tuning, tables.rate_unit)
    else:
        _curves(second, tuning, tracking.iloc[0])
    return figure


def _raster(axes: Axes, raster: pd.DataFrame, activity: str) -> None:
    if raster.empty:
        return panels.message(axes, f"No {activity} in the first minute.")
    image = np.zeros((raster["rank"].max() + 1, raster["bin"].max() + 1))
    image[raster["rank"], raster["bin"]] = raster["count"]
    size = raster["bin_size"].iloc[0]
    extent = 0, image.shape[1] * size, 0.5, len(image) + 0.5
    most = np.ceil(np.percentile(raster["count"], 95))
    look = {"aspect": "auto", "origin": "lower", "interpolation": "nearest", "cmap": "Greys"}
    marks = axes.imshow(image, extent=extent, vmax=most, **look)
    axes.set(xlabel="Analysed time (s)", ylabel="Cell", title=activity.capitalize())
    axes.locator_params(axis="y", integer=True)
    panels.colorbar(marks, axes, f"{activity.capitalize()} per {size:.2g} s", extend="max")


def _units(axes: Axes, units: pd.DataFrame, unit: str) -> None:
    units = units.sort_values("rate_hz", ignore_index=True)
    lowest = units["rate_hz"][units["rate_hz"] > 0].min() / 2
    for number, (reason, part) in enumerate(
        units.groupby(units["reason"].astype(object).fillna(""))
    ):
        text = f"{len(part)} dropped: {reason}" if reason else f"{len(part)} kept"
        color = style.color("", number - 1) if reason else style.SLATE
        look = {"marker": "x" if reason else "o", "color": color, "ms": 3, "ls": ""}
        rates = part["rate_hz"].clip(lower=lowest)
        axes.semilogy(part.index + 1, rates, label=panels.wrap(text, 55), **look)
    axes.set(xlabel="Unit, by rate", ylabel=f"Rate ({unit})", title="Units")
    axes.locator_params(axis="x", integer=True)
    panels.legend_above(axes)


def _tracking(axes: Axes, tracking: pd.DataFrame) -> None:
    values, first = panels.matrix(tracking, "value"), tracking.iloc[0]
    names = [
        style.with_unit(n, first["unit"])
        for n in panels.axis_names(panels.short(first["variable"], 18), values.shape[1])
    ]
    lost = np.isnan(values).any(axis=1).mean()
    contexts = list(tracking.groupby("context"))
    for number, (context, part) in enumerate(contexts):
        path = part[["time", "value_1"] if len(names) == 1 else ["value_1", "value_2"]].to_numpy().T
        breaks = np.diff(part["segment"]) != 0
        if first["circular"]:
            breaks |= np.abs(np.diff(part["value_1"])) > np.pi
        color = style.color("", number) if len(contexts) > 1 else style.SLATE
        look = {"lw": 0.35, "color": color, "rasterized": True}
        axes.plot(*panels.broken(path[0], path[1], breaks), label=context, **look)
    panels.letter(axes, "d")
    labels = ["Time (s)", *names] if len(names) == 1 else names
    axes.set(xlabel=labels[0], ylabel=labels[1], title=f"Tracking ({lost:.1%} of bins lost)")
    if len(names) > 1:
        axes.set_aspect("equal", adjustable="datalim")
    elif first["circular"]:
        panels.angle_ticks(axes.yaxis)
    if len(contexts) > 1:
        colors = {
            panels.short(name, 20): style.color("", number)
            for number, (name, _) in enumerate(contexts)
        }
        panels.key(axes, colors, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)


def _curves(figure: Axes, tuning: pd.DataFrame, variable: pd.Series) -> None:
    curves = tuning.pivot(index="cell", columns=["context", "place_1"], values="rate_hz")
    contexts = tuning["context"].unique()
    # Peaks over all contexts would give each its own diagonal, as if the cells had remapped.
    order = np.argsort(curves[contexts[0]].to_numpy().argmax(axis=1), kind="stable")
    curves = curves.div(curves.max(axis=1), axis=0).iloc[order]
    row = figure.subplots(1, len(contexts), sharey=True, squeeze=False)[0]
    for axes, context in zip(row, contexts, strict=True):
        part = curves[context]
        look = {"vmin": 0, "vmax": 1, "rasterized": True}
        marks = axes.pcolormesh(part.columns, np.arange(1, len(part) + 1), part, **look)
        name = panels.short(context, 40 // len(contexts)) if len(contexts) > 1 else "Tuning"
        axes.set_title(name)
        if variable["circular"]:
            panels.angle_ticks(axes.xaxis)
    label = style.with_unit(panels.short(variable["variable"], 40), variable["unit"])
    if len(row) == 1:
        row[0].set_xlabel(label)
    else:
        figure.supxlabel(label, size=7)
    row[0].set_ylabel("Cell, by its peak" + (" in the first context" if len(row) > 1 else ""))
    row[0].locator_params(axis="y", integer=True)
    panels.letter(row[0], "e")
    panels.colorbar(marks, list(row), "Rate / peak")


def _maps(figure: Axes, tuning: pd.DataFrame, unit: str) -> None:
    """All in one panel, since the layout of many small ones is slow."""
    best = tuning.groupby(["context", "cell"])["bits_per_s"].first().nlargest(MAPS[0] * MAPS[1])
    frame = figure.subplots()
    frame.set_axis_off()
    frame.set_title(f"Most informative rate maps, with peak ({unit})")
    panels.letter(frame, "e")
    rows, columns = MAPS
    for number, (context, cell) in enumerate(best.index):
        row, column = divmod(number, columns)
        axes = frame.inset_axes([column / columns, 1 - (row + 1) / rows, 0.9 / columns, 0.8 / rows])
        axes.set_in_layout(False)
        part = tuning[(tuning["context"] == context) & (tuning["cell"] == cell)]
        panels.rate_map(axes, part, unit="")
    scale = ScalarMappable(Normalize(0, 1))
    panels.colorbar(scale, frame, "Rate / peak")

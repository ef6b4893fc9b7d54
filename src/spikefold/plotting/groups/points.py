"""A group's findings. A point is a session, and a cluster of them an animal."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

Looks = dict[str, dict[str, Any]]  # by animal
MOST_PANELS, MOST_ROWS = 24, 6
MARKERS = "os^Dv"
NAMED_ANIMALS = len(MARKERS) * len(style.PALETTE)  # beyond these, looks repeat


def sessions(tables: Tables) -> Figure:
    points, tests = tables["sessions"], tables["sessions_tests"]
    texts = ["stratum", "method", "epoch", "unit"]
    points = points.astype(dict.fromkeys(texts, object)).fillna(dict.fromkeys(texts, ""))
    clearest = tests.dropna(subset="panel").sort_values("p_value", kind="stable")
    ranked = list(dict.fromkeys([*clearest["panel"], *points["panel"]]))
    shown = points[points["panel"].isin(ranked[:MOST_PANELS])]
    clusters = shown.groupby(["panel", "label"])["subject"].nunique().groupby("panel").sum().max()
    width = 4 if clusters <= 16 else 3 if clusters <= 30 else 2
    shown = points[points["panel"].isin(ranked[: width * MOST_ROWS])]  # as many as fit a page
    n_panels = shown["panel"].nunique()
    width, page = min(width, n_panels), style.WIDTH if n_panels > 1 else style.COLUMN
    figure, cells = panels.grid(-(-n_panels // width), width, 1.75, width=page)
    for spare in cells[n_panels:]:
        spare.remove()
    looks: Looks = {
        animal: {
            "color": style.PALETTE[number % len(style.PALETTE)] if animal else style.GREY,
            "marker": MARKERS[number // len(style.PALETTE) % len(MARKERS)],
        }
        for number, animal in enumerate(points["subject"].unique())
    }
    for number, (panel, part) in enumerate(panels.groups(shown, "panel"), 1):
        axes = cells[number - 1]
        _label(axes, number, part, clearest[clearest["panel"] == panel])
        if part["unit"].nunique() > 1:
            panels.message(axes, f"The units differ: {', '.join(part['unit'].unique())}.", 22)
        else:
            _animals(axes, part, looks)
    note = f"Of {len(ranked)} panels, the {n_panels} with the smallest p are shown."
    legends.below(figure, _key(looks, shown), title=note if ranked[n_panels:] else None)
    return figure


def _key(looks: Looks, points: pd.DataFrame) -> legends.Entries:
    key = {"A session; each cluster is an animal": legends.dot(style.DARK_GREY, ms=3)}
    if len(looks) <= NAMED_ANIMALS:
        key = {
            panels.short(animal, 24) or "Animal not given": legends.dot(ms=3, **look)
            for animal, look in looks.items()
        }
    if any(looks):
        key["An animal's mean"] = legends.dot(style.GREY, "_", ms=5)
    key["Mean over animals"] = legends.line(style.INK)
    if points["unpaired"].any():
        key["Not paired"] = legends.ring(style.INK)
    return key


def _animals(axes: Axes, points: pd.DataFrame, looks: Looks) -> None:
    sides = panels.groups(points, "label")
    means: dict[str, list[tuple[float, float]]] = {}
    for place, (_, side) in enumerate(sides):
        animals = panels.groups(side, "subject")
        step = 0.7 / len(animals)
        for number, (animal, part) in enumerate(animals):
            x, values = place + step * (number - (len(animals) - 1) / 2), part["value"]
            jitter = min(step / 2, 0.2) * ((np.arange(len(values)) * 0.618 + 0.5) % 1 - 0.5)
            is_unpaired = part["unpaired"].any()
            fill: dict[str, Any] = {"s": 6, "linewidths": 0, "alpha": 0.75}
            if is_unpaired:
                fill = {"s": 9, "linewidths": 0.5, "facecolors": "none"}
            axes.scatter(x + jitter, values, **fill, **looks[animal])
            if animal and not is_unpaired:
                half = min(step / 2, 0.12)
                axes.hlines(values.mean(), x - half, x + half, color=looks[animal]["color"], lw=1)
                means.setdefault(animal, []).append((x, values.mean()))
        mean = side[~side["unpaired"]].groupby("subject")["value"].mean().mean()
        axes.hlines(mean, place - 0.42, place + 0.42, color=style.INK, lw=1, zorder=0)
    for animal, line in means.items():
        axes.plot(*np.transpose(line), color=looks[animal]["color"], lw=0.4, alpha=0.6, zorder=0)
    names = [panels.short(name, 16) for name, _ in sides]
    axes.set_xticks(range(len(sides)), names)
    axes.set_xlim(-0.6, len(sides) - 0.4)
    if len(names) * max(map(len, names)) > 22:
        axes.tick_params("x", rotation=35, rotation_mode="xtick")


def _label(axes: Axes, number: int, points: pd.DataFrame, tests: pd.DataFrame) -> None:
    first, verdict = points.iloc[0], "no test"
    if len(tests := tests.dropna(subset="p_value")):
        best = tests.iloc[0]
        verdict = f"{panels.p_text(best['p_value'])}, q{panels.p_text(best['q_value'])[1:]}"
        if points["label"].nunique() > 2:
            verdict = f"Clearest: {panels.short(best['contrast'], 20)}\n{verdict}"
    epoch = "" if first["epoch"] == "wake" else first["epoch"]
    about = [first["study"], style.label(first["method"]), style.label(epoch), first["stratum"]]
    title = textwrap.fill(f"{number}  {panels.short(', '.join(filter(None, about)), 52)}", 28)
    axes.set_title(f"{title}\n{verdict}", size=style.SMALL)
    metric = first["metric"].replace("_r2", " R²").replace("robust_", "persistent ")
    name = style.with_unit(panels.short(metric, 40), first["unit"])
    axes.set(xlabel=panels.short(style.label(first["by"]), 24), ylabel=textwrap.fill(name, 20))

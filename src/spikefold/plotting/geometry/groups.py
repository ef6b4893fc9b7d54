"""Figures across recordings. A point is a recording."""

import textwrap
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes


def _panels(
    tables: Tables, name: str, width: int
) -> tuple[Figure, Iterator[tuple[Axes, str, pd.DataFrame]]]:
    """A panel for each metric and stratum that has a test, or for all if none has."""
    tests = (
        tables["tests"]
        .query("figure == @name")
        .fillna({"stratum": ""})
        .groupby(["metric", "stratum"])
        .head(1)
        .set_index(["metric", "stratum"])
    )
    clear = (
        tables["tests"]
        .query("figure == @name and p_value <= 0.05 and level.notna()")
        .fillna({"stratum": ""})
        .groupby(["metric", "stratum"])
    )
    table = tables[name].fillna({"stratum": ""})
    parts = list(table.groupby(["metric", "stratum"], sort=False))
    parts = [part for part in parts if part[1]["recording"].nunique() > 1] or parts
    figure, cells = panels.grid(-(-len(parts) // width), width, 1.55)
    for spare in cells[len(parts) :]:
        spare.remove()
    for axes, (key, _) in zip(cells, parts, strict=False):
        stratum = f"{str(key[1]).replace('_', ' ')}\n" if table["stratum"].nunique() > 1 else ""
        first = tests.loc[key]
        kind = "interaction " if "interaction" in first["test"] else ""
        kind = "least " if pd.notna(first["level"]) else kind
        text = stratum + kind + panels.p_text(first["p_value"])
        if pd.notna(first["q_value"]):
            text += f", q{panels.p_text(first['q_value'])[1:]}"
        axes.set_title(text, size=6.5)
        if key in clear.groups:
            levels = clear.get_group(key)["level"]
            top = axes.get_xaxis_transform()
            axes.plot(levels, [0.97] * len(levels), "*", ms=3, color=style.INK, transform=top)
    return figure, (
        (axes, str(key[0]).replace("_r2", " R²"), own)
        for axes, (key, own) in zip(cells, parts, strict=False)
    )


def _text(metric: str) -> str:
    return textwrap.fill(style.label(metric), 22)


def _axis_label(name: str) -> str:
    return style.with_unit(name, "s") if name == "bin_size" else style.label(name)


def differences(tables: Tables) -> Figure:
    figure, parts = _panels(tables, "differences", 5)
    for axes, metric, own in parts:
        panels.spreads(
            axes,
            {arm: part["value"] for arm, part in panels.groups(own, "arm")},
            ylabel=_text(metric),
        )
    return figure


def curves(tables: Tables) -> Figure:
    figure, parts = _panels(tables, "curves", 4)
    arms, keys = list(tables["curves"]["arm"].unique()), {}
    for axes, metric, own in parts:
        for (arm, _), line in own.sort_values("level").groupby(["arm", "recording"]):
            keys[arm] = axes.plot(
                line["level"],
                line["value"],
                ".-",
                ms=2,
                lw=0.6,
                color=style.color("", arms.index(arm)),
            )[0]
        up, _, across = metric.rpartition(" by ")
        axes.set(xlabel=_axis_label(across), ylabel=_text(up))
        axes.margins(y=0.1)
    figure.legend(keys.values(), keys, loc="outside upper right", ncols=len(keys))
    return figure


def levels(tables: Tables) -> Figure:
    figure, parts = _panels(tables, "levels", 4)
    for axes, metric, own in parts:
        for _, line in panels.groups(own, "recording"):
            axes.plot(
                [style.label(str(arm).removesuffix(".0")) for arm in line["arm"]],
                line["value"],
                ".-",
                lw=0.6,
                color=style.INK,
            )
        up, _, across = metric.rpartition(" by ")
        axes.set(xlabel=_axis_label(across), ylabel=_text(up))
        axes.margins(x=0.15)
        axes.tick_params("x", rotation=35, rotation_mode="xtick")
    return figure


def alignment(tables: Tables) -> Figure:
    populations = panels.groups(tables["alignment"], "population")
    figure, cells = panels.grid(1, len(populations), 2.0)
    order = ["self", "animals", "regions", "tasks", "shuffled"]
    for number, (axes, (name, own)) in enumerate(zip(cells, populations, strict=True)):
        scores = {
            kind: own["value"][own["across"] == kind]
            for kind in order
            if kind in set(own["across"])
        }
        colors = [style.GREY if kind == "shuffled" else style.color("", number) for kind in scores]
        panels.spreads(
            axes,
            scores,
            colors,
            title=name,
            xlabel="What the decoder crosses",
            ylabel="Position R², held out",
        )
        axes.sharey(cells[0])
        panels.zero_line(axes)
    return figure

"""What the manifolds say about position, speed, choice and other cells."""

import numpy as np
import pandas as pd
from matplotlib.collections import QuadMesh
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spikefold.plotting import panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

TRACE = 120.0  # s
DASHES = {"data": "-", "thinned": ":", "chance": "--"}
MEASURES = {"position_r2": "Position R²", "speed_r2": "Speed R²"}


def _curves(
    axes: Axes, tables: Tables, table: pd.DataFrame, x: str, by: str = "condition", **labels: object
) -> None:
    """Mean and SD over repeats. A population has the same colour in every figure."""
    populations, kinds = list(tables["accuracy"]["population"].unique()), list(table[by].unique())
    for (name, kind), own in table.groupby(["population", by], sort=False):
        summary = own.groupby(x)["value"].agg(["mean", "std"]).fillna(0)
        text = str(name) + (
            ""
            if kind in ("data", "pairs", name) or len(kinds) == 1
            else f", {kind}"
            if by != "target"
            else f" to {kind}"
        )
        dashes = DASHES.get(
            str(kind),
            "-"
            if kind == name or len(kinds) == 1
            else ("-.", ":", "--", "-")[kinds.index(kind) % 4],
        )
        axes.errorbar(
            summary.index,
            summary["mean"],
            summary["std"],
            marker=".",
            ls=dashes,
            lw=0.9,
            color=style.color("", populations.index(name)),
            label=f" {text}",
        )
    axes.set(**({"xlabel": "Cells"} | labels))
    if x == "cells":
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))


def _legend(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", handlelength=2.4)


def decoded(tables: Tables) -> Figure:
    table = tables["decoded"].dropna()
    populations = panels.groups(table, "population")
    widths = [1.8, 1] * 2 + [1] * int((table["variable"] == "linearised").any())
    figure, cells = panels.grid(len(populations), len(widths), 1.35, width_ratios=widths)
    for row, (name, both) in enumerate(populations):
        variables, color = dict(panels.groups(both, "variable")), style.color("", row)
        own_cells = cells[len(widths) * row :]
        for variable, trace, joint in zip(
            ("y", "speed"), own_cells[::2], own_cells[1::2], strict=False
        ):
            own = variables[variable]
            step, text = own["time"].diff().median(), f"{variable} ({own['unit'].iloc[0]})"
            shown = own.tail(round(TRACE / step))
            clock, breaks = np.arange(len(shown)) * step, np.diff(shown["time"]) > 1.5 * step
            trace.plot(*panels.broken(clock, shown["true"], breaks), color=style.PALE, lw=1.6)
            trace.plot(*panels.broken(clock, shown["decoded"], breaks), color=color, lw=0.6)
            trace.set(xlabel="Held-out time (s)", ylabel=text)
            trace.set_title(f"{name}: measured (grey), decoded", loc="left")
            marks = _joint(joint, own, color, own["unit"].iloc[0])
        if "linearised" in variables:
            _joint(own_cells[4], variables["linearised"], color, "")
            own_cells[4].set_title("Share of trial", loc="right")
            own_cells[4].set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        panels.colorbar(marks, own_cells[len(widths) - 1], "Share of column")
    return figure


def _joint(axes: panels.Axes, own: pd.DataFrame, color: str, unit: str) -> QuadMesh:
    edges = np.linspace(own["true"].quantile(0.002), own["true"].quantile(0.998), 21)
    counts = np.histogram2d(own["true"], own["decoded"], edges)[0].T
    shares = counts / np.maximum(counts.sum(axis=0), 1)
    marks = axes.pcolormesh(
        edges, edges, shares, cmap="Greys", norm=PowerNorm(0.7, 0, 1), rasterized=True
    )
    seen, middle = counts.sum(axis=0) > 0, edges[:-1] + np.diff(edges) / 2
    axes.plot(middle[seen], middle[counts.argmax(axis=0)][seen], ".", ms=2, color=color)
    suffix = f" ({unit})" if unit else ""
    axes.set(xlabel=f"Measured{suffix}", ylabel=f"Decoded{suffix}")
    return marks


def accuracy(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 2)
    for axes, (measure, own) in zip(
        cells, panels.groups(tables["accuracy"], "measure"), strict=True
    ):
        _curves(axes, tables, own, "cells", ylabel=f"{MEASURES[measure]}, held out")
    _legend(figure, cells[0])
    return figure


def variants(tables: Tables) -> Figure:
    table = tables["variants"]
    by_count = (~table.query("condition == 'zscore'")["all_cells"]).any()
    figure, cells = panels.grid(2 + by_count, 3, 1.6)
    *_, by_dimensions, by_bin_size, key = cells
    whole, text = table[table["all_cells"]], MEASURES["position_r2"]
    for column, (condition, name) in enumerate(
        (("dimensions", "Dimensions"), ("bin_size", "Bin size (s)"))
    ):
        _curves(
            cells[column],
            tables,
            whole[whole["condition"] == condition],
            "level",
            xlabel=name,
            ylabel=text,
            title="All cells",
        )
        if by_count:
            _curves(
                cells[3 + column],
                tables,
                table[table["condition"] == condition],
                "cells",
                "level",
                ylabel=text,
                title=name,
            )
            cells[3 + column].legend(fontsize=5, ncols=2, handlelength=2.4)
    methods = whole.assign(
        name=whole["condition"].map({"data": "Isomap", "zscore": "z-scored", "pca": "PCA"}),
        condition="",
    )
    _curves(
        cells[2],
        tables,
        methods.dropna(subset="name"),
        "name",
        xlabel="",
        ylabel=text,
        title="All cells",
    )
    cells[2].margins(x=0.2)
    if by_count:
        _curves(
            cells[5],
            tables,
            table.query("condition == 'zscore'"),
            "cells",
            ylabel=text,
            title="z-scored rates",
        )
    rates = tables["variants_increase"]
    for axes, condition, above in (
        (by_dimensions, "dimensions", cells[0]),
        (by_bin_size, "bin_size", cells[1]),
    ):
        if len(steps := rates[rates["condition"] == condition]):
            text = "Increase in R² (%)"
            _curves(axes, tables, steps, "level", xlabel=above.get_xlabel(), ylabel=text)
            axes.sharex(above)
            panels.zero_line(axes)
        else:
            panels.message(axes, "No increase is given: R² is near zero, or has one level.", 24)
    key.axis("off")
    key.legend(*cells[0].get_legend_handles_labels(), loc="center", handlelength=2.4)
    return figure


def choice(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 4, 1.7)
    table = tables["choice"]
    equated = table.query("measure == 'choice_equated'")
    reach = equated.groupby("cells")["population"].nunique()
    size = reach.index[reach == reach.max()].max()
    matched = f"Equal headings, {size} cells" if len(equated) else "Equal headings"
    parts = {
        "From the manifold": (
            "measure == 'choice_accuracy' and condition != 'pairs'",
            "cells",
            "Cells",
        ),
        "From pairs": ("condition == 'pairs'", "cells", "Cells"),
        matched: ("measure == 'choice_equated' and cells == @size", "level", "Dimensions"),
    }
    for axes, (title, (query, x, text)) in zip(cells, parts.items(), strict=False):
        if len(own := table.query(query, local_dict={"size": size})):
            _curves(
                axes,
                tables,
                own,
                x,
                xlabel=text,
                ylabel="Accuracy, held out",
                title=title,
                ylim=(0, 1.03),
            )
            panels.zero_line(axes, 0.5)
        else:
            panels.message(axes, f"{title}: too few bins, or no head direction.", 18)
    cells[0].legend(loc="lower right", fontsize=5.5, handlelength=2)
    if why := tables.skipped("choice_heading"):
        panels.message(cells[3], why, 18)
    else:
        own = tables["choice_heading"]
        test = own.iloc[0]
        title = f"Watson's U²: {panels.p_text(test['p_value'], test.get('p_is_bound', False))}"
        panels.histograms(
            cells[3],
            own,
            "label",
            "angle",
            np.linspace(0, 2 * np.pi, 19),
            xlabel="Heading in the box (rad)",
            title=title,
        )
        panels.angle_ticks(cells[3].xaxis)
    return figure


def peers(tables: Tables) -> Figure:
    figure, (axes,) = panels.grid(1, 1)
    figure.set_figwidth(0.65 * style.WIDTH)
    table = tables["peers"]
    _curves(
        axes,
        tables,
        table.query("condition == 'data'"),
        "cells",
        "target",
        xlabel="Cells in the manifold",
        ylabel="R² of other cells, held out",
    )
    axes.axhline(
        table.query("condition == 'chance'")["value"].mean(),
        color=style.GREY,
        ls="--",
        label="Shifted cells",
    )
    _legend(figure, axes)
    return figure

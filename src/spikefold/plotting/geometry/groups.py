"""Figures across recordings. A point or a line is a recording."""

import textwrap

import pandas as pd
from matplotlib.figure import Figure

from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables
from spikefold.plotting.panels import Axes

FAMILIES = {"shape": "a", "decoding": "b", "choice": "c", "sleep": "d"}
MOST_ROWS = 7
WORDS = {
    "robust_loops": "persistent loops",
    "_zscored": ", z-scored",
    "at zscore": "of z-scored rates",
    "_r2": " R²",
    "similarity_regions": "similarity across regions",
    "similarity_tasks": "similarity across tasks",
    "what the decoder crosses": "source of the decoder",
    "move_into": "move in",
    "move_out_of": "move out",
    "segments_into": "move in",
    "segments_across": "move across",
    "ripple_share_": "fraction of ripples: ",
    "share of": "fraction of",
    "bimodality": "bimodality coefficient",
    "peer R²": "other cells' R²",
}
SOURCES = {
    "self": "Itself",
    "animals": "Other animal",
    "regions": "Other region",
    "tasks": "Other task",
    "shuffled": "Shifted cells",
}
UNITS = {
    "bin_size": "s",
    "progress": "0 to 1",
    **{f"ripple_{name}": "SD" for name in ("distance", "spread", "move_into", "move_out_of")},
    **{f"ripple_segments_{name}": "segments" for name in ("into", "across")},
}


def _label(name: str) -> str:
    text = name
    for key, words in WORDS.items():
        text = text.replace(key, words)
    return textwrap.fill(panels.short(style.with_unit(text, UNITS.get(name, "")), 42), 19)


def _family(metric: str) -> str:
    from spikefold.claims import claim_of  # SciPy's statistics are slow to import

    claim = claim_of("geometry", f"difference_{metric}")
    return claim.family.split()[-1] if claim else "shape"


def _panels(
    tables: Tables, name: str, width: int
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """A panel for each metric and stratum with several recordings, or for all if none has.

    The panels of a family of measures follow each other, numbered under one letter.
    """
    tests = tables["tests"].query("figure == @name").fillna({"stratum": ""})
    table = tables[name].fillna({"stratum": ""})
    parts = [part for _, part in table.groupby(["metric", "stratum"], sort=False)]
    parts = [part for part in parts if part["recording"].nunique() > 1] or parts
    families = {
        family: [part for part in parts if _family(part["metric"].iloc[0]) == family]
        for family in FAMILIES
    }
    count = sum(max(len(members), 1) for members in families.values())
    width = min(max(width, -(-count // MOST_ROWS)), count)
    has_data = [bool(members) for members in families.values() for _ in members or [None]]
    heights = [1.5 if any(has_data[at : at + width]) else 0.5 for at in range(0, count, width)]
    figure, cells = panels.grid(
        len(heights), width, sum(heights) / len(heights), height_ratios=heights
    )
    is_mixed = len({part["stratum"].iloc[0] for part in parts}) > 1
    drawn = []
    for family, members in families.items():
        panels.letter(cells[0], FAMILIES[family])
        if not members:
            panels.message(cells.pop(0), f"No measure of {family} is compared here.", 18)
        for number, part in enumerate(members, 1):
            metric, stratum = part[["metric", "stratum"]].iloc[0]
            axes, rows = cells.pop(0), (tests["metric"] == metric) & (tests["stratum"] == stratum)
            heading = panels.short(stratum.replace("_", " "), 88 // width) if is_mixed else ""
            heading = f"{FAMILIES[family]}{number}  {heading}".strip()
            _mark_tests(axes, tests[rows], heading, "\n" if width > 4 else ", ")
            drawn.append((axes, part))
    for spare in cells:
        spare.remove()
    return figure, drawn


def _mark_tests(axes: Axes, tests: pd.DataFrame, heading: str, separator: str) -> None:
    first = tests.iloc[0]
    text = panels.p_text(first["p_value"])
    if "Bonferroni" in first["test"]:
        text, separator = f"Bonferroni {text}", "\n"
    elif "interaction" in first["test"] and pd.notna(first["p_value"]):
        text, separator = f"Interaction {text}", "\n"
    if pd.notna(first["q_value"]):
        text += f"{separator}q{panels.p_text(first['q_value'])[1:]}"
    if pd.notna(first["level"]):
        text += " (clearest place)"
    axes.set_title(f"{heading}\n{text}", size=style.SMALL)
    if len(places := tests.query("p_value <= 0.05 and level.notna()")["level"]):
        top = axes.get_xaxis_transform()
        axes.plot(places, [0.97] * len(places), "*", ms=3, color=style.INK, transform=top)


def _name_axes(axes: Axes, table: pd.DataFrame) -> None:
    up, _, across = table["metric"].iloc[0].rpartition(" by ")
    note = ",\nmean of cell subsets" if across == "spikes kept" else ""
    axes.set(xlabel=_label(across).replace("\n", " "), ylabel=_label(up) + note)


def _name_sides(axes: Axes, names: list[str], room: int) -> None:
    """`room` is the characters that fit along the axis."""
    names = [panels.short(name, 14) for name in names]
    axes.set_xticks(range(len(names)), names)
    if len(names) * (max(map(len, names)) + 1) > room:
        axes.tick_params("x", rotation=35, rotation_mode="xtick")


def _side_colors(tables: Tables) -> dict[str, str]:
    """The same in each figure of a group."""
    names = [name for name in ("differences", "curves") if not tables.skipped(name)]
    sides = dict.fromkeys(str(side) for name in names for side in tables[name]["arm"].unique())
    return {side: style.color("", number) for number, side in enumerate(sides)}


def differences(tables: Tables) -> Figure:
    figure, parts = _panels(tables, "differences", 5)
    colors = _side_colors(tables)
    for axes, table in parts:
        samples = {str(side): part["value"] for side, part in panels.groups(table, "arm")}
        panels.spreads(axes, samples, [colors[side] for side in samples])
        axes.set_ylabel(_label(table["metric"].iloc[0]))
        _name_sides(axes, list(samples), 16)
        if table["metric"].iloc[0] == "robust_loops":
            axes.set(
                ylim=(-0.3, table["value"].max() + 1), yticks=range(int(table["value"].max()) + 2)
            )
    key = {"A recording": legends.dot(style.DARK_GREY), "Median": legends.line(style.INK)}
    legends.below(figure, key)
    return figure


def _recordings(axes: Axes, table: pd.DataFrame, x: str, **colors: object) -> None:
    import seaborn as sns  # slow to import, and a recording's own figures may not need it

    look = {"marker": "o", "markersize": 2, "markeredgewidth": 0, "linewidth": 0.6}
    sns.lineplot(
        table,
        x=x,
        y="value",
        units="recording",
        estimator=None,
        legend=False,
        ax=axes,
        **look,
        **colors,
    )
    _name_axes(axes, table)


def curves(tables: Tables) -> Figure:
    figure, parts = _panels(tables, "curves", 4)
    colors = _side_colors(tables)
    for axes, table in parts:
        _recordings(axes, table.astype({"arm": str}), "level", hue="arm", palette=colors)
        axes.margins(y=0.1)
    key = {panels.short(side, 40): legends.line(color) for side, color in colors.items()}
    if any(line.get_marker() == "*" for axes, _ in parts for line in axes.lines):
        key["p ≤ 0.05, corrected over places"] = legends.dot(style.INK, "*")
    legends.below(figure, key)
    return figure


def levels(tables: Tables) -> Figure:
    figure, parts = _panels(tables, "levels", 4)
    for axes, table in parts:
        places, names = pd.factorize(table["arm"])
        _recordings(axes, table.assign(place=places), "place", color=style.SLATE)
        texts = [SOURCES.get(name) or style.label(str(name).removesuffix(".0")) for name in names]
        _name_sides(axes, texts, 24)
        axes.set_xlim(-0.4, len(names) - 0.6)
    return figure


def alignment(tables: Tables) -> Figure:
    populations = panels.groups(tables["alignment"], "population")
    width = style.WIDTH if len(populations) > 1 else style.COLUMN
    figure, cells = panels.grid(1, len(populations), 1.8, width=width)
    for number, (axes, (name, table)) in enumerate(zip(cells, populations, strict=True)):
        kinds = dict(panels.groups(table, "across"))
        scores = {kind: kinds[kind]["value"] for kind in SOURCES if kind in kinds}
        colors = [style.GREY if kind == "shuffled" else style.color("", number) for kind in scores]
        panels.spreads(axes, scores, colors, title=panels.short(name, 80 // max(len(cells), 2)))
        axes.set(xlabel="Source of the decoder", ylabel="Position R², held out")
        _name_sides(axes, [SOURCES[kind] for kind in scores], 140 // max(len(cells), 2))
        axes.sharey(cells[0])
        panels.zero_line(axes)
    key = {"A recording": legends.dot(style.DARK_GREY), "Median": legends.line(style.INK)}
    legends.below(figure, key)
    return figure

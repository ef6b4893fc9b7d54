"""Panels that several figures share."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, NullFormatter
from matplotlib.transforms import offset_copy

from spikefold.plotting import style
from spikefold.plotting.letters import letter as letter
from spikefold.plotting.scale import ScaleBars, Space

Axes = Any  # flat or 3-D
CLOUD = 5000  # points drawn in a point cloud
ABOVE = "legend-above"
TURN = [0, np.pi, 2 * np.pi], ["0", "π", "2π"]


def grid(
    rows: int,
    columns: int,
    height: float = 1.9,
    solid: Iterable[int] = (),
    *,
    letters: str = "",
    width: float = style.WIDTH,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure with its panels in reading order; those numbered in `solid` are 3-D.

    `letters` has a character for each panel, and a space for one that shares an earlier letter.
    """
    figure = Figure(figsize=(width, rows * height + 0.3), layout="constrained")
    places, deep = figure.add_gridspec(rows, columns, **options), set(solid)
    cells = [add(figure, places[number], number in deep) for number in range(rows * columns)]
    for axes, text in zip(cells, letters, strict=False):
        if text != " ":
            letter(axes, text)
    return figure, cells


def add(figure: Any, place: Any, solid: bool = False, name: str = "") -> Axes:
    """A panel at a place of a grid, 3-D if `solid`, with the letter `name` if it has one."""
    axes = figure.add_subplot(place, axes_class=Space if solid else None)
    if name:
        letter(axes, name)
    return axes


def sheet(rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    """Many small square panels with no axes. Fixed margins spare the slow automatic layout."""
    height = 0.6 + 0.68 * rows
    figure = Figure(figsize=(style.WIDTH, height))
    margins = {
        "left": 0.05,
        "right": 0.05 + 0.094 * columns,
        "bottom": 0.05 / height,
        "top": 1 - 0.55 / height,
    }
    cells = figure.subplots(
        rows, columns, squeeze=False, gridspec_kw=margins | {"wspace": 0.08, "hspace": 0.08}
    )
    for axes in cells.ravel():
        axes.set_axis_off()
    return figure, cells


def matrix(table: pd.DataFrame, prefix: str) -> np.ndarray:
    """The columns prefix_1, prefix_2, ... that hold any value."""
    return table.filter(regex=rf"^{prefix}_\d+$").dropna(axis=1, how="all").to_numpy(dtype=float)


def cloud(
    axes: Axes,
    points: np.ndarray,
    values: Any = None,
    circular: bool = False,
    *,
    unit: str | None = "a.u.",
    names: Sequence[str] | None = None,
    **options: Any,
) -> Any:
    """Coordinates to scale, coloured by `values`, with scale bars unless `unit` is None."""
    rows = np.random.default_rng(0).permutation(len(points))[:CLOUD]
    solid = axes.name == "3d"
    shown = np.pad(points[rows], ((0, 0), (0, 2)))[:, : 2 + solid]
    look: dict[str, Any] = {"s": float(np.clip(4000 / max(len(rows), 1), 1, 5)), "linewidths": 0}
    if values is not None:
        look |= {"c": np.asarray(values)[rows]}
        look |= {"cmap": style.CYCLIC, "vmin": 0, "vmax": 2 * np.pi} if circular else {}
    if solid:
        look["depthshade"] = False
        axes.computed_zorder = False
    marks = axes.scatter(*shown.T, rasterized=True, **(look | options))
    if solid:
        axes.set_proj_type("ortho")  # in perspective, no one scale would hold
        axes.view_init(elev=52, azim=-60)
        zoom(axes, 1)
        if isinstance(axes, Space):
            axes.clouds.append(shown)
        marks.set_clip_on(False)
    else:
        axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    if unit is not None and not any(isinstance(child, ScaleBars) for child in axes.artists):
        ScaleBars(axes, unit, names)
    return marks


def zoom(axes: Axes, factor: float) -> None:
    """Enlarge a 3-D panel, with the same scale along all axes."""
    sides = np.ptp(np.reshape(axes.get_w_lims(), (3, 2)), axis=1)
    axes.set_box_aspect(np.maximum(sides, 1e-9), zoom=factor)


def colorbar(marks: Any, axes: Axes, text: str, circular: bool = False, **options: Any) -> None:
    figure = np.ravel(axes)[0].get_figure()
    place = {} if "cax" in options else {"ax": axes, "shrink": 0.75, "aspect": 16, "pad": 0.02}
    bar = figure.colorbar(marks, label=text, **(place | options))
    bar.outline.set_visible(False)
    if circular:
        bar.set_ticks(TURN[0], labels=TURN[1])


def angle_ticks(*sides: Any) -> None:
    for axis in sides:
        axis.set_ticks(*TURN)


def plain_log_ticks(*sides: Any) -> None:
    for axis in sides:
        low, high = axis.get_view_interval()
        steps = (1, 2, 5) if high < 30 * low else (1, 3) if high < 300 * low else (1,)
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_major_formatter(lambda x, _: np.format_float_positional(x, 12, trim="-"))
        axis.set_minor_formatter(NullFormatter())


def broken(x: Any, y: Any, breaks: Any) -> tuple[np.ndarray, np.ndarray]:
    """A line that is not drawn across the steps flagged in `breaks`."""
    at = np.flatnonzero(breaks) + 1
    return np.insert(np.asarray(x, float), at, np.nan), np.insert(np.asarray(y, float), at, np.nan)


def estimates(axes: Axes, table: pd.DataFrame, names: Any, colors: Any = style.INK) -> None:
    """A dot and its interval for each row (value, ci_low, ci_high), from the top down."""
    rows = np.arange(len(table))
    axes.hlines(rows, table["ci_low"], table["ci_high"], color=colors, linewidth=1.2)
    axes.scatter(table["value"], rows, color=colors, s=14, zorder=3, clip_on=False)
    axes.set_yticks(rows, list(names))
    axes.set_ylim(len(table) - 0.5, -0.5)


def band(axes: Axes, x: Any, table: pd.DataFrame, color: str, **options: Any) -> None:
    """A line through `value`, inside its interval."""
    axes.fill_between(x, table["ci_low"], table["ci_high"], color=color, alpha=0.25, linewidth=0)
    axes.plot(x, table["value"], color=color, **options)


def message(axes: Axes, text: str, width: int = 34) -> None:
    axes.set_axis_off()
    write = axes.text2D if axes.name == "3d" else axes.text
    place = {"ha": "center", "va": "center", "transform": axes.transAxes}
    write(0.5, 0.5, wrap(text, width), color=style.DARK_GREY, size=style.SMALL, **place)


def wrap(text: str, width: int) -> str:
    """Lines that never part a dollar sign from its backslash, nor a number from its unit."""
    bound = re.sub(r"(?<=\d) (?=(m?s|min|Hz|cm|rad)\b)", "\xa0", text.replace(r"\$", "$"))
    return textwrap.fill(bound, width).replace("\xa0", " ").replace("$", r"\$")


def short(name: str, width: int) -> str:
    """A user's name in `width` characters; the middle goes, as names often differ at the end."""
    plain = str(name).replace(r"\$", "$")
    if len(plain) > width:
        tail = (width - 1) // 2
        plain = f"{plain[: width - 1 - tail]}…{plain[len(plain) - tail :]}"
    return plain.replace("$", r"\$")


def axis_names(name: str, count: int) -> list[str]:
    if count == 1:
        return [name]
    return (
        ["x", "y"]
        if (name, count) == ("position", 2)
        else [f"{name} {i + 1}" for i in range(count)]
    )


def rate_map(axes: Axes, table: pd.DataFrame, title: str = "", unit: str = "Hz") -> Any:
    """`rate_hz` over (place_1, place_2), blank where the animal never was."""
    image = table.pivot(index="place_2", columns="place_1", values="rate_hz")
    marks = axes.pcolormesh(image.columns, image.index, image, vmin=0, rasterized=True)
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.set_title(
        f"{title} {table['rate_hz'].max():.1f} {unit}".strip(), size=style.SMALL, pad=1.5
    )
    return marks


def groups(table: pd.DataFrame, column: str) -> list[tuple[Any, pd.DataFrame]]:
    """The table's parts by `column`, in their order."""
    return list(table.groupby(column, sort=False))


def bands(axes: Axes, table: pd.DataFrame, by: str, x: str, **labels: Any) -> None:
    """A line with its interval for each part of the table."""
    for number, (name, part) in enumerate(groups(table, by)):
        band(axes, part[x], part, style.color(name, number), label=style.label(name))
    axes.set(**labels)
    legend_above(axes)


def clouds(axes: Axes, table: pd.DataFrame, by: str, title: str = "", **options: Any) -> None:
    """One point cloud, coloured by the column `by`, with a legend."""
    names = list(dict.fromkeys(table[by]))
    colors = {name: style.color(name, number) for number, name in enumerate(names)}
    cloud(axes, matrix(table, "dimension"), table[by].map(colors), **options)
    key(axes, {style.label(name): colors[name] for name in names}, below=True)
    axes.set_title(title)


def key(axes: Axes, colors: dict[str, Any], below: bool = False, **options: Any) -> None:
    """A legend of coloured dots, as a `legend_below` if `below`."""
    dots = [Line2D([], [], ls="", marker="o", color=color) for color in colors.values()]
    legend = partial(legend_below, axes) if below else axes.legend
    legend(dots, list(colors), **({"handletextpad": 0} | options))


def legend_below(axes: Axes, *entries: Any, **options: Any) -> None:
    """A legend under a point cloud, clear of its scale bars."""
    corner = offset_copy(axes.transAxes, axes.get_figure(root=True), y=-8, units="points")
    place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": corner, "ncols": 2}
    axes.legend(*entries, borderpad=0, **(place | options))


def legend_above(axes: Axes, *entries: Any, ncols: int = 1, **options: Any) -> None:
    """A legend in room made for it above the data."""
    legend = axes.legend(*entries, loc="upper left", ncols=ncols, **options)
    legend.set_gid(ABOVE)


def make_room(axes: Axes) -> None:
    """Raise the y limit by the height of a `legend_above`, which the layout has settled."""
    legend = axes.get_legend()
    if legend is None or legend.get_gid() != ABOVE:
        return
    share = min(legend.get_window_extent().height / axes.bbox.height + 0.02, 0.6)
    scale = axes.yaxis.get_transform()
    bottom, top = axes.get_ylim()
    low, high = scale.transform([bottom, top])
    ticks = [tick for tick in axes.get_yticks() if bottom <= tick <= top]
    if not isinstance(axes.yaxis.get_major_locator(), FixedLocator):
        # Only the data's part of the axis keeps its ticks, and fewer where it has become short.
        is_crowded = len(ticks) > 5 and share > 0.25
        axes.set_yticks(ticks[::2] if is_crowded else ticks)
        axes.set_yticks([], minor=True)
    axes.set_ylim(top=scale.inverted().transform([low + (high - low) / (1 - share)])[0])
    axes.spines["left"].set_bounds(bottom, top)


def histograms(
    axes: Axes,
    table: pd.DataFrame,
    by: str,
    x: str,
    bins: Any = 30,
    *,
    colors: Sequence[str] | None = None,
    **labels: Any,
) -> None:
    """The distribution of `x` in each part of the table, on shared bins."""
    import seaborn as sns  # slow to import, and many jobs draw no distribution

    table = table[np.isfinite(table[x].astype(float))]
    edges = np.histogram_bin_edges(table[x], bins)
    for number, (name, part) in enumerate(groups(table, by)):
        sns.histplot(
            x=part[x].to_numpy(float),
            weights=np.full(len(part), 1 / len(part)),  # of all values, within the bins or not
            bins=list(edges),
            element="step",
            color=colors[number] if colors else style.color(name, number),
            alpha=0.2,
            linewidth=0.8,
            label=style.label(name),
            ax=axes,
        )
    axes.set(**({"ylabel": "Fraction"} | labels))
    if len(table):
        legend_above(axes)


def spreads(axes: Axes, samples: dict[str, Any], colors: Any = None, **labels: Any) -> None:
    """Each sample side by side: its points if they are few, else a violin; and its median."""
    import seaborn as sns

    for place, (name, values) in enumerate(samples.items()):
        values = np.asarray(values, dtype=float)
        values = values[np.isfinite(values)]
        color = colors[place] if colors else style.color(name, place)
        if len(values) > 60 and np.ptp(values) > 0:
            sns.violinplot(
                x=np.full(len(values), place),
                y=values,
                native_scale=True,
                cut=0,
                inner=None,
                color=color,
                saturation=1,
                alpha=0.6,
                linewidth=0,
                ax=axes,
            )
        else:  # seaborn's strips are jittered by the global generator, so no two runs would agree
            jitter = 0.4 * (np.arange(len(values)) * 0.618 % 1 - 0.5) * (len(values) > 1)
            axes.scatter(
                place + jitter, values, s=7 if len(values) > 1 else 20, color=color, linewidths=0
            )
        if len(values) > 1:
            axes.hlines(np.median(values), place - 0.3, place + 0.3, color=style.INK)
    axes.set_xticks(range(len(samples)), [wrap(style.label(n), 11) for n in samples])
    axes.set(xlim=(-0.6, len(samples) - 0.4), **labels)


def dots(axes: Axes, x: Any, y: Any, color: Any = style.SLATE, **labels: Any) -> None:
    """A scatter plot whose marks shrink with their number."""
    size = float(np.clip(2500 / max(len(x), 1), 0.8, 9))
    axes.scatter(x, y, s=size, color=color, linewidths=0, alpha=0.7, rasterized=True)
    axes.set(**labels)


def diagonal(axes: Axes) -> None:
    low = min(axes.get_xlim()[0], axes.get_ylim()[0])
    high = max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([low, high], [low, high], color=style.PALE, lw=0.7, zorder=0)
    axes.set(xlim=(low, high), ylim=(low, high))


def zero_line(axes: Axes, level: float = 0.0) -> None:
    axes.axhline(level, color=style.PALE, lw=0.7, zorder=0)


def p_text(value: float, is_bound: bool = False) -> str:
    if np.isnan(value):
        return "no test"
    return "p < 0.001" if value < 0.001 else f"p {'≤' if is_bound else '='} {value:.2g}"

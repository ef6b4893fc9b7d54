"""Panel letters, which line up once the layout is settled."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

GID = "panel-"
SIZE, INDENT, RISE = 8, 10, 4  # points; the rise is the titles' pad


def letter(axes: Any, text: str) -> None:
    """Name a panel, or the first of a run of like panels."""
    axes.annotate(
        text,
        (0, 1),
        (-INDENT, RISE),
        xycoords="axes fraction",
        textcoords="offset points",
        size=SIZE,
        weight="bold",
        gid=GID + text,
    )


def align(figure: Figure) -> None:
    """Move each letter to its panel's outer corner, level with those of its row and column."""
    marks: list[Any] = [
        text
        for axes in figure.axes
        for text in axes.texts
        if isinstance(text, Annotation) and (text.get_gid() or "").startswith(GID)
    ]
    cells = [_cell(mark.axes) for mark in marks]
    corners = np.array([_corner(mark.axes, cell) for mark, cell in zip(marks, cells, strict=True)])
    for mark, cell in zip(marks, cells, strict=True):
        left = corners[[abs(other.x0 - cell.x0) < 1 for other in cells], 0].min()
        baseline = corners[[abs(other.y1 - cell.y1) < 1 for other in cells], 1].max()
        mark.set_anncoords(figure.dpi_scale_trans)
        mark.set_position((max(left / figure.dpi, 0.02), baseline / figure.dpi))


def _cell(axes: Any) -> Bbox:
    """The room that the layout gave, in pixels; a fixed aspect may leave some of it unused."""
    return axes.get_position(original=True).transformed(axes.figure.transSubfigure)


def _corner(axes: Any, cell: Bbox) -> tuple[float, float]:
    point = axes.figure.dpi / 72
    left = cell.x0 - INDENT * point
    if axes.axison and axes.name != "3d" and (labels := axes.yaxis.get_tightbbox()):
        left = min(left, labels.x0)
    more_lines = axes.get_title("left").count("\n")
    return left, cell.y1 + (RISE + 8.4 * more_lines) * point

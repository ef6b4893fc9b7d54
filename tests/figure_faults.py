"""What a journal's editor would send back in a figure."""

import re
from itertools import combinations

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.text import Text

from spikefold.pipeline.paths import ROOT
from spikefold.plotting.scale import ScaleBars

WIDTHS, TALLEST, SMALLEST = (89, 183), 247, 6  # mm, mm, points


def caption_of(study, name):
    return (ROOT / "workflow" / "report" / study / f"{name}.rst").read_text("utf-8")


def letters_in(caption):
    return sorted(set(re.findall(r"\*\*([a-z])\*\*", caption)))


def faults(figure, caption):
    """A line for each fault of a figure that `page.settle` has laid out."""
    width, height = figure.get_size_inches() * 25.4
    lines = []
    if not np.isclose(width, WIDTHS, atol=0.5).any() or height > TALLEST + 0.5:
        lines.append(f"size: {width:.0f} by {height:.0f} mm")
    texts = _drawn_texts(figure)
    letters = sorted(t.get_text() for t, _ in texts if (t.get_gid() or "").startswith("panel-"))
    is_left_out = any("' is left out." in text.get_text() for text, _ in texts)
    if letters != letters_in(caption) and not is_left_out:
        lines.append(f"letters: {letters} drawn, {letters_in(caption)} in the caption")
    slack = 0.6 * figure.dpi / 72  # a text's box is a little larger than its ink
    page = figure.bbox.padded(slack)
    for text, box in texts:
        has_script = re.search(r"(?<!\\)\$.*[\^_].*\$", text.get_text())
        if text.get_size() * (0.7 if has_script else 1) < SMALLEST:
            lines.append(f"small: {text.get_text()!r}")
        if not (page.contains(*box.p0) and page.contains(*box.p1)):
            lines.append(f"clipped: {text.get_text()!r}")
    upright = [(text, box.padded(-slack)) for text, box in texts if text.get_rotation() % 90 == 0]
    for (first, one), (second, other) in combinations(upright, 2):
        if one.overlaps(other):
            lines.append(f"overlap: {first.get_text()!r} and {second.get_text()!r}")
    for number, axes in enumerate(figure.axes):
        name = f"axes {number} {axes.get_title('left')!r}"
        lines += [f"{fault}: {name}" for fault in _axes_faults(axes)]
    return lines


def _drawn_texts(figure):
    """Each text that is really drawn, with its box; a figure holds many unused tick labels."""
    texts, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            texts[text] = Text.get_window_extent(text, renderer)

    Text.draw = record
    try:
        figure.draw(RendererAgg(*figure.bbox.size, figure.dpi))
    finally:
        Text.draw = draw
    return list(texts.items())


def _axes_faults(axes):
    if axes.get_label() == "<colorbar>":
        if not (axes.get_xlabel() or axes.get_ylabel()):
            yield "colour bar with no label"
        return
    has_axes = axes.axison and axes.name != "3d"
    if not axes.has_data():
        notes = [text for text in axes.texts if not text.get_gid()]
        if not (notes or axes.get_legend() or axes.child_axes) and (has_axes or axes.texts):
            yield "blank"
        return
    if has_axes:
        for side in "xy":
            if _lacks_label(axes, side):
                yield f"no {side} label"
    elif any(isinstance(marks, PathCollection) for marks in axes.collections):
        has_scale = any(isinstance(child, ScaleBars) for child in axes.artists)
        if not (has_scale or axes.images or getattr(axes, "_axis3don", False)):
            yield "no scale"
    if has_axes and (legend := axes.get_legend()) and _covers_data(axes, legend):
        yield "legend over data"


def _lacks_label(axes, side):
    """Numbers need a label: their own, one of their row or column, or the figure's."""
    ticks = [text.get_text() for text in getattr(axes, f"get_{side}ticklabels")()]
    if not any(ticks) or not all(re.fullmatch(r"[-−+\d.eπ/%]*", tick) for tick in ticks):
        return False
    edge = "x0" if side == "x" else "y0"
    in_line = [
        other
        for other in axes.figure.axes
        if abs(getattr(other.bbox, edge) - getattr(axes.bbox, edge)) < 2
    ]
    labels = [getattr(other, f"get_{side}label")() for other in in_line]
    return not (any(labels) or getattr(axes.figure, f"get_sup{side}label")())


def _covers_data(axes, legend):
    box = legend.get_window_extent().padded(-2 * axes.figure.dpi / 72)
    if not box.overlaps(axes.bbox):
        return False
    for line in axes.lines:
        path = line.get_transform().transform_path(line.get_path())
        is_joined = line.get_linestyle() != "None" and line.get_transform() is axes.transData
        if box.count_contains(path.vertices) or (is_joined and path.intersects_bbox(box, False)):
            return True
    for marks in axes.collections:
        if isinstance(marks, PathCollection):
            points = [marks.get_offset_transform().transform(marks.get_offsets())]
        else:
            points = [marks.get_transform().transform(path.vertices) for path in marks.get_paths()]
        if any(box.count_contains(part) for part in points):
            return True
    return any(box.overlaps(patch.get_window_extent()) for patch in axes.patches)

"""What the study's figures share: the colours of labels, and the axis of time."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps

from spikefold.plotting import legends, panels, style
from spikefold.plotting.page import Tables

MOST_LABELS = 24  # in a key


def label_colors(tables: Tables) -> dict[str, Any]:
    """Evenly spaced directions get a cycle of colours, and other numbers a scale."""
    names = list(tables["design_rates"]["label"].unique())
    numbers = pd.to_numeric(pd.Series(names), errors="coerce").to_numpy(float)
    steps = np.arange(len(names))
    if len(names) > 2 and np.allclose(np.diff(numbers), 360 / len(names), atol=1):
        return dict(zip(names, style.CYCLIC(steps / len(names)), strict=True))
    if len(names) > len(style.PALETTE) or (len(names) > 2 and np.isfinite(numbers).all()):
        return dict(zip(names, colormaps[style.SEQUENTIAL](0.92 * steps / steps[-1]), strict=True))
    return dict(zip(names, style.PALETTE, strict=False))


def label_key(tables: Tables) -> legends.Entries:
    """Of many labels along a scale of colours, an even selection."""
    colors = [(name, color) for name, color in label_colors(tables).items() if name]
    step = -(-len(colors) // MOST_LABELS) or 1
    return {panels.short(name, 14): legends.line(color, lw=2) for name, color in colors[::step]}


def time_label(tables: Tables) -> str:
    return f"Time from {panels.short(tables['design']['event'].iloc[0].replace('_', ' '), 14)} (s)"


def mark_event(axes: panels.Axes, times: pd.Series) -> None:
    if times.min() < 0 < times.max():
        axes.axvline(0, color=style.PALE, lw=0.7, zorder=0)

"""A key under a whole figure, and its symbols."""

from typing import Any

from matplotlib.artist import Artist
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

Entries = dict[str, Artist]
CHARACTER, SYMBOL = 0.05, 0.36  # inches that a letter and a symbol take
GREYS = LinearSegmentedColormap.from_list("rate", ["#E0E0E0", "black"])  # silence stays visible


def line(color: Any, **look: Any) -> Artist:
    return Line2D([], [], color=color, **look)


def dot(color: Any, marker: str = "o", **look: Any) -> Artist:
    return Line2D([], [], color=color, ls="", marker=marker, **look)


def ring(color: Any, marker: str = "o") -> Artist:
    return dot(color, marker, mfc="white", mew=0.7)


def patch(color: Any, **look: Any) -> Artist:
    return Patch(facecolor=color, linewidth=0, **look)


def below(figure: Figure, entries: Entries, **options: Any) -> None:
    """The key, in as few rows as the figure's width allows."""
    widths = sorted((SYMBOL + CHARACTER * len(text) for text in entries), reverse=True)
    columns = len(widths)
    while columns > 1 and sum(widths[:columns]) > figure.get_figwidth():
        columns -= 1
    rows = -(-len(widths) // columns)
    figure.set_figheight(figure.get_figheight() + 0.12 * rows + 0.05)
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=-(-len(widths) // rows),
        handlelength=2,
        **options,
    )

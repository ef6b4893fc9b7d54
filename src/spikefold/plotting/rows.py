"""Figures whose rows divide their width in different ways."""

from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from spikefold.plotting import panels, style
from spikefold.plotting.panels import Axes


def stacked(*heights: float) -> tuple[Figure, list[SubplotSpec]]:
    """A two-column figure, and the places of rows of these heights in inches."""
    figure = Figure(figsize=(style.WIDTH, sum(heights) + 0.3), layout="constrained")
    places = figure.add_gridspec(len(heights), 1, height_ratios=heights)
    return figure, [places[number] for number in range(len(heights))]


def row(
    figure: Figure,
    place: SubplotSpec,
    letters: str,
    widths: Sequence[float] | None = None,
    solid: Iterable[int] = (),
) -> list[Axes]:
    """A panel for each character of `letters`, as in `panels.grid`."""
    places, deep = place.subgridspec(1, len(letters), width_ratios=widths), set(solid)
    return [
        panels.add(figure, places[number], number in deep, letter.strip())
        for number, letter in enumerate(letters)
    ]

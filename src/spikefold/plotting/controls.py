"""Figures of the `controls` study."""

import sys

from matplotlib.figure import Figure

from spikefold.pipeline.job import Job
from spikefold.plotting import panels, shapes, style
from spikefold.plotting.page import Tables, draw_all
from spikefold.plotting.variability.manifold import known_curves


def draw(job: Job) -> None:
    draw_all(job, shapes, sys.modules[__name__])


def known_dimensions(tables: Tables) -> Figure:
    figure, cells = panels.grid(1, 2)
    known_curves(cells[0], cells[1], tables["known_dimensions"])
    cells[0].set_title("Idealised place cells in a ball")
    return figure


def place_and_grid(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 5, 1.4)
    table = tables["place_and_grid"]
    colorings = {
        "position_1": "x",
        "position_2": "y",
        "place_cell": "A place cell",
        "grid_cell": "A grid cell",
    }
    for row, (space, name) in enumerate((("position", "Arena"), ("dimension", "Manifold"))):
        for axes, (column, text) in zip(cells[5 * row :], colorings.items(), strict=False):
            panels.cloud(axes, panels.matrix(table, space), table[column], s=3)
            axes.set_title(f"{name}: {text.lower()}")
    cells[4].remove()
    cells[9].set_subplotspec(cells[9].get_gridspec()[:, 4])
    pairs = tables["place_and_grid_distances"]
    panels.dots(
        cells[9],
        pairs["position"],
        pairs["manifold"],
        style.BLUE,
        xlabel="Distance in the arena (cm)",
        ylabel="Distance on the manifold (a.u.)",
    )
    return figure

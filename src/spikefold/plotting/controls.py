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
    figure, cells = panels.grid(1, 2, letters="ab")
    known_curves(cells[0], cells[1], tables["known_dimensions"])
    cells[0].set_title("Idealised place cells in a ball")
    return figure


def place_and_grid(tables: Tables) -> Figure:
    figure, cells = panels.grid(2, 5, 1.55, letters="a    b", width_ratios=[1, 1, 1, 1, 1.25])
    table = tables["place_and_grid"]
    colorings = {
        "position_1": "x (cm)",
        "position_2": "y (cm)",
        "place_cell": "Place cell's rate (a.u.)",
        "grid_cell": "Grid cell's rate (a.u.)",
    }
    arena, manifold = panels.matrix(table, "position"), panels.matrix(table, "dimension")
    for above, below, (column, text) in zip(cells, cells[5:], colorings.items(), strict=False):
        panels.cloud(above, arena, table[column], unit="cm", names=("x", "y"), s=3)
        marks = panels.cloud(below, manifold, table[column], s=3)
        panels.colorbar(marks, below, text, location="bottom", shrink=0.9, pad=0.04)
    cells[0].set_title("Arena")
    cells[5].set_title("MIND's manifold")
    cells[9].remove()
    cells[4].set_subplotspec(cells[4].get_gridspec()[:, 4])
    panels.letter(cells[4], "c")
    pairs = tables["place_and_grid_distances"]
    panels.dots(
        cells[4],
        pairs["position"],
        pairs["manifold"],
        style.color("mind"),
        xlabel="Distance in arena (cm)",
        ylabel="Distance on the manifold (a.u.)",
    )
    return figure

"""The methods on simulations whose answer is known, with no recording involved."""

import numpy as np
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist

from spikefold.activity import Activity
from spikefold.analysis.folds import evenly
from spikefold.analysis.similarity import distance_correlation
from spikefold.pipeline.job import Job
from spikefold.simulate.place_and_grid import place_and_grid_rates
from spikefold.simulate.place_cells_in_a_ball import place_cell_rates
from spikefold.studies.inputs import columns
from spikefold.studies.variability.manifold import Manifolds

CELLS = 128


def _activity(rates: np.ndarray) -> Activity:
    size, cells = rates.shape
    return Activity(
        rates,
        np.arange(size) * 1.0,
        np.zeros(size, int),
        np.full(size, ""),
        np.arange(cells).astype(str),
        1.0,
    )


def validate(job: Job) -> None:
    job.settings["activity"] = {"smoothing": 0}  # these rates are no spike counts
    mind, size, rows = Manifolds(job, "mind"), job.settings["variability"]["control_samples"], []
    for true in range(1, mind.own["known_dimensions"] + 1):
        scores = mind.scan(
            _activity(place_cell_rates(true, size, CELLS, job.seed("ball", true))), job.seed(true)
        )
        job.finding(
            f"intrinsic_dimension_of_{true}",
            max(scores, key=lambda row: row["score"])["dimension"],
            method="mind",
        )
        rows += [{"true_dimension": true} | row for row in scores]
    job.table("known_dimensions", *rows)

    rates, position = place_and_grid_rates(size, seed=job.seed("place and grid"))
    model, shown = mind.fit(_activity(rates), 2, job.seed("mind")), evenly(size, 2500)
    rates, position = rates[shown], position[shown]
    coordinates = procrustes(position, model.transform(rates))[1]
    job.finding("distance_correlation", distance_correlation(coordinates, position), method="mind")
    cells = {"place_cell": rates[:, 0], "grid_cell": rates[:, -4]}
    job.table(
        "place_and_grid", columns("position", position) | columns("dimension", coordinates) | cells
    )
    job.table(
        "place_and_grid_distances",
        {"position": pdist(position[::25]), "manifold": pdist(coordinates[::25])},
    )

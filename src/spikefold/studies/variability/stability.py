"""Whether the cells' fields on the manifold last from one half of the session to the other."""

from dataclasses import asdict

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist

from spikefold.activity import Activity
from spikefold.analysis.folds import evenly
from spikefold.analysis.similarity import field_centres, held_out_stability
from spikefold.pipeline.job import Job
from spikefold.studies.inputs import columns
from spikefold.studies.variability.manifold import Manifolds

POINTS, PAIRS = 1000, 2000  # drawn, of each half and of each group of cells
FEWEST_CELLS = 10
SPIKES = 20  # in each half; the centre of fewer is mostly noise


def describe(job: Job, counts: Activity, halves: list[np.ndarray], shown: np.ndarray) -> None:
    """`halves` are the coordinates of each half on its own manifold; `shown` the cells to draw.

    A cell that helps to shape a manifold gets a field on it, even if it fires at random. So the
    score takes each of two groups of cells on manifolds of the other group.
    """
    manifolds, dimension = Manifolds(job), halves[0].shape[1]
    labels = {"method": manifolds.name, "epoch": counts.epoch}
    parts = [counts.take(rows) for rows in np.array_split(np.arange(len(counts.times)), 2)]
    rates = [manifolds.rates(part).values for part in parts]
    least = np.minimum(*(part.values.sum(axis=0) for part in parts))
    active = np.argsort(-least, kind="stable")[: np.count_nonzero(least)]
    if len(active) < FEWEST_CELLS:
        why = f"Fewer than {FEWEST_CELLS} cells fire in both halves."
        job.withhold(why, "field_stability", **labels)
        return job.skip("stability", why)

    scored, groups = active[: max(FEWEST_CELLS, np.sum(least >= SPIKES))], []
    for number in range(2):
        held_out = scored[number::2]
        peers, group = np.setdiff1d(active, held_out), []
        for half, part in enumerate(parts):
            features = manifolds.features(part.take_cells(peers))
            seed = job.seed("stability", number, half)
            model = manifolds.fit(features, min(dimension, len(peers)), seed)
            group.append((rates[half][:, held_out], manifolds.embed(model, features)))
        groups.append(group)
    n = job.settings["validation"]["resamples"]
    score, shifted = held_out_stability(groups, n, job.rng("stability"))
    job.finding("field_stability", score, **labels)
    job.finding("field_stability_shifted", shifted, **labels)
    job.table(
        "stability_score",
        {"source": "Data", **asdict(score)},
        {"source": "Shifted cells", **asdict(shifted)},
    )

    tables = []
    for number, group in enumerate(groups, 1):
        first, second = (pdist(field_centres(*half)) / _radius(half[1]) for half in group)
        rows = evenly(len(first), PAIRS)
        tables.append({"group": number, "first_half": first[rows], "second_half": second[rows]})
    job.table("stability_distances", *tables)
    _write_fields(job, counts.units, rates, halves, active, shown[np.isin(shown, active)])


def _radius(points: np.ndarray) -> float:
    return float(np.sqrt(points.var(axis=0).sum()))


def _write_fields(
    job: Job,
    units: np.ndarray,
    rates: list[np.ndarray],
    halves: list[np.ndarray],
    active: np.ndarray,
    shown: np.ndarray,
) -> None:
    """The paper's picture: fields on each half's manifold of all cells, turned to match."""
    first, second = (
        field_centres(part[:, active], points) for part, points in zip(rates, halves, strict=True)
    )
    turn = orthogonal_procrustes(second - second.mean(axis=0), first - first.mean(axis=0))[0]
    fields, centres = [], []
    for half, (part, points) in enumerate(
        zip(rates, (halves[0], halves[1] @ turn), strict=True), 1
    ):
        rows = evenly(len(part), POINTS)
        for cell in shown:
            about = {"half": half, "cell": units[cell]}
            places = columns("dimension", points[rows, :2])
            fields.append({**about, "rate_hz": part[rows, cell], **places})
            centre = field_centres(part[:, [cell]], points[:, :2])
            centres.append({**about, **columns("dimension", centre)})
    job.table("stability", *fields)
    job.table("stability_centres", *centres)

"""What the manifold says about behaviour, and the cells' fields on it."""

from dataclasses import asdict

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.spatial.distance import pdist

from spikefold.activity import Activity
from spikefold.analysis import decoding
from spikefold.analysis.decoding import Target
from spikefold.analysis.folds import Fold, evenly
from spikefold.analysis.resampling import Estimate
from spikefold.analysis.similarity import distance_correlation, held_out_correlation, leading_axes
from spikefold.analysis.tuning import TuningCurves
from spikefold.errors import InputError
from spikefold.pipeline.job import Job
from spikefold.studies.inputs import columns
from spikefold.studies.variability import stability
from spikefold.studies.variability.manifold import Manifolds

POINTS, CELLS = 2000, 20


def describe(job: Job) -> None:
    counts, main = Activity.load(job.inputs["counts"]), Manifolds(job)
    stored = dict(np.load(job.inputs["coordinates"]))
    variable = dict(np.load(job.inputs["variable"]))
    rates, values, chosen = main.rates(counts), variable["values"], int(stored["chosen"])
    known, flat = np.isfinite(values).all(axis=1), values.shape[1]
    folds = [(train[known[train]], test[known[test]]) for train, test in main.folds(counts)]
    if min(len(part) for fold in folds for part in fold) < 20:
        raise InputError(
            "a whole fold of the epoch lacks tracking. Limit the epoch to tracked time."
        )
    isomap = Manifolds(job, "isomap")
    stored[f"isomap_{flat}"] = isomap.embed(isomap.fit(rates, flat, job.seed("isomap")), rates)
    for fold, (train, _) in enumerate(main.folds(counts)):
        stored[f"isomap_{flat}_fold_{fold}"] = isomap.embed(
            isomap.fit(rates.take(train), flat, job.seed("isomap", fold)), rates
        )

    about = {"variable": str(variable["name"]), "unit": str(variable["unit"])}
    target, n, board = Target(values, counts.contexts), job.settings["validation"]["resamples"], []
    rivals = list(dict.fromkeys([main.name, "isomap", "pca"]))
    # The paper compares the leading axes of its best manifold; the rivals' axes are nested.
    sizes = dict.fromkeys(rivals, flat)
    sizes[main.name] = max(chosen, flat)
    wanted = (
        [(main.name, d) for d in main.dimensions(counts)]
        + [(m, flat) for m in rivals]
        + [("raw_rates", len(counts.units))]
    )
    for method, dimension in dict.fromkeys(wanted):
        sources = [
            stored.get(f"{method}_{dimension}_fold_{k}", rates.values) for k in range(len(folds))
        ]
        error = _decoding_error(job, sources, target, folds, method)
        row = {**about, "method": method, "dimension": dimension, **asdict(error)}
        if (method, dimension) == (main.name, chosen) or method == "raw_rates":
            job.finding("decoding_error", error, about["unit"], method=method, epoch=counts.epoch)
        if dimension == flat and method in rivals:
            stretches = []
            for fold, (train, test) in enumerate(folds):
                points = stored[f"{method}_{sizes[method]}_fold_{fold}"]
                stretches.append((leading_axes(points, flat, train)[test], values[test]))
            similarity = held_out_correlation(
                stretches, (False, False), n, job.rng("similarity", method)
            )
            job.finding("distance_correlation", similarity, method=method, epoch=counts.epoch)
            row["distance_correlation"] = similarity.value
        board.append(row)
    job.table("content", *board)

    rows = np.flatnonzero(known)[evenly(known.sum(), POINTS)]
    maps = {m: leading_axes(stored[f"{m}_{sizes[m]}"], flat, rows)[rows] for m in rivals}
    maps["chosen"] = stored[f"{main.name}_{chosen}"][rows]
    maps = {method: _aligned(points, values[rows]) for method, points in maps.items()}
    job.table(
        "content_manifolds",
        *(
            {"method": m, **columns("dimension", p), **columns("value", values[rows])}
            for m, p in maps.items()
        ),
    )
    job.table("content_distances", *(_distances(m, maps[m], values[rows]) for m in rivals))

    cells = np.argsort(-rates.values.max(axis=0), kind="stable")[:CELLS]
    job.table(
        "fields",
        *(
            {"cell": counts.units[c], "rate_hz": rates.values[rows, c]}
            | columns("dimension", maps["chosen"])
            for c in cells
        ),
    )
    fields = TuningCurves.fit(counts.values / counts.bin_size, values, bins=25)
    places = about | columns("place", fields.centres[fields.visited])
    job.table(
        "fields_behavior",
        *(
            {"cell": counts.units[c], "rate_hz": fields.flat[fields.visited, c]} | places
            for c in cells
        ),
    )
    stability.describe(job, counts, [stored["half_0"], stored["half_1"]], cells)


def _decoding_error(
    job: Job, sources: list[np.ndarray], target: Target, folds: list[Fold], name: str
) -> Estimate:
    validation = job.settings["validation"]
    parts = [
        decoding.regress(x[train], target[train], x[test], validation["decoder_samples"])
        for x, (train, test) in zip(sources, folds, strict=True)
    ]
    rows = np.concatenate([test for _, test in folds])
    fold = np.repeat(np.arange(len(folds)), [len(test) for _, test in folds])
    n, rng = validation["resamples"], job.rng(name)
    return decoding.scores(target[rows], Target.join(parts), fold, n, rng)["decoding_error"]


def _aligned(points: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Rotated, for display, so that the first axes follow the behaviour."""
    if points.shape[1] < values.shape[1]:
        return points
    padded = np.pad(values - values.mean(axis=0), ((0, 0), (0, points.shape[1] - values.shape[1])))
    return points @ orthogonal_procrustes(points - points.mean(axis=0), padded)[0]


def _distances(method: str, points: np.ndarray, values: np.ndarray) -> dict[str, object]:
    density, across, up = np.histogram2d(pdist(values), pdist(points), 40, density=True)
    x, y = np.meshgrid(across[:-1] + np.diff(across) / 2, up[:-1] + np.diff(up) / 2, indexing="ij")
    table = {"behavior": x.ravel(), "manifold": y.ravel(), "density": density.ravel()}
    return {"method": method, "in_sample_correlation": distance_correlation(points, values)} | table

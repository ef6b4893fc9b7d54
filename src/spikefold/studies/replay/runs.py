"""Held-out running against its shuffles. Position only checks the answer afterwards."""

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis import congruence, decoding
from spikefold.analysis.decoding import Target
from spikefold.analysis.held_out import LONGEST as LONGEST
from spikefold.analysis.held_out import run_rows
from spikefold.analysis.resampling import Estimate
from spikefold.io.results import read_result
from spikefold.pipeline.job import Job, log
from spikefold.studies.inputs import columns
from spikefold.studies.replay.trained import Trained

SHORTEST = 4  # bins of a tested run


def test(job: Job) -> None:
    trained, counts = Trained.load(job), Activity.load(job.inputs["test"])
    running = read_result(job.inputs["running"])
    labels = {"method": "pgplvm", "epoch": counts.epoch}
    stored = np.load(job.inputs["manifolds"])
    seen = running.query("role == 'train'").iloc[stored["rows"]]
    seen = seen.assign(manifold=np.nan if trained.uncounted else trained.labels + 1)
    job.table("manifold", seen.assign(**columns("dimension", trained.model.embedding_)))
    votes = stored.get("votes", {"count": [trained.labels.max() + 1]})
    job.table("manifold_votes", pd.DataFrame(votes))
    _check_position(job, trained, counts, seen, running.query("role == 'test'"))

    if trained.misfit:
        scores = [f"run_z_{kind}" for kind in congruence.SHUFFLES]
        job.withhold(trained.misfit, *scores, "runs_above_all_circular", **labels)
        return job.skip("runs", trained.misfit)

    pieces = run_rows(counts.segments)
    long = [rows for rows in pieces if len(rows) >= SHORTEST]
    if len(long) < len(pieces):
        job.note(
            "runs",
            f"{len(pieces) - len(long)} runs under {SHORTEST} bins are too short to shuffle.",
        )
    if not long:
        return job.skip("runs", f"No held-out run lasts {SHORTEST} bins. Lower replay.bin_size.")
    results, example = [], max(range(len(long)), key=lambda number: len(long[number]))
    for number, rows in enumerate(long):
        n, rng = job.settings["replay"]["run_shuffles"], job.rng("run", number)
        row, inferred = trained.judge(counts.values[rows], 1.0, n, rng)
        about = {
            "start": counts.times[rows[0]],
            "bins": len(rows),
            "context": counts.contexts[rows[0]],
        }
        results.append(about | row | {"example": number == example})
        log.info("run %d of %d", number + 1, len(long))
        if number == example:
            job.table(
                "runs_shuffles", *({"source": k} | trained.measures(t) for k, t in inferred.items())
            )
            paths = (
                columns("start", t.start[: len(rows)]) | columns("dimension", t.path[: len(rows)])
                for t in inferred.values()
            )
            job.table(
                "runs_paths",
                *({"source": k} | path for k, path in zip(inferred, paths, strict=True)),
            )
    table = pd.DataFrame(results)
    job.table("runs", table)
    for kind in congruence.SHUFFLES:
        job.finding(f"run_z_{kind}", Estimate(table[f"z_{kind}"].median(), n=len(table)), **labels)
    job.finding(
        "runs_above_all_circular",
        Estimate(table["above_all_circular"].sum(), n=len(table)),
        **labels,
    )


def _check_position(
    job: Job, trained: Trained, counts: Activity, seen: pd.DataFrame, new: pd.DataFrame
) -> None:
    """Read each test bin's context and position from its nearest training bins."""
    tracked, known = (table["linear_position"].notna().to_numpy() for table in (seen, new))
    if tracked.sum() < congruence.NEIGHBORS or not known.any():
        return job.skip("position check", "The training or test runs have no tracking.")
    path = trained.model.transform(counts.values, segments=counts.segments)[known]
    context, place = trained.locate(path, seen["linear_position"].to_numpy())
    true = Target(new[["linear_position"]].to_numpy()[known], counts.contexts[known])
    draws = np.zeros(known.sum(), int), job.settings["validation"]["resamples"], job.rng("position")
    error = decoding.scores(true, Target(place[:, None], context), *draws)["decoding_error"]
    labels = {"method": "pgplvm", "epoch": counts.epoch}
    job.finding("decoding_error", error, new["unit"].iloc[0], **labels)
    if len(set(trained.contexts)) > 1:
        job.finding(
            "context_accuracy", Estimate(np.mean(context == true.contexts), n=len(place)), **labels
        )
        purity = pd.crosstab(trained.labels, trained.contexts).max(axis=1).sum() / len(seen)
        job.finding("manifold_purity", Estimate(purity, n=len(seen)), **labels)
        if trained.uncounted:
            job.withhold(trained.uncounted, "manifold_purity", **labels)

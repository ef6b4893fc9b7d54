"""Which bursts hold the cells of one place. Position only names that place afterwards."""

import numpy as np
import pandas as pd

from spikefold.analysis import reactivation
from spikefold.io.results import read_result
from spikefold.pipeline.job import Job
from spikefold.segments import segment_slices
from spikefold.studies.replay.trained import Trained

SHUFFLES = 499  # of each kind


def test(job: Job) -> None:
    stored, trained = dict(np.load(job.inputs["events"])), Trained.load(job)
    if "skipped" in stored:
        return job.skip("reactivation", str(stored["skipped"]))
    epochs, why = stored["epoch"], trained.misfit
    if not why and len(epochs) < reactivation.FEWEST:
        why = (
            f"A shuffle across bursts needs {reactivation.FEWEST} of them, and there are"
            f" {len(epochs)}. Include more rest, or lower replay.burst_threshold."
        )
    if why:
        job.withhold(why, "reactivation_fraction", epoch="", method="pgplvm")
        return job.skip("reactivation", why)

    parts = [
        reactivation.burst_parts(stored["counts"][rows], float(stored["bin_size"]))
        for rows in segment_slices(stored["event"])
    ]
    places, blocks = trained.model.places_, reactivation.shuffle_blocks(epochs)
    result = reactivation.score_bursts(
        parts, blocks, trained.model.inverse_transform(places), SHUFFLES, job.rng("reactivation")
    )
    p_values = result.p_values[:, 0]
    training = read_result(job.inputs["running"]).query("role == 'train'")
    positions = training["linear_position"].to_numpy()[np.load(job.inputs["manifolds"])["rows"]]
    context, position = trained.locate(places[result.places], positions)
    job.table(
        "reactivation",
        {
            "event": np.arange(len(parts)),
            "start": stored["events"][:, 0],
            "epoch": epochs,
            "spikes": [counts.sum() for counts in parts],
            "reactivation_score": result.scores[0, 0],
            "reactivation_p_trades": p_values[0],
            "reactivation_p_swaps": p_values[1],
            "reactivated": result.passed,
            "context": np.where(result.passed, context, ""),
            "position": np.where(result.passed, position, np.nan),
            "unit": training["unit"].iloc[0],
        },
    )
    fractions = []
    for epoch in [*pd.unique(epochs), ""]:
        share = result.share(epochs == epoch if epoch else slice(None))
        job.finding("reactivation_fraction", share, epoch=str(epoch), method="pgplvm")
        fractions.append({"epoch": epoch, **vars(share), "level": reactivation.LEVEL})
    job.table("reactivation_fractions", *fractions)

"""Which bursts hold the cells of one place.

Position only names that place afterwards, and tells whether the animal was there.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from spikefold import behavior
from spikefold.activity import Activity
from spikefold.analysis import reactivation
from spikefold.io.results import read_result
from spikefold.io.store import load_recording
from spikefold.pipeline.job import Job
from spikefold.segments import segment_slices
from spikefold.studies.replay.trained import Trained

SHUFFLES = 499  # of each kind
NEARBY = 0.1  # of a context's extent: training bins so near are where the animal is
SAME_STATE = 0.5  # length scales of the tuning curves
LOST = 30.0  # s of lost tracking that are bridged; a still animal is often hidden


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
    training = read_result(job.inputs["running"]).query("role == 'train'")
    training = training.iloc[np.load(job.inputs["manifolds"])["rows"]]
    matched, p_values = places[result.places], result.p_values[:, 0]
    context, position = trained.locate(matched, training["linear_position"].to_numpy())
    is_local = _is_local(job, trained, training, matched, stored["events"].mean(axis=1), epochs)
    result = replace(result, excluded=is_local)
    job.table(
        "reactivation",
        {
            "event": np.arange(len(parts)),
            "start": stored["events"][:, 0],
            "stop": stored["events"][:, 1],
            "epoch": epochs,
            "spikes": [counts.sum() for counts in parts],
            "reactivation_score": result.correlations,
            "reactivation_p_trades": p_values[0],
            "reactivation_p_swaps": p_values[1],
            "reactivation_local": is_local,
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


def _is_local(
    job: Job,
    trained: Trained,
    training: pd.DataFrame,
    matched: np.ndarray,
    times: np.ndarray,
    epochs: np.ndarray,
) -> np.ndarray:
    """Whether each burst's `matched` latent point is a state of the place where the animal was.

    Place cells fire there anyway, which is no reactivation.
    """
    recording = load_recording(job.inputs["recording"], with_lfp=False)
    tracking = recording.behavior.get("position") or behavior.variable(
        recording, "linear_position", Activity.load(job.inputs["train"]).epoch
    )
    animal, visited = tracking.at(times, LOST), tracking.at(training["time"].to_numpy())
    is_local = np.zeros(len(times), dtype=bool)
    tracked = np.isfinite(visited).all(axis=1)
    for context in np.unique(trained.contexts[tracked]):
        rows = tracked & (trained.contexts == context)
        radius = NEARBY * np.linalg.norm(np.ptp(visited[rows], axis=0))
        for burst in np.flatnonzero((epochs == context) | (context == "")):
            nearby = np.linalg.norm(visited[rows] - animal[burst], axis=1) < radius
            states = trained.model.embedding_[rows][nearby]
            is_local[burst] = np.any(np.linalg.norm(states - matched[burst], axis=1) < SAME_STATE)
    return is_local

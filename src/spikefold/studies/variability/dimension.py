"""How many dimensions the data have, beside the null model and simulations of known dimension."""

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis.resampling import Estimate, interval
from spikefold.io.results import read_result
from spikefold.pipeline.job import Job


def peaks(table: pd.DataFrame, by: str) -> pd.Series:
    """The best-scoring dimension of each fit."""
    return table.loc[table.groupby(by)["score"].idxmax()].set_index(by)["dimension"]


def summarise(job: Job) -> None:
    scores, method = read_result(job.inputs["scores"]), job.settings["variability"]["method"]
    parts = [part for part in map(read_result, job.inputs["fits"]) if len(part)]
    fits = pd.concat(parts).sort_values(
        ["kind", "number", "fold", "dimension"], kind="stable", ignore_index=True
    )
    labels = {"method": method, "epoch": Activity.load(job.inputs["counts"]).epoch}
    shown = ["number", "dimension", "reconstruction", "score", "error", "emptiness"]
    job.table("dimension", scores)
    found = int(peaks(scores, "method")[method])
    job.finding("intrinsic_dimension", found, **labels)
    if found == scores["dimension"].max():
        job.note(
            "intrinsic_dimension",
            f"The score is best at {found}, the most that was tried. Raise"
            " variability.max_dimension.",
            "warning",
        )

    null = fits.query("kind == 'null'")
    job.table("dimension_null", null[shown])
    each, mean = peaks(null, "number"), null.groupby("dimension")["score"].mean()
    job.finding(
        "intrinsic_dimension_null",
        Estimate(mean.idxmax(), *interval(each if len(each) >= 20 else []), n=len(each)),
        **labels,
    )

    known = fits.query("kind == 'known'")
    job.table("dimension_known", known[shown].rename(columns={"number": "true_dimension"}))
    missed = {true: got for true, got in peaks(known, "number").items() if true != got}
    if missed:
        text = "; ".join(f"{got} for a true {true}" for true, got in missed.items())
        job.note(
            "intrinsic_dimension",
            "On simulated cells with this recording's rates and length the estimator returns"
            f" {text}. Read its value against the null's, not on its own.",
            "warning",
        )

    errors = np.sqrt(
        fits.query("kind == 'peer'").groupby(["dimension", "cell"])["squared_error"].mean()
    )
    job.table("dimension_peers", errors.rename("rmse_hz").reset_index())
    curve = errors.groupby("dimension").mean()
    job.finding("peer_prediction_dimension", Estimate(curve.idxmin(), n=len(errors[0])), **labels)
    job.finding("peer_prediction_error", Estimate(curve.min(), n=len(errors[0])), "Hz", **labels)
    job.finding(
        "peer_prediction_error",
        Estimate(curve[0], n=len(errors[0])),
        "Hz",
        **labels | {"method": "chance"},
    )

"""How many dimensions the data have, beside the null model and simulations of known dimension."""

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis.resampling import ENOUGH, Estimate, interval, sequential_p_value
from spikefold.io.results import read_result
from spikefold.pipeline.job import Job

SHOWN = ["number", "dimension", "reconstruction", "score", "error", "emptiness"]
FEWEST_NULLS = 19  # for an interval of their peaks


def peaks(table: pd.DataFrame, by: str) -> pd.Series:
    """The best-scoring dimension of each fit."""
    return table.loc[table.groupby(by)["score"].idxmax()].set_index(by)["dimension"]


def gains_beyond(fits: pd.DataFrame, dimension: int) -> np.ndarray:
    """How far each fit's best score exceeds its best within `dimension`; 0 if it peaks there."""
    within = fits[fits["dimension"] <= dimension].groupby("number")["score"].max()
    return (fits.groupby("number")["score"].max() - within).to_numpy()


def _best_beyond(fits: pd.DataFrame, dimension: int) -> np.ndarray:
    beyond = fits["score"].where(fits["dimension"] > dimension, -np.inf)
    return beyond.groupby(fits["number"]).max().to_numpy()


def _reached(data: pd.DataFrame, null: pd.DataFrame, dimension: int) -> np.ndarray:
    """Statistic by null fit: whether it is as high as the data's.

    A poor fit within `dimension` also makes a gain, so the score reached must stand out too.
    """
    statistics = gains_beyond, _best_beyond
    return ~np.array([each(null, dimension) < each(data, dimension).item() for each in statistics])


def nulls_needed(data: pd.DataFrame, null: pd.DataFrame, dimension: int) -> float:
    """After how many of these null fits the sequential test stops; infinite if it goes on."""
    is_settled = _reached(data, null, dimension).cumsum(axis=1).max(axis=0) >= ENOUGH
    return is_settled.argmax() + 1 if is_settled.any() else np.inf


def _read(job: Job) -> tuple[pd.DataFrame, dict[str, str]]:
    """The further fits, and the labels of a finding."""
    parts = [part for part in map(read_result, job.inputs["fits"]) if len(part)]
    fits = pd.concat(parts).sort_values(
        ["kind", "number", "fold", "dimension"], kind="stable", ignore_index=True
    )
    epoch = Activity.load(job.inputs["counts"]).epoch
    return fits, {"method": job.settings["variability"]["method"], "epoch": epoch}


def compare_with_null(job: Job) -> None:
    """Whether further dimensions than the behaviour's raise the score more than in surrogates.

    Peaks are whole numbers, and noise flattens the surrogates' score, so peaks often tie.
    """
    scores, (fits, labels) = read_result(job.inputs["scores"]), _read(job)
    job.table("dimension", scores)
    if job.as_published and Activity.load(job.inputs["counts"]).imaged:
        text = "The paper's Poisson nulls have neither the sizes of calcium events nor their delay"
        job.note("statistics", f"{text}. Use `statistics: calibrated`.", "warning")
    peak, null = int(peaks(scores, "method")[labels["method"]]), fits.query("kind == 'null'")
    data = fits.query("kind == 'data'")
    tracked = np.load(job.inputs["variable"])["values"].shape[1]
    if not job.as_published:  # a job with a share of the fits may have gone further
        null = null[null["number"] < max(nulls_needed(data, null, tracked), FEWEST_NULLS)]
    null_peak = int(null.groupby("dimension")["score"].mean().idxmax())
    # Both fits of the data must peak beyond the behaviour.
    chance = max(map(sequential_p_value, _reached(data, null, tracked))) if peak > tracked else 1.0
    estimate = Estimate(peak, p_value=np.nan if job.as_published else chance)
    job.finding("intrinsic_dimension", estimate, **labels)
    if peak == scores["dimension"].max():
        job.note(
            "intrinsic_dimension",
            f"The score is best at {peak}, the most that was tried. Raise"
            " variability.max_dimension.",
            "warning",
        )

    job.finding("intrinsic_dimension_refitted", peaks(data, "number").item(), **labels)
    each = peaks(null, "number")
    job.finding(
        "intrinsic_dimension_null",
        Estimate(null_peak, *interval(each if len(each) >= FEWEST_NULLS else []), n=len(each)),
        **labels,
    )
    job.table(
        "dimension_null",
        null[SHOWN].assign(
            null="poisson" if job.as_published else "matched",
            data_score=null["dimension"].map(data.set_index("dimension")["score"]),
        ),
    )


def summarise(job: Job) -> None:
    compare_with_null(job)
    fits, labels = _read(job)
    known = fits.query("kind == 'known'")
    job.table("dimension_known", known[SHOWN].rename(columns={"number": "true_dimension"}))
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
    unit = Activity.load(job.inputs["counts"]).rate_unit
    job.finding("peer_prediction_error", Estimate(curve.min(), n=len(errors[0])), unit, **labels)
    job.finding(
        "peer_prediction_error",
        Estimate(curve[0], n=len(errors[0])),
        unit,
        **labels | {"method": "chance"},
    )

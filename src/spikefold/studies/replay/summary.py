"""Join the scored bursts, and set them beside the controls and the classic score."""

import numpy as np
import pandas as pd
from scipy.stats import binom
from sklearn.metrics import cohen_kappa_score

from spikefold.activity import Activity
from spikefold.analysis.congruence import matched_p_value
from spikefold.analysis.resampling import Estimate, proportion
from spikefold.io.results import read_result
from spikefold.io.store import load_recording
from spikefold.pipeline.job import Job
from spikefold.segments import segment_slices
from spikefold.studies.inputs import columns
from spikefold.studies.replay.classic import ClassicDecoder
from spikefold.studies.replay.score import N_CONTROLS
from spikefold.studies.replay.trained import Trained

EXAMPLES = 4


def summarise(job: Job) -> None:
    stored = dict(np.load(job.inputs["events"]))
    trained = Trained.load(job)
    if why := str(stored.get("skipped", trained.misfit)):
        if "skipped" not in stored:
            job.withhold(
                why, "replay_fraction", "replay_false_positive_rate", epoch="", method="pgplvm"
            )
            job.withhold(why, "classic_replay_fraction", epoch="", method="bayesian")
        for figure in ("bursts", "examples", "timeline"):
            job.skip(figure, why)
        return
    recording = load_recording(job.inputs["recording"], with_lfp=False)
    classic = ClassicDecoder(recording, Activity.load(job.inputs["train"]))
    scale = float(stored["scale"])
    bursts = [stored["counts"][run] for run in segment_slices(stored["event"])]
    parts = [part for part in map(read_result, job.inputs["scores"]) if len(part)]
    table = pd.concat(parts).sort_values("event", ignore_index=True)
    about = {
        "start": stored["events"][:, 0],
        "stop": stored["events"][:, 1],
        "epoch": stored["epoch"],
    }
    about |= {"bins": list(map(len, bursts)), "spikes": [counts.sum() for counts in bursts]}
    table = pd.concat([table[["event"]], pd.DataFrame(about), table.drop(columns="event")], axis=1)
    n = job.settings["validation"]["resamples"]
    table[["weighted_correlation", "classic_p_value"]] = [
        classic.score(counts, scale, n, job.rng("classic", number))
        for number, counts in enumerate(bursts)
    ]
    table["classic_replay"] = table["classic_p_value"] <= 0.05
    if "reactivation" in job.inputs:
        names = {"context": "reactivated_context", "position": "reactivated_position"}
        reactivation = read_result(job.inputs["reactivation"]).rename(columns=names)
        table = table.join(reactivation.filter(like="reactivat"))
    job.table("bursts", table)
    _fractions(job, table)
    contexts = np.unique(trained.contexts)
    shown = table[["event", "start", "epoch", "replay", "z_circular", "consistency"]]
    job.table(
        "timeline",
        *(
            shown.assign(context=c, share=table[f"context_share_{k}"])
            for k, c in enumerate(contexts, 1)
        ),
    )

    # Examples span the replays from the longest path to the shortest.
    pool = (
        table[table["replay"]] if table["replay"].any() else table.nlargest(EXAMPLES, "z_circular")
    )
    pool = pool.sort_values("consistency", ascending=False)
    picks = pool.iloc[
        np.unique(np.linspace(0, 0.9 * (len(pool) - 1), EXAMPLES).round().astype(int))
    ]
    posteriors, paths = [], []
    for event in picks["event"]:
        posterior = classic.posterior(bursts[event], scale)
        inferred = trained.infer(bursts[event], len(bursts[event]), scale)
        step, place = np.indices(posterior.shape).reshape(2, -1)
        where = {
            "context": classic.contexts[place],
            "place": classic.places[place],
            "unit": classic.unit,
        }
        posteriors.append(
            {
                "event": event,
                "time": (step + 0.5) * stored["bin_size"],
                **where,
                "probability": posterior.ravel(),
            }
        )
        paths.append(
            {"event": event}
            | columns("start", inferred.start)
            | columns("dimension", inferred.path)
        )
    job.table("examples", picks)
    job.table("examples_posterior", *posteriors)
    job.table("examples_paths", *paths)


def _fractions(job: Job, table: pd.DataFrame) -> None:
    rows, level = [], 1 / (job.settings["replay"]["burst_shuffles"] + 1)
    for epoch, bursts in [*table.groupby("epoch", sort=False), ("", table)]:
        replay, controls = bursts["replay"].to_numpy(), bursts["controls_passed"].to_numpy()
        # Dealing spikes also breaks up a cell's own bursts, which alone can lower the controls'
        # rate. Circular shuffles keep those, so the data must beat their level as well.
        chance = max(
            matched_p_value(replay, controls, N_CONTROLS),
            binom.sf(replay.sum() - 1, len(replay), level),
        )
        each_control = np.arange(N_CONTROLS) < controls[:, None]
        estimates = {
            "replay_fraction": proportion(replay, chance),
            "replay_false_positive_rate": proportion(each_control.ravel()),
            "classic_replay_fraction": proportion(bursts["classic_replay"]),
        }
        for metric, estimate in estimates.items():
            method = "bayesian" if metric.startswith("classic") else "pgplvm"
            job.finding(metric, estimate, epoch=str(epoch), method=method)
            rows.append({"epoch": epoch, "metric": metric, **vars(estimate), "level": level})
    job.table("bursts_fractions", *rows)
    same = table["replay"] == table["classic_replay"]
    job.finding("classic_agreement", proportion(same), method="pgplvm")
    if table[["replay", "classic_replay"]].nunique().min() > 1:
        kappa = cohen_kappa_score(table["replay"], table["classic_replay"])
        job.finding("classic_kappa", Estimate(kappa, n=len(table)), method="pgplvm")
        rank = table["z_time"].corr(table["weighted_correlation"].abs(), method="spearman")
        job.finding("classic_rank_correlation", Estimate(rank, n=len(table)), method="pgplvm")

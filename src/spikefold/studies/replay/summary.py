"""Join the scored bursts, and set them beside the controls and the classic score."""

import numpy as np
import pandas as pd
from scipy.stats import binomtest
from sklearn.metrics import cohen_kappa_score

from spikefold.activity import Activity
from spikefold.analysis.resampling import Estimate, proportion
from spikefold.analysis.sequences import sequence_score
from spikefold.io.results import read_result
from spikefold.io.store import load_recording
from spikefold.pipeline.job import Job
from spikefold.segments import segment_slices
from spikefold.studies.inputs import columns
from spikefold.studies.replay.classic import ClassicDecoder
from spikefold.studies.replay.trained import Trained

EXAMPLES = 4


def summarise(job: Job) -> None:
    stored = dict(np.load(job.inputs["events"]))
    if "skipped" in stored:
        for figure in ("bursts", "examples", "timeline"):
            job.skip(figure, str(stored["skipped"]))
        return
    recording, trained = load_recording(job.inputs["recording"], with_lfp=False), Trained.load(job)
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
        sequence_score(
            classic.posterior(counts, scale), classic.routes, n, job.rng("classic", number)
        )
        for number, counts in enumerate(bursts)
    ]
    table["classic_replay"] = table["classic_p_value"] <= 0.05
    job.table("bursts", table)
    _fractions(job, table)
    names = np.unique(trained.contexts)
    shown = table[["event", "start", "epoch", "replay", "z_circular", "consistency"]]
    job.table(
        "timeline",
        *(
            shown.assign(context=c, share=table[f"context_share_{k}"])
            for k, c in enumerate(names, 1)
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
        found = trained.infer(bursts[event], len(bursts[event]), scale)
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
            {"event": event} | columns("start", found.start) | columns("dimension", found.path)
        )
    job.table("examples", picks)
    job.table("examples_posterior", *posteriors)
    job.table("examples_paths", *paths)


def _fractions(job: Job, table: pd.DataFrame) -> None:
    rows = []
    for epoch, own in [*table.groupby("epoch", sort=False), ("", table)]:
        real, control = own["replay"], own["control_replay"]
        # Each burst is paired with its own control, so only pairs that differ count (McNemar).
        wins, differ = int(np.sum(real & ~control)), int(np.sum(real != control))
        chance = binomtest(wins, differ, alternative="greater").pvalue if differ else 1.0
        estimates = {
            "replay_fraction": proportion(real, chance),
            "replay_false_positive_rate": proportion(control),
            "classic_replay_fraction": proportion(own["classic_replay"]),
        }
        for metric, estimate in estimates.items():
            method = "bayesian" if metric.startswith("classic") else "pgplvm"
            job.finding(metric, estimate, epoch=str(epoch), method=method)
            rows.append({"epoch": epoch, "metric": metric, **vars(estimate)})
    job.table("bursts_fractions", *rows)
    same = table["replay"] == table["classic_replay"]
    job.finding("classic_agreement", proportion(same), method="pgplvm")
    if table[["replay", "classic_replay"]].nunique().min() > 1:
        kappa = cohen_kappa_score(table["replay"], table["classic_replay"])
        job.finding("classic_kappa", Estimate(kappa, n=len(table)), method="pgplvm")
        rank = table["z_time"].corr(table["weighted_correlation"].abs(), method="spearman")
        job.finding("classic_rank_correlation", Estimate(rank, n=len(table)), method="pgplvm")

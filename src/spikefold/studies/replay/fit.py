"""Train the P-GPLVM on running, and test it on held-out runs. No input holds behaviour."""

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis.congruence import manifold_labels
from spikefold.analysis.folds import stretches
from spikefold.analysis.held_out import peer_information
from spikefold.analysis.manifold_count import ManifoldCount, count_manifolds
from spikefold.analysis.resampling import Estimate, stated
from spikefold.claims import claim_of, passes
from spikefold.io.models import save_model
from spikefold.methods import pgplvm
from spikefold.pipeline.job import Job


def fit(job: Job) -> None:
    train = Activity.load(job.inputs["train"])
    rows = stretches(len(train.times), job.settings["pgplvm"]["max_samples"])
    train = train.take(rows)
    model = pgplvm.fit(train, job.settings["replay"]["n_components"], job.settings, job.seed("fit"))
    save_model(model, job.outputs["model"])
    about = {"method": "pgplvm", "epoch": train.epoch}
    test, n = Activity.load(job.inputs["test"]), job.settings["validation"]["resamples"]
    information = peer_information(model, train, test, n, job.rng("held out"))
    job.finding("held_out_information", information, "bits/spike", **about)
    misfit = ""
    if not passes(
        claim_of("replay", "held_out_information"), information.value, information.p_value
    ):
        misfit = (
            "The model is not shown to fit held-out runs: half of the cells do not predict the"
            f" others ({information.value:.2g} bits a spike, {stated(information.p_value)}). It"
            " needs more tuned cells, or more running to train and test on."
        )

    if job.as_published:
        labels = manifold_labels(model.embedding_)
        manifolds = ManifoldCount(pd.DataFrame({"count": [labels.max() + 1]}), labels)
    else:
        manifolds = count_manifolds(
            model.embedding_, train.contexts, train.bin_size, job.rng("manifolds")
        )
    job.finding("manifold_count", Estimate(manifolds.count, n=len(rows)), **about)
    if not job.as_published and not misfit:
        agreement = Estimate(manifolds.agreement, n=len(manifolds.votes))
        job.finding("manifold_agreement", agreement, **about)
    if uncounted := misfit or _unclear(manifolds):
        job.withhold(uncounted, "manifold_count", **about)
    np.savez(
        job.outputs["manifolds"],
        allow_pickle=False,
        labels=np.zeros_like(manifolds.labels) if uncounted else manifolds.labels,
        votes=manifolds.votes.to_records(index=False),
        rows=rows,
        contexts=train.contexts,
        misfit=misfit,
        uncounted=uncounted,
    )


def _unclear(manifolds: ManifoldCount) -> str:
    if manifolds.is_clear:
        return ""
    shares = manifolds.votes["count"].value_counts(normalize=True)
    listed = ", ".join(f"{share:.0%} give {count}" for count, share in shares.items())
    return (
        f"The number of manifolds is unclear: of {len(manifolds.votes)} subsamples and scales,"
        f" {listed}. Runs and bursts are scored as on one manifold."
    )

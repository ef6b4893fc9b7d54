"""Train the P-GPLVM on running, and test it on held-out runs. No input holds behaviour."""

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.congruence import manifold_labels
from spikefold.analysis.folds import stretches
from spikefold.analysis.held_out import peer_information
from spikefold.analysis.resampling import Estimate, stated
from spikefold.claims import claim_of, passes
from spikefold.io.models import save_model
from spikefold.methods import pgplvm
from spikefold.pipeline.job import Job

MIN_GAP = 0.5  # length scales of the tuning curves; nearer states share their tuning


def fit(job: Job) -> None:
    train = Activity.load(job.inputs["train"])
    rows = stretches(len(train.times), job.settings["pgplvm"]["max_samples"])
    train = train.take(rows)
    model = pgplvm.fit(train, job.settings["replay"]["n_components"], job.settings, job.seed("fit"))
    save_model(model, job.outputs["model"])
    labels = manifold_labels(model.embedding_, 0 if job.as_published else MIN_GAP)
    about = {"method": "pgplvm", "epoch": train.epoch}
    test, n = Activity.load(job.inputs["test"]), job.settings["validation"]["resamples"]
    information = peer_information(model, train, test, n, job.rng("held out"))
    job.finding("held_out_information", information, "bits/spike", **about)
    job.finding("manifold_count", Estimate(labels.max() + 1, n=len(labels)), **about)
    misfit = ""
    if not passes(
        claim_of("replay", "held_out_information"), information.value, information.p_value
    ):
        misfit = (
            "The model is not shown to fit held-out runs: half of the cells do not predict the"
            f" others ({information.value:.2g} bits a spike, {stated(information.p_value)}). It"
            " needs more tuned cells, or more running to train and test on."
        )
        job.withhold(misfit, "manifold_count", **about)
    stored = {"labels": labels, "rows": rows, "contexts": train.contexts}
    np.savez(job.outputs["manifolds"], allow_pickle=False, misfit=misfit, **stored)

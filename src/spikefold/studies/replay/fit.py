"""Train the P-GPLVM on running. Its only input holds no behaviour."""

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.congruence import manifold_labels
from spikefold.analysis.folds import stretches
from spikefold.analysis.resampling import Estimate
from spikefold.io.models import save_model
from spikefold.methods import pgplvm
from spikefold.pipeline.job import Job


def fit(job: Job) -> None:
    train = Activity.load(job.inputs["train"])
    rows = stretches(len(train.times), job.settings["pgplvm"]["max_samples"])
    train = train.take(rows)
    model = pgplvm.fit(train, job.settings["replay"]["n_components"], job.settings, job.seed("fit"))
    save_model(model, job.outputs["model"])
    labels = manifold_labels(model.embedding_)
    np.savez(job.outputs["manifolds"], labels=labels, rows=rows, contexts=train.contexts)
    count = Estimate(labels.max() + 1, n=len(labels))
    job.finding("manifold_count", count, method="pgplvm", epoch=train.epoch)

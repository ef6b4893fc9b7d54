"""Fit one method to each fold's training time, and once to all of it. No behaviour is read."""

from functools import partial

import numpy as np

from spikefold import methods
from spikefold.activity import Activity
from spikefold.io.models import save_model
from spikefold.pipeline.job import Job, log
from spikefold.studies.compare.split import split_features


def fit(job: Job) -> None:
    name, counts = job.names["method"], Activity.load(job.inputs["counts"])
    method, dimensions = methods.load(name), job.settings["compare"]["n_components"]
    prepare = partial(methods.features, name, settings=job.settings)
    arrays, troubled = {}, []
    for fold, (train, test) in enumerate(split_features(job, counts, prepare)):
        model = method.fit(train, dimensions, job.settings, job.seed(name, fold))
        arrays[f"train_{fold}"] = method.transform(model, train)
        arrays[f"test_{fold}"] = method.transform(model, test)
        troubled += [f"Fold {fold + 1}: {text}" for text in method.cautions(model)]
        log.info("fold %d of %d", fold + 1, job.settings["validation"]["folds"])

    whole = prepare(counts)
    model = method.fit(whole, dimensions, job.settings, job.seed(name))
    save_model(model, job.outputs["model"])
    for text in method.cautions(model) or troubled:
        job.note(name, text, "warning")
    arrays["all"] = method.transform(model, whole)
    if name in ("isomap", "spud"):
        graph = model if name == "isomap" else model["isomap"]
        job.finding("graph_components", graph.n_graph_components_, method=name, epoch=counts.epoch)
    if name == "spud":
        arrays["cloud"] = graph.transform(whole.values)
        arrays["curve"] = model["spud"].vertices()
    np.savez(job.outputs["coordinates"], allow_pickle=False, **arrays)

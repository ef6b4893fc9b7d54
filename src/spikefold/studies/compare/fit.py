"""Fit one method to each fold's training time, and once to all of it. No behaviour is read."""

from functools import partial

import numpy as np

from spikefold import methods
from spikefold.activity import Activity
from spikefold.pipeline.job import Job, log
from spikefold.precision import compact_path
from spikefold.studies.compare.split import cell_folds, features, split_features


def fit(job: Job) -> None:
    name, counts = job.names["method"], Activity.load(job.inputs["counts"])
    method, dimensions = methods.load(name), job.settings["compare"]["n_components"]
    prepare, cautions = partial(features, job, name), []
    arrays: dict[str, np.ndarray] = {}

    def embed(train: Activity, test: Activity, key: str, *identity: str | int) -> list[str]:
        model = method.fit(train, dimensions, job.settings, job.seed(name, *identity))
        arrays[f"train_{key}"] = method.training_coordinates(model, train)
        arrays[f"test_{key}"] = method.transform(model, test)
        return method.cautions(model)

    for fold, (train, test) in enumerate(split_features(job, counts, prepare)):
        cautions += [f"Fold {fold + 1}: {text}" for text in embed(train, test, str(fold), fold)]
        log.info("fold %d of %d", fold + 1, job.settings["validation"]["folds"])
    for number, split in enumerate(cell_folds(job, counts)):
        seen = counts.take_cells(~split.held_out)
        train, test = prepare(seen.take(split.train)), prepare(seen.take(split.test))
        embed(train, test, f"cells_{number}", "cells", number)

    whole = prepare(counts)
    model = method.fit(whole, dimensions, job.settings, job.seed(name))
    method.save(model, job.outputs["model"])
    for text in method.cautions(model) or cautions:
        job.note(name, text, "warning")
    for metric, value in method.findings(model).items():
        job.finding(metric, value, method=name, epoch=counts.epoch)
    arrays.update(method.picture(model, whole))
    arrays["all"] = method.training_coordinates(model, whole)
    arrays["circular"] = np.array(method.is_circular(model))
    # The folds' coordinates are most of the file, and only scores are taken from them.
    arrays |= {k: compact_path(v) for k, v in arrays.items() if k.startswith(("train", "test"))}
    np.savez(job.outputs["coordinates"], allow_pickle=False, **arrays)

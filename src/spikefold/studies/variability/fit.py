"""Manifolds of each dimension, on all of the time and on each fold. No behaviour is read."""

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from spikefold.activity import Activity
from spikefold.analysis.reconstruction import reconstruction_score
from spikefold.analysis.resampling import Estimate, block_bootstrap, equal_blocks
from spikefold.io.models import save_model
from spikefold.pipeline.job import Job, log
from spikefold.precision import compact
from spikefold.studies.variability.manifold import Manifolds


def fit(job: Job) -> None:
    counts, main = Activity.load(job.inputs["counts"]), Manifolds(job)
    rates, folds = main.rates(counts).values, main.folds(counts)
    arrays, rows, chosen = {}, [], main.own["n_components"]
    for name in dict.fromkeys([main.name, "pca"]):
        manifolds = Manifolds(job, name)
        features = manifolds.features(counts)
        whole = list(manifolds.family(features, job.seed(name)))
        places = [manifolds.embed(model, features) for model in whole]
        inside = [
            manifolds.rebuild(m, p, counts.bin_size) for m, p in zip(whole, places, strict=True)
        ]
        scores = [manifolds.scores(rates, *pair) for pair in zip(places, inside, strict=True)]
        chosen = min(chosen or max(scores, key=lambda row: row["score"])["dimension"], len(whole))
        held_out, kept = np.zeros((len(whole), *rates.shape), np.float32), []
        for fold, (train, test) in enumerate(folds):
            log.info("%s, fold %d of %d", name, fold + 1, len(folds))
            for index, model in enumerate(
                manifolds.family(features.take(train), job.seed(name, fold))
            ):
                coordinates = np.zeros((len(rates), index + 1))
                for part in (train, test):
                    coordinates[part] = manifolds.embed(model, features.take(part))
                held_out[index, test] = manifolds.rebuild(model, coordinates[test], counts.bin_size)
                arrays[f"{name}_{index + 1}_fold_{fold}"] = compact(coordinates)
                kept += [(f"fold_{fold}", model)] * (index + 1 == chosen)
        for index, row in enumerate(scores):
            rows.append(
                {"method": name, **row, "held_out": reconstruction_score(rates, held_out[index])}
            )
            arrays[f"{name}_{index + 1}"] = places[index]
        for metric, rebuilt in (("", inside), ("_held_out", held_out)):
            score = _with_interval(job, rates, rebuilt[chosen - 1])
            job.finding(f"reconstruction_score{metric}", score, method=name, epoch=counts.epoch)
        if name == main.name:
            for text in manifolds.method.cautions(whole[0]):
                job.note(name, text, "warning")
            save_model(whole[chosen - 1], job.outputs["model"])
            save_model(Pipeline(kept), job.outputs["fold_models"])
            arrays |= {
                "rebuilt": compact(inside[chosen - 1]),
                "rebuilt_held_out": held_out[chosen - 1],
            }
            for half, part in enumerate(np.array_split(np.arange(len(rates)), 2)):
                model = manifolds.fit(features.take(part), chosen, job.seed("half", half))
                arrays[f"half_{half}"] = manifolds.embed(model, features.take(part))
    job.finding("chosen_dimension", chosen, method=main.name, epoch=counts.epoch)
    job.table("scores", pd.DataFrame(rows))
    np.savez(job.outputs["coordinates"], allow_pickle=False, chosen=chosen, **arrays)


def _with_interval(job: Job, rates: np.ndarray, rebuilt: np.ndarray) -> Estimate:
    error, total = (np.square(rates - other).sum(axis=1) for other in (rebuilt, rates.mean(axis=0)))
    draws = (
        equal_blocks(len(rates), 40),
        job.settings["validation"]["resamples"],
        job.rng("interval"),
    )
    bounds = block_bootstrap(lambda rows: 1 - error[rows].sum() / total[rows].sum(), *draws)
    return Estimate(reconstruction_score(rates, rebuilt), *bounds, n=len(rates))

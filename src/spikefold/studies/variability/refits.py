"""One share of the many further fits: null models, known dimensions and peer prediction."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis.folds import evenly
from spikefold.analysis.poisson_model import expected_counts
from spikefold.analysis.resampling import ENOUGH
from spikefold.analysis.surrogates import MatchedSurrogates
from spikefold.io.results import read_result
from spikefold.manifolds.mind.mapping import apply_map, tune_map
from spikefold.pipeline.job import Job, log
from spikefold.simulate.place_cells_in_a_ball import matched_rates
from spikefold.studies.variability.dimension import FEWEST_NULLS, nulls_needed
from spikefold.studies.variability.manifold import Manifolds
from spikefold.studies.variability.shares import shares

PEER_CELLS = 30


def refit(job: Job) -> None:
    counts, manifolds = Activity.load(job.inputs["counts"]), Manifolds(job)
    settings, rates = job.settings["variability"], manifolds.rates(counts).values
    variable = np.load(job.inputs["variable"])["values"]
    null_model = cache(partial(_null_model, job, counts, variable))
    # A fit needs peers, so no more than a quarter of the cells is ever held out at once.
    cells = np.argsort(-rates.max(axis=0), kind="stable")[
        : min(PEER_CELLS, settings["peer_groups"] * max(1, len(counts.units) // 4))
    ]
    groups, folds = min(settings["peer_groups"], len(cells)), manifolds.folds(counts)
    tasks = [("data", 0, 0)]
    tasks += [("known", dimension, 0) for dimension in range(1, settings["known_dimensions"] + 1)]
    tasks += [("peer", group, fold) for group in range(groups) for fold in range(len(folds))]

    @cache
    def results(kind: str, number: int, fold: int) -> pd.DataFrame:
        seed = job.seed(kind, number, fold)
        rng = job.rng("spikes", seed)
        if kind == "peer":
            rows = _peers(manifolds, counts, cells[number::groups], *folds[fold], seed)
        elif kind == "known":
            means = matched_rates(number, rates, seed) * counts.bin_size
            rows = manifolds.scan(replace(counts, values=rng.poisson(means)), seed)
        else:
            # The data are fitted again as each null is, or the fit's size could decide the test.
            values = null_model()(rng) if kind == "null" else counts.values
            rows = manifolds.reduced().scan(replace(counts, values=values), seed)
        return pd.DataFrame([{"kind": kind, "number": number, "fold": fold} | row for row in rows])

    def is_spared(number: int) -> bool:
        """If the null fits known here stop the test, those of all shares do so no later."""
        known = [table for table in (*earlier, *tables) if len(table)]
        if job.as_published or number < FEWEST_NULLS or not known:
            return False
        fits = pd.concat(known, ignore_index=True)
        null, data = fits.query("kind == 'null'"), fits.query("kind == 'data'")
        if null["number"].nunique() < ENOUGH:
            return False
        data = data if len(data) else results("data", 0, 0)
        return nulls_needed(data, null, variable.shape[1]) < np.inf

    part, n_jobs = int(job.names["part"]), settings["jobs"]
    # From the other end, since the first jobs get the spare null fits.
    share = tasks[n_jobs - 1 - part :: n_jobs] if part < n_jobs else []
    share += [("null", number, 0) for number in shares(job.settings)[part].nulls]
    earlier = list(map(read_result, job.inputs.get("earlier_fits", [])))
    tables: list[pd.DataFrame] = []
    for done, (kind, number, fold) in enumerate(share, 1):
        if not (kind == "null" and is_spared(number)):
            tables.append(results(kind, number, fold))
            log.info("fit %d of %d", done, len(share))
    job.table("fits", *tables or [pd.DataFrame({"kind": []})])


def _null_model(
    job: Job, counts: Activity, variable: np.ndarray
) -> Callable[[np.random.Generator], np.ndarray]:
    if job.as_published:
        expected = expected_counts(counts.values, variable)
        return lambda rng: rng.poisson(expected)
    model = MatchedSurrogates.fit(
        counts.values, variable, counts.segments, counts.bin_size, imaged=counts.imaged
    )
    return partial(model.draw, keep_gains=True)


def _peers(
    manifolds: Manifolds,
    counts: Activity,
    cells: np.ndarray,
    train: np.ndarray,
    test: np.ndarray,
    seed: int,
) -> list[dict[str, Any]]:
    peers = manifolds.features(counts.take_cells(np.setdiff1d(np.arange(len(counts.units)), cells)))
    seen, new = (manifolds.rates(counts.take_cells(cells)).values[part] for part in (train, test))
    guesses = [np.tile(seen.mean(axis=0), (len(new), 1))]
    for model in manifolds.family(peers.take(train), seed):
        if hasattr(model, "distances_"):
            rows, sources = model.landmarks_, model.embedding_
        else:
            rows = evenly(len(train), 1000)
            sources = manifolds.embed(model, peers.take(train))[rows]
        targets = np.ascontiguousarray(seen[rows])
        places = manifolds.embed(model, peers.take(test))
        guesses.append(apply_map(places, sources, targets, *tune_map(sources, targets)))
    return [
        {"dimension": dimension, "cell": cell, "squared_error": error}
        for dimension, guess in enumerate(guesses)
        for cell, error in zip(
            counts.units[cells], np.square(guess - new).mean(axis=0), strict=True
        )
    ]

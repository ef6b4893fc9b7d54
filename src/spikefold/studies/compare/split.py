"""The folds, which the fits and the scores must share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from spikefold import methods
from spikefold.activity import Activity, unit_length
from spikefold.analysis.folds import Fold, blocked_folds, random_folds
from spikefold.pipeline.job import Job

CELL_GROUPS, FEWEST_CELLS = 4, 6


@dataclass(frozen=True)
class CellFold:
    """Rows of training and test time, and flags on the cells that the fit does not get."""

    train: np.ndarray
    test: np.ndarray
    held_out: np.ndarray


def features(job: Job, method: str, counts: Activity) -> Activity:
    prepared = methods.features(method, counts, job.settings)
    if prepared is counts or not job.settings["compare"]["unit_length"]:
        return prepared
    return replace(prepared, values=unit_length(prepared.values))


def cell_folds(job: Job, counts: Activity) -> list[CellFold]:
    """Each holds out a block of time and a quarter of the cells, dealt by rank of rate."""
    wanted, validation = job.settings["compare"]["cell_folds"], job.settings["validation"]
    n_cells = len(counts.units)
    if n_cells < FEWEST_CELLS or n_cells * 0.7 < job.settings["compare"]["n_components"]:
        return []
    blocks = blocked_folds(counts.times, validation["folds"], validation["gap"], counts.contexts)
    ranks = counts.values.sum(axis=0).argsort(kind="stable").argsort()
    return [
        CellFold(
            *blocks[int((number + 0.5) * len(blocks) / wanted)],
            ranks % CELL_GROUPS == number % CELL_GROUPS,
        )
        for number in range(wanted)
    ]


def folds(job: Job, counts: Activity) -> list[Fold]:
    validation = job.settings["validation"]
    if validation["split"] == "random":
        return random_folds(len(counts.times), validation["folds"], job.rng("folds"))
    return blocked_folds(counts.times, validation["folds"], validation["gap"], counts.contexts)


def split_features(
    job: Job, counts: Activity, prepare: Callable[[Activity], Activity]
) -> Iterator[tuple[Activity, Activity]]:
    """Training and test features of each fold.

    Blocks are cut before smoothing, so no spike reaches both sides. The random split smooths
    first, as in the papers that use one.
    """
    whole = prepare(counts) if job.settings["validation"]["split"] == "random" else None

    def part(rows: np.ndarray) -> Activity:
        return prepare(counts.take(rows)) if whole is None else whole.take(rows)

    for train, test in folds(job, counts):
        yield part(train), part(test)

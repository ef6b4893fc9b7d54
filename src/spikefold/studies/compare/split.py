"""The folds, which the fits and the scores must share."""

from collections.abc import Callable, Iterator

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.folds import Fold, blocked_folds, random_folds
from spikefold.pipeline.job import Job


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

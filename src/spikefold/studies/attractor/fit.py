"""The ring, fitted without behaviour to the first four fifths of waking."""

import numpy as np

from spikefold.activity import Activity
from spikefold.io.models import save_model
from spikefold.methods import features, spud
from spikefold.pipeline.job import Job

TRAINING = 0.8


def split(counts: Activity, gap: float) -> tuple[Activity, Activity]:
    first = round(TRAINING * len(counts.times))
    before = np.flatnonzero(counts.times < counts.times[first] - gap)
    return counts.take(before), counts.take(np.arange(first, len(counts.times)))


def fit(job: Job) -> None:
    train, _ = split(Activity.load(job.inputs["counts"]), job.settings["validation"]["gap"])
    # Sleep is unlike the graph's waking samples, for which a recall below 1 is measured.
    settings = job.settings | {"spud": job.settings["spud"] | {"closed": True, "recall": 1}}
    model = spud.fit(features("spud", train, settings), 1, settings, job.seed("ring"))
    for text in spud.cautions(model):
        job.note("ring", text, "warning")
    save_model(model, job.outputs["model"])

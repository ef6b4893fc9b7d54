"""Score one share of the bursts. Each has its own seed, so any split gives the same numbers."""

import numpy as np
import pandas as pd

from spikefold.pipeline.job import Job, log
from spikefold.segments import segment_slices
from spikefold.studies.replay.trained import Trained


def score(job: Job) -> None:
    stored, own = dict(np.load(job.inputs["events"])), job.settings["replay"]
    bursts = segment_slices(stored["event"]) if "event" in stored else []
    numbers = range(int(job.names["part"]), len(bursts), own["jobs"])
    trained, rows = Trained.load(job), []
    for done, number in enumerate(numbers, 1):
        counts, rng = stored["counts"][bursts[number]], job.rng("burst", number)
        test = float(stored["scale"]), own["burst_shuffles"], rng
        row = trained.judge(counts, *test)[0]
        # With its cells renamed a burst keeps its timing and loses its content.
        control = trained.judge(rng.permutation(counts, axis=1), *test, ("circular",))[0]
        rows.append({"event": number, **row, "control_replay": control["replay"]})
        if done % 50 == 0:
            log.info("burst %d of %d", done, len(numbers))
    job.table("scores", pd.DataFrame(rows or {"event": []}))

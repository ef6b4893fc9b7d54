"""Score one share of the bursts. Each has its own seed, so any split gives the same numbers."""

import numpy as np
import pandas as pd

from spikefold.analysis.congruence import surrogates
from spikefold.pipeline.job import Job, log
from spikefold.segments import segment_slices
from spikefold.studies.replay.trained import Trained

N_CONTROLS = 4  # for each burst


def score(job: Job) -> None:
    stored, settings = dict(np.load(job.inputs["events"])), job.settings["replay"]
    trained, rows = Trained.load(job), []
    bursts = segment_slices(stored["event"]) if "event" in stored and not trained.misfit else []
    numbers = range(int(job.names["part"]), len(bursts), settings["jobs"])
    for done, number in enumerate(numbers, 1):
        counts, rng = stored["counts"][bursts[number]], job.rng("burst", number)
        test = float(stored["scale"]), settings["burst_shuffles"], rng
        row = trained.judge(counts, *test)[0]
        # With its spikes dealt again a burst keeps its rates and its rise and fall, not its order.
        controls = surrogates(counts, "spikes", N_CONTROLS, rng).reshape(-1, *counts.shape)
        passed = trained.verdicts(controls, *test)
        rows.append(
            {"event": number, **row, "control_replay": passed[0], "controls_passed": passed.sum()}
        )
        if done % 50 == 0:
            log.info("burst %d of %d", done, len(numbers))
    job.table("scores", pd.DataFrame(rows or {"event": []}))

"""The steps of the `calibration` target."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import binom

from spikefold import methods
from spikefold.analysis import decoding
from spikefold.analysis.decoding import Target
from spikefold.analysis.resampling import interval, proportion
from spikefold.binning import bin_spikes
from spikefold.calibration.scenarios import SCENARIOS, Run
from spikefold.io.results import read_result
from spikefold.methods import isomap, mind, pca, pgplvm, spud
from spikefold.pipeline.config import shared_settings
from spikefold.pipeline.job import Job, log
from spikefold.simulate import head_direction

METHODS = {"pca": pca, "isomap": isomap, "mind": mind, "spud": spud, "pgplvm": pgplvm}
# (cells, seconds of training): one axis varies at a time
SIZES = [(6, 200), (10, 200), (20, 200), (40, 200), (20, 25), (20, 50), (20, 100), (20, 400)]
TESTED = 100  # s


def trials(job: Job) -> None:
    """One share of every scenario's simulations."""
    own, rows = job.settings["calibration"], []
    runs = [(False, k) for k in range(own["null_runs"])] + [
        (True, k) for k in range(own["planted_runs"])
    ]
    tasks = [(name, *run) for name in own["scenarios"] for run in runs][
        int(job.names["part"]) :: own["jobs"]
    ]
    for done, (name, planted, number) in enumerate(tasks, 1):
        with TemporaryDirectory() as folder:
            for test, version, rejected in SCENARIOS[name](
                Run(job.seed(name, planted, number), planted, Path(folder))
            ):
                rows.append(
                    {
                        "scenario": name,
                        "planted": planted,
                        "run": number,
                        "test": test,
                        "version": version,
                        "rejected": float(rejected),
                    }
                )
        log.info("simulation %d of %d", done, len(tasks))
    job.table("trials", pd.DataFrame(rows or {"test": []}))


def rates(job: Job) -> None:
    table = pd.concat(part for part in map(read_result, job.inputs["trials"]) if len(part))
    order = {name: place for place, name in enumerate(SCENARIOS)}
    table = table.assign(place=table["scenario"].map(order)).sort_values(
        ["place", "planted", "run"], kind="stable"
    )
    rows = []
    for (test, version, planted), own in table.groupby(["test", "version", "planted"], sort=False):
        shares = own["rejected"].to_numpy()
        found = vars(proportion(shares))
        too_often = binom.sf(shares.sum() - 1, len(shares), 0.05) < 0.01
        if "(each" in str(test):
            low, high = interval(job.rng("rates").choice(shares, (1000, len(shares))).mean(axis=1))
            found = found | {"value": shares.mean(), "ci_low": low, "ci_high": high}
            too_often = low > 0.05
        del found["p_value"]
        rows.append(
            {
                "test": test,
                "version": version,
                "rate": "power" if planted else "false positives",
                **found,
                "too_often": bool(too_often and not planted),
            }
        )
    job.table("tests", *rows)


def recovery(job: Job) -> None:
    """Each method's held-out error on a ring, by number of cells and time fitted."""
    settings, rows = shared_settings({}, "head_direction"), []
    for cells, seconds in SIZES:
        for repeat in range(job.settings["calibration"]["recovery_runs"]):
            seed = job.seed(cells, seconds, repeat)
            recording = head_direction.simulate(seed, cells, seconds + TESTED)
            parts = [
                bin_spikes(recording, np.array([span]), 0.1)
                for span in ([0, seconds], [seconds + 2, seconds + TESTED])
            ]
            known, true = (
                Target(recording.behavior["true_angle"].at(p.times), p.contexts, True)
                for p in parts
            )
            for name, method in METHODS.items():
                train, test = (methods.features(name, part, settings) for part in parts)
                model = method.fit(train, 3, settings, seed)
                seen, new = (method.transform(model, part) for part in (train, test))
                if name == "spud":
                    seen, new = (np.hstack([np.cos(angle), np.sin(angle)]) for angle in (seen, new))
                error = np.median(decoding.errors(true, decoding.regress(seen, known, new, 600)))
                rows.append(
                    {
                        "method": name,
                        "cells": cells,
                        "seconds": seconds,
                        "run": repeat,
                        "error": error,
                    }
                )
        log.info("%d cells, %d s", cells, seconds)
    job.table("recovery", *rows)

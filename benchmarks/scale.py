"""Each study's time and memory at ten times the usual duration, and at ten times the cells.

Usage: python benchmarks/scale.py FOLDER [STUDY ...]. FOLDER/jobs.tsv then has every job.
"""

import sys
from pathlib import Path

import pandas as pd
from workflow_runs import ROOT, job_costs, timed_run, write_config

SMALL = ROOT / "tests/small.yaml"  # a run of it compiles the kernels
# The task, and the usual simulation with what sets its length.
STUDIES = {
    "compare": ("open_field", "open_field", 60, {"duration": 900}),
    "attractor": ("head_direction", "head_direction", 30, {"duration": 500}),
    "replay": ("linear_track", "two_tracks", 90, {"duration": 300, "n_bursts": 40}),
    "variability": ("sweep", "sweep", 40, {"duration": 500}),
    "geometry": ("choice_maze", "two_regions", 24, {"duration": 480}),
    "trials": ("trials", "trials", 30, {"n_trials": 120}),
}
SIZES = {"usual": (1, 1), "duration": (10, 1), "cells": (1, 10)}


def dataset(study: str, longer: int, wider: int) -> dict:
    task, kind, n_cells, length = STUDIES[study]
    simulate = {"kind": kind, "n_cells": wider * n_cells}
    simulate |= {key: longer * value for key, value in length.items()}
    return {"task": task, "studies": [study], "simulate": simulate}


def main(folder: Path, studies: list[str]) -> None:
    (folder / "compile").mkdir(parents=True)
    timed_run(folder / "compile", "results/findings.tsv", "--configfile", str(SMALL), cache=folder)
    datasets = {f"sim_{s}_{size}": dataset(s, *SIZES[size]) for s in studies for size in SIZES}
    write_config(folder / "measure", {"validation": {"folds": 3}, "datasets": datasets})
    timed_run(folder / "measure", cache=folder)
    jobs = job_costs(folder / "measure").query("job != 'recording'")  # which is the simulation
    jobs[["study", "size"]] = jobs["dataset"].str.extract(r"sim_(\w+)_(\w+)")
    jobs.to_csv(folder / "jobs.tsv", sep="\t", index=False)
    totals = jobs.groupby(["study", "size"]).agg({"seconds": "sum", "megabytes": "max"})
    with pd.option_context("display.width", 200, "display.precision", 0):
        print(totals.unstack().reindex(columns=list(SIZES), level=1))


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), sys.argv[2:] or list(STUDIES))

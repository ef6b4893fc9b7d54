"""Whole runs on all cores, from no compiled kernels, in units of the yardstick Y.

Usage: python benchmarks/runs.py FOLDER --mirror MIRROR [CASE ...]
"""

import argparse
import subprocess
import sys
from pathlib import Path

from workflow_runs import ROOT, job_costs, timed_run, write_config, write_place_cells

from spikefold.pipeline.config import read_config


def default(_folder: Path, _mirror: Path) -> dict:
    return read_config(ROOT / "config/config.yaml")


def public(_folder: Path, mirror: Path) -> dict:
    config = read_config(ROOT / "config/public.yaml")
    del config["estimators"]  # UMAP, if it is installed, would be most of the time
    return config | {"datasets": dict(list(config["datasets"].items())[:10]), "mirror": str(mirror)}


def variability(folder: Path, mirror: Path) -> dict:
    field = public(folder, mirror)["datasets"]["field_r2192"] | {"studies": ["variability"]}
    return {"effort": "paper", "mirror": str(mirror), "datasets": {"field_r2192": field}}


def neuropixels(folder: Path, _mirror: Path) -> dict:
    return {"datasets": {"sim_probe": write_place_cells(folder / "sorted", 1000, 3 * 3600)}}


def measure_yardstick(mirror: Path) -> float:
    """In its own process, which keeps to one thread."""
    command = [sys.executable, ROOT / "benchmarks/speed.py", "yardstick", "--mirror", mirror]
    return float(subprocess.check_output(command, text=True).split()[-2])


if __name__ == "__main__":
    cases = {case.__name__: case for case in (default, public, variability, neuropixels)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the runs")
    parser.add_argument("cases", nargs="*", help=", ".join(cases))
    parser.add_argument("--mirror", type=Path, required=True, help="the public recordings")
    given = parser.parse_intermixed_args()
    yardstick = measure_yardstick(given.mirror)
    print(f"Y: {yardstick:.1f} s", flush=True)
    for name in given.cases or cases:
        (folder := given.folder.resolve() / name).mkdir(parents=True)
        write_config(folder, cases[name](folder, given.mirror.resolve()))
        seconds, again = timed_run(folder), timed_run(folder)
        stored = sum(path.stat().st_size for path in folder.glob("results/**/*") if path.is_file())
        print(
            f"{name}: {seconds:.0f} s, {seconds / yardstick:.1f} Y; largest job"
            f" {job_costs(folder)['megabytes'].max():.0f} MB; results {stored / 1e6:.0f} MB;"
            f" with nothing to do {again:.1f} s",
            flush=True,
        )

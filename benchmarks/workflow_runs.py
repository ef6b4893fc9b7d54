"""Run the workflow in a folder, and read what each job cost."""

import re
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

import numpy as np
import pandas as pd
from helpers import run, write_kilosort
from helpers import write_config as write_config

from spikefold.simulate.paths import foraging
from spikefold.simulate.spiking import bumps, poisson_spikes, sample_times, spread_out

STEP = 0.1  # s


def write_place_cells(folder: Path, n_cells: int, seconds: float) -> dict:
    """Write a Kilosort folder with a tracking file, and give the dataset's entry for `compare`."""
    rng = np.random.default_rng(0)
    position = foraging(rng, round(seconds / STEP), STEP, 100)
    trains = []
    for centres in np.array_split(100 * spread_out(rng, n_cells, 2), -(-n_cells // 50)):
        rates = 0.1 + 12 * bumps(position, centres, np.full(len(centres), 12))
        trains += poisson_spikes(rng, rates, 0, STEP)
    write_kilosort(folder, trains)
    np.savetxt(tracking := folder / "xy.txt", np.c_[sample_times(0, len(position), STEP), position])
    return {
        "task": "open_field",
        "studies": ["compare"],
        "spikes": {"format": "phy", "path": str(folder), "sampling_rate": 30000},
        "behavior": {"format": "table", "path": str(tracking), "time": 0, "position": [1, 2]},
    }


def timed_run(folder: Path, *arguments: str, cache: Path | None = None) -> float:
    """Seconds on the clock. Unless a `cache` is named, the folder has its own compiled kernels."""
    start, kernels = time.perf_counter(), {"NUMBA_CACHE_DIR": str(cache or folder / "kernels")}
    run(folder, *arguments, "--cores", "all", env=kernels, timeout=None)
    return time.perf_counter() - start


def job_costs(folder: Path) -> pd.DataFrame:
    rows = [
        (path.parts[-3], path.stem, found[1], float(found[2]), float(found[3]))
        for path in sorted(folder.glob("results/*/logs/*.log"))
        if (found := re.search(r"spikefold\.(\S+) took (\S+) s and (\d+) MB", path.read_text()))
    ]
    return pd.DataFrame(rows, columns=["dataset", "job", "step", "seconds", "megabytes"])

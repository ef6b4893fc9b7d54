"""Run the workflow in a folder, and read what each job cost."""

import re
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

import pandas as pd
from helpers import run
from helpers import write_config as write_config
from helpers import write_kilosort as write_kilosort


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

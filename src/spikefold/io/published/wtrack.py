"""W-track trials with hippocampal and prefrontal counts in 50 ms bins."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spikefold.io.published.matlab import layout, load
from spikefold.recording import BinnedCounts, Recording, Signal, unit_table

BIN_SIZE = 0.05


@layout
def read(files: list[Path]) -> Recording:
    counts = load(files, "*allQmat.mat")
    trials = []
    for side in ("left", "right"):
        paths = load(files, f"*{side}traj_timepos.mat")[f"{side}traj_time_pos"]
        regions = counts[f"Qhpc_{side}"], counts[f"Qpfc_{side}"]
        for hpc, pfc, path in zip(*regions, paths, strict=True):
            trials.append((*_on_one_grid(hpc, pfc), path["data"], side))
    trials.sort(key=lambda trial: trial[0][0])
    kept = trials[:1]
    for trial in trials[1:]:
        if trial[0][0] > kept[-1][0][-1] + BIN_SIZE:
            kept.append(trial)
    times, values, paths, sides = zip(*kept, strict=True)
    binned = BinnedCounts(np.concatenate(values), np.concatenate(times), BIN_SIZE)
    tracked = np.concatenate(paths)
    n_hpc, n_pfc = len(counts["Qhpc_left"][0]["data"]), len(counts["Qpfc_left"][0]["data"])
    notes = [
        "Prefrontal bins are moved by up to 25 ms onto the hippocampal grid; bins at a "
        "trial's ends that only one region has are left out.",
        "The source gives no unit of length; it appears to be cm.",
    ]
    if len(kept) < len(trials):
        notes.append(
            f"Trials left out for repeating the time of another: {len(trials) - len(kept)}."
        )
    return Recording(
        units=unit_table(n_hpc + n_pfc, ["HPC"] * n_hpc + ["PFC"] * n_pfc),
        binned=binned,
        epochs={"wake": binned.intervals},
        behavior={"position": Signal(tracked[:, 0], tracked[:, 1:], "cm")},
        events={
            "trials": pd.DataFrame(binned.intervals, columns=["start", "stop"]).assign(label=sides)
        },
        notes=notes,
    )


def _on_one_grid(hpc: dict[str, Any], pfc: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    nearest = np.round((hpc["tvec"] - pfc["tvec"][0]) / BIN_SIZE + 1e-6).astype(int)
    both = (nearest >= 0) & (nearest < len(pfc["tvec"]))
    return hpc["tvec"][both], np.hstack([hpc["data"].T[both], pfc["data"].T[nearest[both]]])

"""Running periods in two mazes, from Luo et al. 2024: counts in 500 ms bins."""

from pathlib import Path

import numpy as np

from spikefold.io.published.matlab import layout, load
from spikefold.recording import BinnedCounts, Recording, Signal, unit_table

BIN_SIZE = 0.5


@layout
def read(files: list[Path]) -> Recording:
    mazes = {name: load(files, f"{name}_*.mat") for name in ("maze1", "maze2")}

    def joined(variable: str) -> np.ndarray:
        return np.concatenate([maze[variable].T for maze in mazes.values()])

    times = joined("time")
    binned = BinnedCounts(joined("spikes"), times, BIN_SIZE)
    return Recording(
        units=unit_table(binned.counts.shape[1], "HPC"),
        binned=binned,
        epochs={"wake": binned.intervals},
        contexts={
            name: np.array([[maze["time"][0] - BIN_SIZE / 2, maze["time"][-1] + BIN_SIZE / 2]])
            for name, maze in mazes.items()
        },
        behavior={
            "linear_position": Signal(times, joined("pos_linear"), "cm"),
            "position": Signal(times, joined("pos_origin"), "cm"),
        },
        notes=["The source holds running periods only, which its authors chose by speed."],
    )

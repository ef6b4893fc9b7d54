"""Mouse12 of Peyrache et al. 2015: 10 ms counts of ADn cells in waking, REM and nREM."""

from pathlib import Path

import numpy as np

from spikefold.io.published.matlab import layout, load
from spikefold.recording import BinnedCounts, Recording, Signal, unit_table

BIN_SIZE = 0.01
CUT = 0.1  # s; a longer step between the tracker's stamps marks removed time
PAUSE = 100.0  # s put between states, whose true times are not given


@layout
def read(files: list[Path]) -> Recording:
    data = load(files, "dataHD.mat")
    stamps, angles = data["angRun"].T
    # The stamps repeat at the tracker's 39 Hz, so they only say where and how long the cuts are.
    steps = np.diff(stamps)
    wake = stamps[0] + np.concatenate([[0], np.cumsum(np.where(steps > CUT, steps, BIN_SIZE))])
    rem = wake[-1] + PAUSE + BIN_SIZE * np.arange(len(data["Qrem"]))
    nrem = rem[-1] + PAUSE + BIN_SIZE * np.arange(len(data["Qsws"]))
    states = {
        "wake": BinnedCounts(data["Qrun"], wake, BIN_SIZE),
        "rem": BinnedCounts(data["Qrem"], rem, BIN_SIZE),
        "nrem": BinnedCounts(data["Qsws"], nrem, BIN_SIZE),
    }
    counts = np.concatenate([state.counts for state in states.values()])
    return Recording(
        units=unit_table(counts.shape[1], "ADn"),
        binned=BinnedCounts(counts, np.concatenate([wake, rem, nrem]), BIN_SIZE),
        epochs={name: state.intervals for name, state in states.items()},
        behavior={"head_direction": Signal(wake, angles, "rad", circular=True)},
        notes=[
            f"Waking is split at {np.sum(steps > CUT)} cuts in the tracker's stamps.",
            "The source joins sleep bouts without their times: each sleep state is one "
            "segment with unknown seams, placed after waking.",
        ],
    )

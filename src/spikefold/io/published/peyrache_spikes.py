"""Mouse28-140313 of Peyrache et al. 2015: spike times and head direction while foraging."""

from pathlib import Path

import numpy as np

from spikefold.io.published.matlab import load
from spikefold.recording import Recording, Signal, unit_table

# The tracking file has no clock. This start was fitted so that binning the spike times
# reproduces the counts stored beside the angles.
FIRST_BIN, BIN_SIZE = 5565.136, 0.025


def read(files: list[Path]) -> Recording:
    spikes = load(files, "spikes.*.mat", simplify=False)
    tracking = load(files, "boosted_tree.*.mat")
    names, populations, trains = [], [], []
    for variable, region in (("ADn", "ADn"), ("Pos", "PoS")):
        for number, cell in enumerate(spikes[variable].C):
            names.append(f"{region}{number}")
            populations.append(region)
            trains.append(np.atleast_1d(cell.tsd.t))
    times = FIRST_BIN + BIN_SIZE * (np.arange(len(tracking["Ang"])) + 0.5)
    return Recording(
        units=unit_table(names, populations),
        spike_times=trains,
        epochs={"wake": np.array([[FIRST_BIN, times[-1] + BIN_SIZE / 2]])},
        behavior={
            "head_direction": Signal(times, tracking["Ang"], "rad", circular=True),
            "position": Signal(times, np.column_stack([tracking["X"], tracking["Y"]]), "cm"),
        },
        notes=[f"Tracking has no clock in the source; it is taken to start at {FIRST_BIN} s."],
    )

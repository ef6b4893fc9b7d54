"""Mouse28-140313 of Peyrache et al. 2015: spike times and head direction while foraging."""

from pathlib import Path

import numpy as np

from spikefold.errors import InputError
from spikefold.io.published.matlab import find, layout, load
from spikefold.recording import Recording, Signal, unit_table
from spikefold.segments import duration

# The tracking file has no clock. This start was fitted so that binning the spike times
# reproduces the counts stored beside the angles.
FIRST_BIN, BIN_SIZE = 5565.136, 0.025


@layout
def read(files: list[Path]) -> Recording:
    spikes = load(files, "spikes.*.mat", simplify=False)
    tracking = load(files, "boosted_tree.*.mat")
    names, populations, trains = [], [], []
    for variable, region in (("ADn", "ADn"), ("Pos", "PoS")):
        for number, cell in enumerate(spikes[variable].C):
            names.append(f"{region}{number}")
            populations.append(region)
            trains.append(np.atleast_1d(cell.tsd.t))
    if abs(min(train[0] for train in trains if len(train)) - FIRST_BIN) > 1:
        raise InputError(
            f"the tracking in {find(files, 'boosted_tree.*.mat')} has no clock, and its start is"
            " known only for Mouse28-140313. Read it through `behavior`, with an `offset`."
        )
    times = FIRST_BIN + BIN_SIZE * (np.arange(len(tracking["Ang"])) + 0.5)
    lost = _dropouts(trains, tracking["ADn"].sum(axis=1) + tracking["Pos"].sum(axis=1))
    return Recording(
        units=unit_table(names, populations),
        spike_times=trains,
        epochs={"wake": np.r_[FIRST_BIN, lost.ravel(), times[-1] + BIN_SIZE / 2].reshape(-1, 2)},
        behavior={
            "head_direction": Signal(times, tracking["Ang"], "rad", circular=True),
            "position": Signal(times, np.column_stack([tracking["X"], tracking["Y"]]), "cm"),
        },
        notes=[
            f"Tracking has no clock in the source; it is taken to start at {FIRST_BIN} s.",
            f"Waking leaves out {len(lost)} stretches ({duration(lost):.1f} s) in which the spike "
            "file is empty although the source's own counts hold spikes.",
        ],
    )


def _dropouts(trains: list[np.ndarray], own_counts: np.ndarray) -> np.ndarray:
    """Silences of all cells that the counts stored with the tracking contradict."""
    spikes = np.sort(np.concatenate(trains))
    silences = np.column_stack([spikes[:-1], spikes[1:]])
    # One bin of margin at each end allows for the fitted clock.
    bins = np.floor((silences - FIRST_BIN) / BIN_SIZE).astype(int) + [2, -1]
    first, last = np.r_[0, np.cumsum(own_counts)][np.clip(bins, 0, len(own_counts))].T
    return silences[last > first]

"""Session ec013.719 of Mizuseki et al. (CRCNS hc-3): entorhinal and CA1 units on a track."""

from pathlib import Path

import numpy as np

from spikefold.io import neuroscope
from spikefold.io.published.matlab import find
from spikefold.recording import Recording

REGIONS = {1: "EC", 2: "EC", 3: "EC", 4: "EC", 5: "CA1", 6: "CA1", 7: "CA1", 8: "CA1"}


def read(files: list[Path]) -> Recording:
    groups = {n: (find(files, f"*.res.{n}"), find(files, f"*.clu.{n}")) for n in REGIONS}
    rate = neuroscope.read_setting(find(files, "*.xml"))
    units, trains = neuroscope.read_spikes(groups, rate)
    position = neuroscope.read_whl(find(files, "*.whl"))
    return Recording(
        units=units.assign(population=units["group"].map(REGIONS)),
        spike_times=trains,
        epochs={"wake": np.array([[0.0, max(train[-1] for train in trains)]])},
        behavior={"position": position},
        notes=["Clusters 0 and 1 of each group are noise and are not read."],
    )

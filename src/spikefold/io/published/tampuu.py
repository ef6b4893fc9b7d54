"""Open-field CA1 recordings of Tampuu et al. 2019: text files of 200 ms bins."""

import re
from pathlib import Path

import numpy as np

from spikefold.errors import InputError
from spikefold.io.published.matlab import find, layout
from spikefold.io.tables import read_matrix
from spikefold.recording import BinnedCounts, Recording, Signal, unit_table

BIN_SIZE = 0.2


@layout
def read(files: list[Path]) -> Recording:
    for path in files:  # the source also has longer windows, which overlap
        if (named := re.search(r"_1x(\d+)_", path.name)) and int(named[1]) != 1000 * BIN_SIZE:
            raise InputError(
                f"{path} has windows of {named[1]} ms, which overlap and count a spike several"
                " times. Use the session's 1x200 files."
            )
    counts = read_matrix(find(files, "*_feat.dat"))
    times = BIN_SIZE * (np.arange(len(counts)) + 0.5)
    binned = BinnedCounts(counts, times, BIN_SIZE)
    return Recording(
        units=unit_table(counts.shape[1], "CA1"),
        binned=binned,
        epochs={"wake": binned.intervals},
        behavior={"position": Signal(times, read_matrix(find(files, "*_pos.dat")), "cm")},
    )

"""The rat Flekken of Stensola et al. 2012: entorhinal units in a box, with a file for each."""

from pathlib import Path

import numpy as np

from spikefold.errors import InputError
from spikefold.io.published.matlab import layout, load
from spikefold.recording import Recording, Signal, unit_table

BOX = 150.0  # cm


@layout
def read(files: list[Path]) -> Recording:
    tracking = load(files, "BEN_pos.mat")
    cells = sorted(path for path in files if path.match("BEN_T*C*.mat"))
    if not cells:
        raise InputError(
            "this layout needs a file named BEN_T*C*.mat for each unit, and none is listed. "
            "Compare the entry with config/public.yaml."
        )
    times, points = tracking["post"], np.column_stack([tracking["posx"], tracking["posy"]])
    scale = BOX / np.max(np.nanmax(points, axis=0) - np.nanmin(points, axis=0))
    return Recording(
        units=unit_table([path.stem.removeprefix("BEN_") for path in cells], "MEC"),
        spike_times=[load(files, path.name)["cellTS"] for path in cells],
        epochs={"wake": np.array([[times[0], times[-1]]])},
        behavior={"position": Signal(times, scale * points, "cm")},
        notes=[
            f"The position has no unit in the source. Its first LED is taken to span the box of"
            f" {BOX:g} cm, which makes a unit {scale:.3f} cm."
        ],
    )

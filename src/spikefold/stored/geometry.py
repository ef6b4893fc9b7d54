"""The smoothed Isomap of waking, and the embedding that waking shares with ripples."""

from dataclasses import replace

import numpy as np

from spikefold.stored.files import Files, dimensions
from spikefold.stored.manifold import Manifold, Trajectory, unbroken

RIPPLE_WINDOW = 0.0768  # s


def manifolds(files: Files) -> list[Manifold]:
    table = files.shared_table("geometry", "manifolds")
    if table.empty:
        return []
    times = table["time"].to_numpy()
    steps = np.diff(times)
    # Tables round their times, and the mean over neighbouring bins undoes that.
    bin_size = round(float(steps[steps < 1.01 * steps.min()].mean()), 6)
    waking = Manifold(
        study="geometry",
        method="isomap",
        population=files.population,
        label="Isomap",
        about="Fitted to the main epoch's smoothed rates, without behaviour.",
        coordinates=dimensions(table),
        times=times,
        segments=unbroken(times, bin_size),
        bin_size=bin_size,
    )
    joint = files.shared_table("geometry", "ripples")
    if joint.empty:
        return [waking]
    events, kind = joint[joint["state"] == "event"], joint["events"].iloc[0]
    overlay = Trajectory(
        coordinates=dimensions(events),
        times=events["time"].to_numpy(),
        segments=np.arange(len(events)),
        bin_size=RIPPLE_WINDOW,
    )
    with_ripples = replace(
        waking,
        method="joint_ripples",
        label=f"Isomap with {kind}",
        about=f"One Isomap of unsmoothed waking and a sample of {len(events)} {kind}, in SDs.",
        coordinates=dimensions(joint[joint["state"] == "wake"]),
        overlays={kind: overlay},
    )
    return [waking, with_ripples]

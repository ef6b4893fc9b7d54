"""The ring in held-out waking, and the embedding that waking shares with nREM."""

import numpy as np

from spikefold.analysis.folds import evenly
from spikefold.stored.files import Files, dimensions
from spikefold.stored.manifold import Manifold, Trajectory


def manifolds(files: Files) -> list[Manifold]:
    return [_ring(files), *_with_nrem(files)]


def _ring(files: Files) -> Manifold:
    table, n_bins = files.table("attractor", "ring"), len(files.counts.times)
    return Manifold.on_bins_of(
        files.counts.take(np.arange(n_bins)[-len(table) :]),
        study="attractor",
        method="spud",
        population=files.population,
        label="Ring",
        about="The last fifth of waking, on a ring that was fitted to the time before. Only the"
        " angle's origin and direction come from behaviour.",
        coordinates=table[["blind"]].to_numpy(),
        circular=True,
        point_cloud=dimensions(table),
        curve=dimensions(files.table("attractor", "ring", "spline")),
        model_path=files.model("ring"),
    )


def _with_nrem(files: Files) -> list[Manifold]:
    nrem = files.table("attractor", "nrem")
    if nrem.empty:
        return []
    # Its first half is waking, at evenly spaced bins.
    waking = np.split(dimensions(files.table("attractor", "nrem", "joint")), 2)[0]
    counts = files.counts.take(evenly(len(files.counts.times), len(waking)))
    overlay = Trajectory(
        coordinates=dimensions(nrem),
        times=nrem["time"].to_numpy(),
        segments=nrem["segment"].to_numpy(),
        bin_size=counts.bin_size,
    )
    joint = Manifold.on_bins_of(
        counts,
        study="attractor",
        method="joint_nrem",
        population=files.population,
        label="Isomap with nREM",
        about=f"One Isomap of {len(waking):,} evenly spaced bins of waking and as many of nREM.",
        coordinates=waking,
        overlays={"nrem": overlay},
    )
    return [joint]

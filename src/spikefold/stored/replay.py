"""The P-GPLVM of the training runs, and the bursts that it has judged."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spikefold.stored.files import Files, dimensions
from spikefold.stored.manifold import Manifold


@dataclass(frozen=True)
class Bursts:
    """`table` has a row for each burst. `counts` has one for each bin, whose burst is `event`."""

    table: pd.DataFrame
    intervals: np.ndarray
    counts: np.ndarray
    event: np.ndarray
    bin_size: float
    rate_scale: float


def manifolds(files: Files) -> list[Manifold]:
    stored = files.arrays("replay_manifolds", "rows", "misfit")
    running = Manifold.on_bins_of(
        files.activity("replay_train").take(stored["rows"]),
        study="replay",
        method="pgplvm",
        population=files.population,
        label="P-GPLVM of running",
        about=f"Fitted to the training runs, without position. {stored.get('misfit', '')}".strip(),
        coordinates=dimensions(files.table("replay", "manifold")),
        model_path=files.model("replay"),
    )
    return [running]


def bursts(files: Files) -> Bursts | None:
    """None if there are none, or if the model failed on held-out runs and so judged none."""
    table = files.table("replay", "bursts")
    if table.empty:
        return None
    stored = files.arrays("replay_events", "events", "counts", "event", "bin_size", "scale")
    sizes = float(stored["bin_size"]), float(stored["scale"])
    return Bursts(table, stored["events"], stored["counts"], stored["event"], *sizes)

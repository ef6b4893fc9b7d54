"""The P-GPLVM of the training runs, and the bursts that it has judged."""

import json
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from spikefold.claims import judge
from spikefold.io.results import FINDING_COLUMNS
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
    verdicts: dict[str, str] = field(default_factory=dict)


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


def verdicts(files: Files) -> dict[str, str]:
    """By epoch, whether more bursts meet the criterion than by chance; "" is all bursts."""
    if not (path := files.summary("replay_summary")).is_file():
        return {}
    table = judge(pd.DataFrame(json.loads(path.read_text())["findings"], columns=FINDING_COLUMNS))
    shares = table[table["metric"] == "replay_fraction"]
    return dict(zip(shares["epoch"], shares["verdict"], strict=True))


def bursts(files: Files) -> Bursts | None:
    """None if there are none, or if the model failed on held-out runs and so judged none."""
    table = files.table("replay", "bursts")
    if table.empty:
        return None
    stored = files.arrays("replay_events", "events", "counts", "event", "bin_size", "scale")
    sizes = float(stored["bin_size"]), float(stored["scale"])
    return Bursts(
        table, stored["events"], stored["counts"], stored["event"], *sizes, verdicts(files)
    )

"""The tables behind the figure of each method's coordinates."""

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis.decoding import Target
from spikefold.method_catalog import declaration
from spikefold.pipeline.job import Job
from spikefold.precision import rounded
from spikefold.studies.compare.ranking import Fits
from spikefold.studies.inputs import columns


def write_manifolds(
    job: Job, counts: Activity, fits: Fits, variables: list[tuple[str, str, Target]]
) -> None:
    """`variables` have a name and a unit each."""
    when = {"time": counts.times, "context": counts.contexts}
    tables, curves = [], [pd.DataFrame(columns("dimension", np.empty((0, 3))))]
    for method, arrays in fits.items():
        cloud = rounded(arrays.get("cloud", arrays["all"]))
        table = pd.DataFrame({"method": method, **when, **columns("dimension", cloud)})
        tables.append(table.assign(coordinate=arrays["all"][:, 0]) if "cloud" in arrays else table)
        if "curve" in arrays:
            curves.append(pd.DataFrame({**columns("dimension", arrays["curve"]), "method": method}))
    job.table("manifolds", pd.concat(tables))
    job.table("manifolds_curve", *curves[1:] or curves)
    labels = [declaration(method, job.settings).label for method in fits]
    job.table("manifolds_methods", {"method": list(fits), "label": labels})
    clock = "time", "s", Target(counts.times[:, None], counts.contexts)
    job.table(
        "manifolds_behavior",
        *(
            {"variable": name, "unit": unit, "circular": target.circular, **when}
            | columns("value", target.values)
            for name, unit, target in variables or [clock]
        ),
    )

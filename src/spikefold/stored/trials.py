"""Each method's fit to the windows of all trials. A segment is a trial."""

import pandas as pd

from spikefold.stored.files import Files
from spikefold.stored.manifold import Manifold


def manifolds(files: Files) -> list[Manifold]:
    windows = files.activity("trial_windows")
    design = files.table("trials", "design").iloc[windows.segments].reset_index(drop=True)
    trials = pd.DataFrame(design[["trial", "label"]])
    trials["time_from_event"] = windows.times - design["event_time"]
    methods = files.table("trials", "trajectories")[["method", "title"]].drop_duplicates()
    fits = []
    for method, title in methods.astype(str).itertuples(index=False):
        arrays = files.arrays(f"trials_{method}", "all", "circular")
        fit = Manifold.on_bins_of(
            windows,
            study="trials",
            method=method,
            population=files.population,
            label=title,
            about="Fitted to the windows of all trials, without their labels.",
            coordinates=arrays["all"].reshape(-1, arrays["all"].shape[2]),
            circular=bool(arrays["circular"]),
            trials=trials,
            model_path=files.model(f"trials_{method}"),
        )
        fits.append(fit)
    return fits

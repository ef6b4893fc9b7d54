"""The study's method, and PCA beside it, at the chosen dimension."""

from spikefold.stored.files import Files
from spikefold.stored.manifold import Manifold, label_of

STORED, FIRST_FOLD = "variability_coordinates", "_1_fold_0"


def manifolds(files: Files) -> list[Manifold]:
    counts = files.activity("variability_counts")
    dimension = files.arrays(STORED, "chosen")["chosen"]
    names = files.array_names(STORED)
    methods = [name.removesuffix(FIRST_FOLD) for name in names if name.endswith(FIRST_FOLD)]
    keys = {method: f"{method}_{dimension}" for method in methods}
    arrays = files.arrays(STORED, *keys.values())
    return [
        Manifold.on_bins_of(
            counts,
            study="variability",
            method=method,
            population=files.population,
            label=label_of(method),
            about="Fitted to all of the study's time at the chosen dimension, without behaviour.",
            coordinates=arrays[key],
            model_path=files.model("variability") if method == methods[0] else None,
        )
        for method, key in keys.items()
    ]

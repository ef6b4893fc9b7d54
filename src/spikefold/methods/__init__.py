"""Every estimator behind the same calls, so that a study runs with any of them.

Each module has `fit(features, n_components, settings, seed)`, `transform(model, features)` and
`cautions(model)`, the faults of a fit that belong in the results.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from spikefold.activity import Activity


def load(method: str) -> ModuleType:
    return import_module(f"{__name__}.{method}")


def features(method: str, counts: Activity, settings: dict[str, Any]) -> Activity:
    """What the method is fitted to: counts for the P-GPLVM, smoothed rates for the others."""
    if method == "pgplvm":
        return counts
    return counts.rates(settings["activity"]["smoothing"], settings["activity"]["sqrt"])

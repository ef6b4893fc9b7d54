"""Every estimator behind the same calls, so that a study runs with any of them.

A module has a `DECLARATION` (see `method_catalog`), `fit(features, n_components, settings, seed)`,
`transform(model, features)` and `cautions(model)`, the faults of a fit that belong in the
results. It may add any function of `Method` to replace the default there.
"""

from importlib import import_module
from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.io.models import save_model
from spikefold.method_catalog import BASELINES, built_in, declaration
from spikefold.methods.imported import Imported

Settings = dict[str, Any]


class Method:
    """A module's functions, over these defaults."""

    def __init__(self, implementation: Any) -> None:
        names = [name for name in dir(implementation) if not name.startswith("_")]
        vars(self).update({name: getattr(implementation, name) for name in names})

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"the method has no {name!r}")

    def save(self, model: Any, path: Any) -> None:
        save_model(model, path)

    def training_coordinates(self, model: Any, features: Activity) -> np.ndarray:
        """Of the very features that it was fitted to."""
        return self.transform(model, features)

    def is_circular(self, model: Any) -> bool:
        """Whether the coordinates are angles."""
        return False

    def findings(self, model: Any) -> dict[str, float]:
        return {}

    def picture(self, model: Any, features: Activity) -> dict[str, np.ndarray]:
        """A `cloud` to draw in place of the coordinates, and a `curve` through it."""
        return {}

    def for_variability(self, settings: Settings) -> Settings:
        """The settings under which it models the rates themselves, in any `n_components`."""
        return settings

    def reduced(self, settings: Settings, n_landmarks: int) -> Settings:
        """The settings of the cheaper fits that a null needs many of."""
        return settings


def load(method: str) -> Method:
    if method in built_in():
        return Method(import_module(f"{__name__}.{method}"))
    return Method(Imported(method))


def features(method: str, counts: Activity, settings: Settings) -> Activity:
    """What the method is fitted to: the counts themselves, or smoothed rates."""
    if method not in BASELINES and declaration(method, settings).takes == "counts":
        return counts
    return counts.rates(settings["activity"]["smoothing"], settings["activity"]["sqrt"])

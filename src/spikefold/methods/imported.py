"""A scikit-learn-style estimator that the config names by its import path."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.folds import stretches
from spikefold.errors import InputError
from spikefold.io.models import save_placeholder


@dataclass
class Imported:
    name: str
    gives_angles: bool = False

    def fit(
        self, features: Activity, n_components: int, settings: dict[str, Any], seed: int
    ) -> Any:
        entry = settings["estimators"][self.name]
        factory = self._find(entry["class"])
        shared = _accepted(factory, n_components=n_components, random_state=seed)
        model = self._call("its constructor", factory, **shared | entry.get("parameters", {}))
        for needed in ("fit", "transform"):
            if not hasattr(model, needed):
                raise InputError(
                    f"estimators.{self.name}: {entry['class']} has no `{needed}`, so held-out time"
                    " cannot be placed. Choose an estimator that has `fit` and `transform`."
                )
        if entry.get("thin"):
            spacing = max(1, int(settings["activity"]["smoothing"] / features.bin_size + 1e-9))
            features = features.take(np.arange(0, len(features.times), spacing))
        if most := entry.get("max_samples"):
            # One that knows of time needs consecutive bins; others are best served by spread ones.
            pieces = 20 if _timing(model.fit, features) else most
            features = features.take(stretches(len(features.times), most, pieces))
        self._call("fit", model.fit, _values(features), **_timing(model.fit, features))
        self.gives_angles = entry.get("circular", getattr(model, "circular", None) is True)
        return model

    def transform(self, model: Any, features: Activity) -> np.ndarray:
        timing = _timing(model.transform, features)
        placed = np.asarray(self._call("transform", model.transform, _values(features), **timing))
        if placed.ndim not in (1, 2) or len(placed) != len(features.times) or not placed.size:
            raise InputError(
                f"estimators.{self.name}: transform gave shape {placed.shape} for "
                f"{len(features.times)} bins. It must give a dense row of coordinates for each."
            )
        if placed.dtype.kind not in "fiub" or not np.isfinite(placed).all():
            raise InputError(
                f"estimators.{self.name}: transform gave coordinates that are not finite numbers."
                " Change its parameters."
            )
        return placed.reshape(len(placed), -1).astype(float)

    def cautions(self, model: Any) -> list[str]:
        return []

    def is_circular(self, model: Any) -> bool:
        return self.gives_angles

    def save(self, model: Any, path: Path) -> None:
        save_placeholder(model, path)

    def _find(self, path: str) -> Any:
        module, _, name = path.rpartition(".")
        if str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        try:
            return getattr(import_module(module), name)
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"estimators.{self.name}: {path} cannot be imported ({error}). Check the path, and"
                " install its package beside spikefold."
            ) from None

    def _call(self, what: str, function: Callable[..., Any], *values: Any, **named: Any) -> Any:
        try:
            return function(*values, **named)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"estimators.{self.name}: {what} failed ({error}). Check its `parameters` and"
                " `takes`."
            ) from error


def _values(features: Activity) -> np.ndarray:
    """A copy, since an estimator may work in place."""
    return features.values.astype(float)


def _timing(function: Callable[..., Any], features: Activity) -> dict[str, Any]:
    return _accepted(function, times=features.times, segments=features.segments)


def _accepted(function: Callable[..., Any], **arguments: Any) -> dict[str, Any]:
    names = inspect.signature(function).parameters
    return {name: value for name, value in arguments.items() if name in names}

"""MIND."""

from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.manifolds.mind.estimator import MIND


def fit(features: Activity, n_components: int, settings: dict[str, Any], seed: int) -> MIND:
    model = MIND(n_components, **settings["mind"], random_state=seed)
    return model.fit(features.values, segments=features.segments)


def transform(model: MIND, features: Activity) -> np.ndarray:
    return model.transform(features.values)


def cautions(model: MIND) -> list[str]:
    if model.kept_variance_ >= model.explained_variance - 1e-9:
        return []
    return [
        f"MIND's first PCA stopped at mind.max_axes ({model.max_axes}), with "
        f"{model.kept_variance_:.0%} of the variance instead of {model.explained_variance:.0%}."
    ]

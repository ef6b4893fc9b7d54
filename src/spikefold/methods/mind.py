"""MIND."""

from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.manifolds.mind.estimator import MIND

DECLARATION = {
    "label": "MIND",
    "maps_back": True,
    "color": "#0072B2",
    "described": "Low et al. 2018; {{ n_trees }} trees, leaves of at least {{ leaf_size }} samples"
    " and up to {{ n_landmarks }} landmarks",
}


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


def reduced(settings: dict[str, Any], n_landmarks: int) -> dict[str, Any]:
    """Fewer landmarks, and trees in proportion."""
    mind = settings["mind"]
    share = min(1, n_landmarks / mind["n_landmarks"])
    sizes = {key: max(1, round(share * mind[key])) for key in ("n_landmarks", "n_trees")}
    return {**settings, "mind": {**mind, **sizes}}

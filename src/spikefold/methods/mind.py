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
    " and up to {{ n_landmarks }} landmarks"
    "{% if stride is none %}; steps as long as states still correlated by 0.99"
    "{% elif stride > 1 %}; steps of {{ stride }} bins{% endif %}"
    "{% if compress %}; inputs with a skewness above 1 were raised to a power between 0.25 and 1"
    " and scaled to nearly unit length{% endif %}",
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


def for_variability(settings: dict[str, Any]) -> dict[str, Any]:
    """Or data and surrogates could fall on different sides of the threshold of skewness."""
    return {**settings, "mind": {**settings["mind"], "compress": False}}


def reduced(settings: dict[str, Any], n_landmarks: int) -> dict[str, Any]:
    """Fewer landmarks, and trees in proportion."""
    mind = settings["mind"]
    share = min(1, n_landmarks / mind["n_landmarks"])
    sizes = {key: max(1, round(share * mind[key])) for key in ("n_landmarks", "n_trees")}
    return {**settings, "mind": {**mind, **sizes}}

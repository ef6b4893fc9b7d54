"""SPUD: an Isomap embedding, then a curve through it. The coordinate is always one number."""

from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline

from spikefold.activity import Activity
from spikefold.analysis.folds import evenly
from spikefold.manifolds.spud import SPUD
from spikefold.methods import isomap

DECLARATION = {
    "label": "SPUD",
    "tasks": ("head_direction", "linear_track", "sweep"),
    "color": "#009E73",
    "described": "Chaudhuri et al. 2019; one coordinate along {{ 'a closed' if closed else"
    " 'an open' }} curve of {{ n_knots }} knots in {{ embedding_dimensions }} Isomap dimensions"
    "{% if recall < 1 %}; other samples are placed in a large graph by about"
    " {{ '%g' % (100 * recall) }}% of their true neighbours{% endif %}",
}
CURVE_SAMPLES = 6000


def fit(features: Activity, n_components: int, settings: dict[str, Any], seed: int) -> Pipeline:
    own = settings["spud"]
    dimensions = min(own["embedding_dimensions"], features.values.shape[1])
    embedding = isomap.fit(features, dimensions, {**settings, "isomap": own}, seed)
    curve = SPUD(
        own["n_knots"], closed=own["closed"], n_restarts=own["n_restarts"], random_state=seed
    )
    curve.fit(embedding.embedding_[evenly(len(embedding.embedding_), CURVE_SAMPLES)])
    return Pipeline([("isomap", embedding), ("spud", curve)])


def transform(model: Pipeline, features: Activity) -> np.ndarray:
    return model.transform(features.values)[:, None]


def cautions(model: Pipeline) -> list[str]:
    collapsed = "Every SPUD curve shrank to a point, so the point cloud holds no clear curve."
    return isomap.cautions(model["isomap"]) + [collapsed] * bool(model["spud"].collapsed_)


def is_circular(model: Pipeline) -> bool:
    return model["spud"].closed


def findings(model: Pipeline) -> dict[str, float]:
    return isomap.findings(model["isomap"])


def picture(model: Pipeline, features: Activity) -> dict[str, np.ndarray]:
    return {"cloud": model["isomap"].transform(features.values), "curve": model["spud"].vertices()}

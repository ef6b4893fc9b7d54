"""Isomap on samples that are far enough apart in time."""

from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.folds import evenly
from spikefold.manifolds.isomap import Isomap

DECLARATION = {
    "label": "Isomap",
    "color": "#E69F00",
    "described": "Tenenbaum et al. 2000; {{ n_neighbors }} neighbours"
    "{% if recall < 1 %}; other samples are placed in a large graph by about"
    " {{ '%g' % (100 * recall) }}% of their true neighbours{% endif %}",
}


def fit(features: Activity, n_components: int, settings: dict[str, Any], seed: int) -> Isomap:
    # Within the smoothing window a sample's nearest neighbours are just the next ones in time,
    # and the graph would trace the animal's path instead of the manifold.
    stride = max(1, int(settings["activity"]["smoothing"] / features.bin_size + 1e-9))
    return embed(features.values[::stride], n_components, settings["isomap"], seed)


def embed(points: np.ndarray, n_components: int, own: dict[str, Any], seed: int) -> Isomap:
    model = Isomap(n_components, own["n_neighbors"], recall=own.get("recall", 1), random_state=seed)
    return model.fit(points[evenly(len(points), own["max_samples"])])


def transform(model: Isomap, features: Activity) -> np.ndarray:
    return model.transform(features.values)


def cautions(model: Isomap) -> list[str]:
    if model.n_graph_components_ == 1:
        return []
    outside = 1 - np.bincount(model.graph_labels_).max() / len(model.graph_labels_)
    return [
        f"Isomap's neighbour graph is disconnected: {model.n_graph_components_} pieces, with "
        f"{outside:.1%} of samples outside the largest. They were joined by their shortest "
        "links, so distances between them mean little. More neighbours may connect them."
    ]


def findings(model: Isomap) -> dict[str, float]:
    return {"graph_components": model.n_graph_components_}


def for_variability(settings: dict[str, Any]) -> dict[str, Any]:
    """Exact, since a misplaced sample would count as variability."""
    return {**settings, "isomap": {**settings["isomap"], "recall": 1}}

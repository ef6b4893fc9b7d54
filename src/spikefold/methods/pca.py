"""PCA, the linear baseline."""

from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.manifolds.pca import PCA

DECLARATION = {
    "label": "PCA",
    "maps_back": True,
    "color": "#CC79A7",
}


def fit(features: Activity, n_components: int, settings: dict[str, Any], seed: int) -> PCA:
    model = PCA(n_components, whiten=settings["pca"]["whiten"], svd_solver="covariance_eigh")
    return model.fit(features.values)


def transform(model: PCA, features: Activity) -> np.ndarray:
    return model.transform(features.values)


def cautions(model: PCA) -> list[str]:
    return []

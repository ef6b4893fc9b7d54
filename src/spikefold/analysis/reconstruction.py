"""How well a manifold rebuilds the activity, and its dimension (Low et al. 2018, sections 3, 6)."""

import numpy as np
from scipy.spatial import KDTree


def reconstruction_score(rates: np.ndarray, rebuilt: np.ndarray) -> float:
    """The share of the variance that is explained."""
    return float(1 - np.square(rates - rebuilt).sum() / np.square(rates - rates.mean(axis=0)).sum())


def dimension_terms(rates: np.ndarray, coordinates: np.ndarray, rebuilt: np.ndarray) -> np.ndarray:
    """G1, the reconstruction's error, and G2, how far the coordinates are from filling a ball.

    Both are in units of the activity's radius. The score is minus the larger one.
    """

    def radius(points: np.ndarray) -> float:
        return float(np.percentile(np.linalg.norm(points - points.mean(axis=0), axis=1), 95))

    unit = (coordinates - coordinates.mean(axis=0)) / radius(coordinates)
    axes = np.eye(coordinates.shape[1])
    gaps = KDTree(unit).query(np.vstack([axes, -axes]))[0]
    error = np.percentile(np.linalg.norm(rates - rebuilt, axis=1), 95) / radius(rates)
    return np.array([error, np.percentile(gaps, 95)])

"""The D2 shape distribution: the distances between all pairs of points (Nakai et al. 2024)."""

from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import pdist
from scipy.stats import kurtosis, skew

from spikefold.analysis.folds import evenly

BINS, SMOOTHING, POINTS = 1200, 10, 2000
TUBE = 0.2  # of a ring's radius; the paper gives no value


def shape_distribution(points: np.ndarray) -> tuple[np.ndarray, float]:
    """The probability in each of 1,200 bins from the least to the greatest distance, and the
    bimodality coefficient of the distances."""
    distances = pdist(points[evenly(len(points), POINTS)])
    n = len(distances)
    share = gaussian_filter1d(np.histogram(distances, BINS)[0] / n, SMOOTHING)
    moments = skew(distances, bias=False), kurtosis(distances, bias=False)
    return share, float(
        (moments[0] ** 2 + 1) / (moments[1] + 3 * (n - 1) ** 2 / ((n - 2) * (n - 3)))
    )


@cache
def model_distributions() -> dict[str, np.ndarray]:
    return {name: shape_distribution(points)[0] for name, points in model_shapes().items()}


def model_shapes() -> dict[str, np.ndarray]:
    """A sphere, two rings that touch in a plane, and two that touch at a right angle."""
    rng = np.random.default_rng(0)
    sphere = rng.normal(size=(POINTS, 3))
    around, across = rng.uniform(0, 2 * np.pi, (2, POINTS // 2))
    reach = 1 + TUBE * np.cos(across)
    ring = np.column_stack(
        [1 + reach * np.cos(around), reach * np.sin(around), TUBE * np.sin(across)]
    )
    return {
        "sphere": sphere / np.linalg.norm(sphere, axis=1, keepdims=True),
        "figure-8": np.vstack([ring, ring * [-1, 1, 1]]),
        "bent figure-8": np.vstack([ring, ring[:, ::-1]]),
    }

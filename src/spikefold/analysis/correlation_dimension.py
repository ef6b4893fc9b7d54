"""The Grassberger-Procaccia dimension: how the share of near pairs grows with the radius."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist, squareform

from spikefold.analysis.folds import evenly

SAMPLES, RADII = 2500, 50
NEAR = 0.05  # of the largest distance; groups of points that are wider are real clusters


@dataclass(frozen=True)
class CorrelationIntegral:
    """C(r) on a log grid of radii, and the slope of log C over the `fitted` ones."""

    radii: np.ndarray
    share: np.ndarray
    fitted: np.ndarray
    dimension: float
    n_points: int


def correlation_integral(points: np.ndarray) -> CorrelationIntegral:
    """Fit the 20th to 80th percentile of a log grid of radii (Nakai et al. 2024, Eqs. 1 and 2).

    The other reading of that range, C between 0.2 and 0.8, is bent by the cloud's edge and
    gives about 2 for a solid ball.
    """
    cloud = points[evenly(len(points), SAMPLES)]
    cloud, positive = _without_near_duplicates(cloud)
    if len(positive) < 100:
        return CorrelationIntegral(np.empty(0), np.empty(0), np.empty(0, bool), np.nan, len(cloud))
    # The grid starts at the tenth pair, since the very nearest one is a matter of luck.
    radii = np.geomspace(positive[9], positive[-1], RADII)
    share = np.searchsorted(positive, radii, "right") / len(positive)
    fitted = np.zeros(RADII, dtype=bool)
    fitted[RADII // 5 : RADII - RADII // 5] = True
    flat = radii[-1] == radii[0]
    slope = np.nan if flat else np.polyfit(np.log(radii[fitted]), np.log(share[fitted]), 1)[0]
    return CorrelationIntegral(radii, share, fitted, float(slope), len(cloud))


def _without_near_duplicates(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points that stay, and their sorted distances above zero.

    Near-duplicates put a plateau into C(r) and stretch the grid of radii down to it. Even on a
    curve, twice the pairs lie within twice the radius, so a longer reach marks the plateau's edge.
    """
    while True:
        pairs = pdist(points)
        distances = np.sort(pairs)
        distances = distances[np.searchsorted(distances, 1e-9 * pairs.max(initial=0), "right") :]
        if len(distances) < 100:
            return points, distances
        ranks = np.unique(np.geomspace(10, len(distances) // 2, 400).astype(int))
        radii = distances[ranks - 1]
        growth = np.log(distances[2 * ranks - 1] / radii)
        by_luck = np.maximum(0.2, 3 / np.sqrt(ranks))
        excess = np.where(radii < NEAR * distances[-1], growth - np.log(2) - by_luck, 0)
        if excess.max() <= 0:
            return points, distances
        repeats = np.tril(squareform(pairs <= radii[excess.argmax()])).any(axis=1)
        points = points[~repeats]

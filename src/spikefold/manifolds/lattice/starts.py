"""First guesses of the path, from the counts alone."""

from itertools import combinations

import numpy as np
from scipy.linalg import null_space

from spikefold.activity import smooth, unit_length
from spikefold.analysis.folds import evenly
from spikefold.manifolds.isomap import Isomap

SAMPLES, NEIGHBORS, LANDMARKS = 2000, 20, 200
LONGEST = 300  # bins of a timescale; anything slower is drift
MARGIN = 0.15  # of an axis, left free at each end for the path to spread into


def timescale(counts: np.ndarray, segments: np.ndarray) -> float:
    """Bins over which the population's autocovariance falls to 1/e of that of the next bin."""
    roots, trends = _roots_and_drift(counts)
    roots -= trends

    def covariance(lag: int) -> float:
        products = np.einsum("tc,tc->t", roots[lag:], roots[:-lag])
        within = products[segments[lag:] == segments[:-lag]]
        return float(within.mean()) if len(within) else 0.0

    first, lag = covariance(1), 2
    while first > 0 and lag < min(len(counts) / 20, LONGEST) and covariance(lag) > first / np.e:
        lag += max(1, lag // 6)
    return float(lag)


def drift_shares(counts: np.ndarray) -> np.ndarray:
    """Each cell's drift, as a share of all that the population keeps from one bin to the next."""
    roots, trends = _roots_and_drift(counts)
    lasting = np.einsum("tc,tc->", roots[1:], roots[:-1])
    return np.square(trends).sum(axis=0) / max(lasting, np.square(trends).sum(), 1e-12)


def _roots_and_drift(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Centred root counts, and the slow course of those cells that have little else."""
    roots = np.sqrt(counts)
    roots -= roots.mean(axis=0)
    parts = np.array_split(roots, int(np.clip(len(roots) // LONGEST, 1, 20)))
    trends = np.repeat([part.mean(axis=0) for part in parts], list(map(len, parts)), axis=0)
    lasting = np.einsum("tc,tc->c", roots[1:], roots[:-1])
    return roots, trends * (np.square(trends).sum(axis=0) > lasting / 2)


def patterns(counts: np.ndarray, segments: np.ndarray, smoothing: float) -> np.ndarray:
    """Root rates of unit length: which cells fire, not how much all of them do."""
    return unit_length(np.sqrt(smooth(counts, segments, smoothing)))


def first_places(
    points: np.ndarray, spacing: float, n_axes: int, circular: bool, rng: np.random.Generator
) -> np.ndarray:
    """A place between 0 and 1 on each axis, from Isomap of points `spacing` rows apart."""
    dimensions = 3 * n_axes if circular else n_axes
    rows = evenly(len(points), int(np.clip(len(points) / max(spacing, 1), 200, SAMPLES)))
    # Very few samples need few neighbours, or the graph would cut across the manifold.
    neighbors = min(NEIGHBORS, max(3, len(rows) // 20))
    isomap = Isomap(
        dimensions, neighbors, n_landmarks=LANDMARKS, random_state=int(rng.integers(2**31))
    )
    if np.all(points[rows] == points[rows[0]]):
        return rng.random((len(points), n_axes))
    isomap.fit(points[rows])
    if len(rows) < SAMPLES:  # the rows between are within the smoothing of a sample
        embedded = isomap.embedding_[np.linspace(0, len(rows) - 1, len(points)).round().astype(int)]
    else:
        embedded = isomap.transform(points)
    if circular:
        # By rank, so that a ring which Isomap pinches still fills all states.
        return _phases(embedded, n_axes).argsort(axis=0).argsort(axis=0) / len(points)
    return framed(embedded)


def framed(path: np.ndarray) -> np.ndarray:
    """The path between 0 and 1 on each axis, with a margin."""
    low, high = np.percentile(path, [1, 99], axis=0)
    shares = (path - low) / np.maximum(high - low, 1e-12)
    return np.clip(MARGIN + (1 - 2 * MARGIN) * shares, 0, 1)


def _phases(points: np.ndarray, count: int) -> np.ndarray:
    """The angle in the leading plane; or in each of two planes that hold circles."""
    if count == 1:
        return np.arctan2(points[:, 1:2], points[:, :1])
    first = _roundest_plane(points)
    rest = points @ null_space(first.T)
    circles = points @ first, rest @ _roundest_plane(rest)
    return np.column_stack([np.arctan2(*circle.T) for circle in circles])


def _roundest_plane(points: np.ndarray) -> np.ndarray:
    """Isomap mixes a torus's circles freely. Turn each pair of axes until the radius is steady."""
    sample, planes = points[evenly(len(points), SAMPLES)], []
    for axes in combinations(range(points.shape[1]), 2):
        plane = np.eye(points.shape[1])[:, axes]
        for _ in range(30):
            left, _, right = np.linalg.svd(sample.T @ unit_length(sample @ plane), False)
            plane = left @ right
        planes.append(plane)
    radii = [np.linalg.norm(sample @ plane, axis=1) for plane in planes]
    return planes[int(np.argmin([radius.std() / (radius.mean() or 1.0) for radius in radii]))]

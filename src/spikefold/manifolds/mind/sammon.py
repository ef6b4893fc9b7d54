"""Sammon mapping (section 1.4)."""

import numpy as np
from numba import njit
from scipy.optimize import minimize

from spikefold.manifolds.linear import classical_scaling, principal_axes
from spikefold.parallel import chunks, map_threads


def sammon(distances: np.ndarray, dimensions: int) -> tuple[np.ndarray, float]:
    """Coordinates on their principal axes, and the stress of Eq. 10 over the sum of distances."""
    scale = distances.mean()
    unit = (distances / scale).astype(np.float32)
    weights = np.divide(1, unit, out=np.zeros_like(unit), where=unit > 0)
    values, vectors = classical_scaling(unit, dimensions)
    start = vectors * np.sqrt(values)
    # A flat axis is a saddle that no gradient leaves.
    start += 1e-4 * np.random.default_rng(0).normal(size=start.shape)
    result = minimize(
        stress_and_gradient,
        start.T.ravel(),
        args=(unit, weights),
        jac=True,
        method="L-BFGS-B",
        options={"maxiter": 300, "ftol": 1e-6},
    )
    points = result.x.reshape(dimensions, -1).T * scale
    mean, _, axes = principal_axes(points)
    return (points - mean) @ axes, float(2 * result.fun / unit.sum(dtype=float))


def stress_and_gradient(
    flat: np.ndarray, distances: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """Eq. 10 for coordinates flattened axis by axis, in the precision of `distances`."""
    axes = flat.reshape(-1, len(distances)).astype(distances.dtype)
    gradient = np.empty(axes.shape)
    parts = map_threads(
        lambda rows: _rows(axes, distances, weights, rows.start, rows.stop, gradient),
        chunks(len(distances), 1024),
    )
    return sum(parts), gradient.ravel()


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _rows(
    axes: np.ndarray,
    distances: np.ndarray,
    weights: np.ndarray,
    start: int,
    stop: int,
    gradient: np.ndarray,
) -> float:
    size = axes.shape[1]
    work = np.empty(size, axes.dtype)
    stress = 0.0
    for i in range(start, stop):
        work[:] = 1e-20
        for axis in axes:
            here = axis[i]
            for j in range(size):
                work[j] += (here - axis[j]) * (here - axis[j])
        for j in range(size):
            apart = np.sqrt(work[j])
            excess = apart - distances[i, j]
            stress += weights[i, j] * excess * excess
            work[j] = weights[i, j] * excess / apart
        for index in range(len(axes)):
            here, pull = axes[index, i], 0.0
            for j in range(size):
                pull += work[j] * (here - axes[index, j])
            gradient[index, i] = 2 * pull
    return stress / 2

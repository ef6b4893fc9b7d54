"""Sammon mapping (section 1.4)."""

from collections.abc import Sequence

import numpy as np
from numba import njit
from scipy.optimize import minimize

from spikefold.manifolds.linear import classical_scaling, principal_axes
from spikefold.parallel import chunks, map_threads


def sammon(distances: np.ndarray, dimensions: int) -> tuple[np.ndarray, float]:
    """Coordinates on their principal axes, and the stress of Eq. 10 over the sum of distances."""
    return sammon_in_each(distances, [dimensions])[0]


def sammon_in_each(
    distances: np.ndarray, dimensions: Sequence[int]
) -> list[tuple[np.ndarray, float]]:
    """As `sammon` for each dimension. They share one classical scaling, from which they start."""
    scale = distances.mean()
    unit = (distances / scale).astype(np.float32, order="C")
    weights = np.divide(1, unit, out=np.zeros_like(unit), where=unit > 0)
    values, vectors = classical_scaling(unit, max(dimensions))

    def laid_out(dimension: int) -> tuple[np.ndarray, float]:
        start = (vectors * np.sqrt(values))[:, :dimension]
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
        points = result.x.reshape(dimension, -1).T * scale
        mean, _, axes = principal_axes(points)
        return (points - mean) @ axes, float(2 * result.fun / unit.sum(dtype=float))

    return list(map(laid_out, dimensions))


def stress_and_gradient(
    flat: np.ndarray, distances: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """Eq. 10 for coordinates flattened axis by axis, in the precision of `distances`."""
    axes = flat.reshape(-1, len(distances)).astype(distances.dtype)

    def of_rows(rows: slice) -> tuple[float, np.ndarray]:
        pulls, work = np.zeros_like(axes), np.empty(len(distances), axes.dtype)
        return _pairs(axes, distances, weights, rows.start, rows.stop, work, pulls), pulls

    stresses, pulls = zip(*map_threads(of_rows, chunks(len(distances), 512)), strict=True)
    return sum(stresses), 2 * np.sum(pulls, axis=0, dtype=float).ravel()


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _pairs(
    axes: np.ndarray,
    distances: np.ndarray,
    weights: np.ndarray,
    start: int,
    stop: int,
    work: np.ndarray,
    pulls: np.ndarray,
) -> float:
    """Each of these rows with the rows before it, summed within a row in the axes' precision."""
    stress = 0.0
    for i in range(start, stop):
        for j in range(i):
            work[j] = 1e-20
        for axis in range(len(axes)):
            here = axes[axis, i]
            for j in range(i):
                work[j] += (here - axes[axis, j]) * (here - axes[axis, j])
        of_row = axes.dtype.type(0)
        for j in range(i):
            apart = np.sqrt(work[j])
            excess = apart - distances[i, j]
            of_row += weights[i, j] * excess * excess
            work[j] = weights[i, j] * excess / apart
        stress += of_row
        for axis in range(len(axes)):
            here, pull = axes[axis, i], axes.dtype.type(0)
            for j in range(i):
                force = work[j] * (here - axes[axis, j])
                pull += force
                pulls[axis, j] -= force
            pulls[axis, i] += pull
    return stress

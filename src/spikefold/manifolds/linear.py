"""Principal axes and classical scaling."""

import numpy as np
from scipy.linalg import eigh


def principal_axes(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Mean, variances in falling order, and axes as columns with a repeatable sign."""
    mean = points.mean(axis=0)
    centred = points - mean
    variances, axes = eigh(centred.T @ centred / len(points))
    return mean, np.maximum(variances[::-1], 0), _signed(axes[:, ::-1])


def classical_scaling(distances: np.ndarray, dimensions: int) -> tuple[np.ndarray, np.ndarray]:
    """Largest eigenvalues (at least 0) and eigenvectors of the doubly centred -D²/2."""
    gram = -0.5 * np.square(distances, dtype=np.float64)
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    size = len(gram)
    if size <= max(300, 10 * dimensions):
        values, vectors = eigh(gram, subset_by_index=(size - dimensions, size - 1))
    else:
        from scipy.sparse.linalg import eigsh

        values, vectors = eigsh(gram, dimensions, which="LA", rng=np.random.default_rng(0))
    order = np.argsort(values)[::-1]
    values = np.where(values > 1e-10 * values.max(), values, 0.0)
    return values[order], _signed(vectors[:, order])


def _signed(axes: np.ndarray) -> np.ndarray:
    largest = axes[np.abs(axes).argmax(axis=0), np.arange(axes.shape[1])]
    return np.ascontiguousarray(axes * np.sign(largest))

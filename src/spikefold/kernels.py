"""The Gaussian kernel and its low-rank (Nyström) form, for every Gaussian process here."""

import numpy as np
from scipy.linalg import lapack


def squared_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    centre = second.mean(axis=0)  # far from the origin the expansion below would lose digits
    first, second = first - centre, second - centre
    squared = first @ (-2 * second.T)
    squared += np.square(first).sum(axis=1)[:, None]
    squared += np.square(second).sum(axis=1)
    return np.maximum(squared, 0, out=squared)


def gaussian(first: np.ndarray, second: np.ndarray, length: float = 1.0) -> np.ndarray:
    return np.exp(squared_distances(first, second) * (-0.5 / length**2))


def whitening(kernel: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
    """The rows that span `kernel` to within `tolerance`, and B with B Bᵀ their inverse kernel.

    With those rows as centres, `gaussian(x, centres) @ B` are features whose inner products
    approximate the kernel.
    """
    factor, pivots, rank, _ = lapack.dpstrf(kernel, tol=tolerance)
    return pivots[:rank] - 1, np.triu(lapack.dtrtri(factor[:rank, :rank])[0])

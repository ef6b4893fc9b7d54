"""Probabilistic PCA, the model in each leaf (section 1.6), for many sets of points at a time.

A set is given by its moments: the sum of x x', where x is a point with a 1 appended.
"""

import numpy as np

from spikefold.manifolds.mind.batched import eigensystems, eigenvalues


def with_ones(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, np.ones(len(points))])


def log_likelihoods(moments: np.ndarray, explained: float, floor: float) -> np.ndarray:
    """Eq. 15 at its maximum, for each set."""
    counts, _, covariances = _centred(moments)
    values = eigenvalues(covariances)
    variances = _variances(values, counts, explained, floor)
    return -0.5 * counts * (np.log(2 * np.pi * variances) + values / variances).sum(axis=1)


def log_density_terms(moments: np.ndarray, explained: float, floor: float) -> np.ndarray:
    """Set by term: a log density is quadratic, and these multiply a point's `monomials`."""
    counts, means, covariances = _centred(moments)
    values, vectors = eigensystems(covariances)
    variances = _variances(values, counts, explained, floor)
    whiten = vectors / np.sqrt(variances)[:, None]
    whiten = np.concatenate([whiten, -means[:, None] @ whiten], axis=1)
    rows, columns = np.tril_indices(whiten.shape[1])
    terms = (whiten @ whiten.transpose(0, 2, 1))[:, rows, columns]
    terms[:, -1] += np.log(2 * np.pi * variances).sum(axis=1)
    return terms * np.where(rows == columns, -0.5, -1)


def monomials(points: np.ndarray) -> np.ndarray:
    """Term by point: the products of two coordinates, the coordinates, and 1."""
    axes = with_ones(points).T
    rows, columns = np.tril_indices(len(axes))
    return axes[rows] * axes[columns]


def ppca_log_density(
    members: np.ndarray, columns: np.ndarray, explained: float, floor: float
) -> np.ndarray:
    """Log density of each column of `columns` under the PPCA fit to the rows of `members`."""
    mean = members.mean(axis=0)
    points = with_ones(members - mean)
    terms = log_density_terms((points.T @ points)[None], explained, floor)[0]
    return terms @ monomials(columns.T - mean)


def ppca_log_likelihood(
    count: int, total: np.ndarray, scatter: np.ndarray, explained: float, floor: float
) -> float:
    """Eq. 15 at its maximum, from the points' count, sum and sum of outer products."""
    moments = np.vstack([np.column_stack([scatter, total]), np.r_[total, count]])
    return float(log_likelihoods(moments[None], explained, floor)[0])


def _centred(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    counts = moments[:, -1, -1]
    means = moments[:, -1, :-1] / counts[:, None]
    covariances = moments[:, :-1, :-1] * (1 / counts)[:, None, None]
    covariances -= np.einsum("ni,nj->nij", means, means)
    return counts, means, covariances


def _variances(
    ascending: np.ndarray, counts: np.ndarray, explained: float, floor: float
) -> np.ndarray:
    """The model's variance along each eigenvector; the least share the noise (Eqs. 17-19)."""
    values, size = np.maximum(ascending, 0), ascending.shape[1]
    below = np.cumsum(values, axis=1)
    total = below[:, -1:]
    rank = np.minimum((values > 1e-10 * total).sum(axis=1), counts - 1)
    kept = np.minimum((total - below < explained * total).sum(axis=1), np.maximum(rank - 1, 0))
    n_noise = size - kept.astype(int)
    noise = below[np.arange(len(below)), n_noise - 1] / n_noise
    return np.maximum(np.where(np.arange(size) < n_noise[:, None], noise[:, None], values), floor)

"""Linear algebra on many small symmetric matrices, one in each lane of a vector register.

LAPACK takes one matrix at a time, and at these sizes waits on its own divisions and calls.
The kernels' arrays have the matrices along their last axis, and every inner loop runs over it.
"""

import numpy as np
from numba import njit

# Squared links between two rows of a tridiagonal matrix of unit trace.
CONVERGED, LEAST_LINK = 1e-26, 1e-40
MOST_SWEEPS = 60  # for one eigenvalue; three are usual
LANES = 32  # systems solved at once, so that their factors stay in the cache


def eigenvalues(matrices: np.ndarray) -> np.ndarray:
    """Matrix by eigenvalue, ascending, for a stack of covariance matrices."""
    scale, _, diagonal, links = _reduced(matrices)
    _diagonalise(diagonal, links, np.empty((5, len(matrices))))
    return np.sort(diagonal.T, axis=1) * scale[:, None]


def eigensystems(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `np.linalg.eigh`, for a stack of covariance matrices."""
    count, size, _ = matrices.shape
    if count < LANES or size < 3:
        return np.linalg.eigh(matrices)
    values, vectors = np.empty((count, size)), np.empty((count, size, size))
    for first in range(0, count, LANES):
        rows = slice(first := min(first, count - LANES), first + LANES)
        scale, normals, diagonal, squares = _reduced(matrices[rows])
        below = normals[np.arange(size), np.arange(size) - 1]
        links = np.copysign(np.sqrt(squares), -below)
        links[1] = below[1]  # that row needs no reflection
        turned = np.repeat(np.eye(size)[:, :, None], LANES, axis=2)
        _reflect(normals, turned, np.empty((2, LANES)))
        _rotate(diagonal, links, turned, np.empty((4, LANES)))
        order = np.argsort(diagonal.T, axis=1)
        values[rows] = np.take_along_axis(diagonal.T, order, axis=1) * scale[:, None]
        vectors[rows] = turned[order, :, np.arange(LANES)[:, None]]
    return values, vectors.transpose(0, 2, 1)


def _reduced(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Traces; and at unit trace the reflections, the diagonal and the squared links."""
    scale = np.abs(np.einsum("nii->ni", matrices)).sum(axis=1) + 1e-280
    lanes = np.divide(matrices.transpose(1, 2, 0), scale, order="C")
    diagonal, links, products = np.zeros((3, len(lanes), len(matrices)))
    _tridiagonalise(lanes, diagonal, links, products, np.empty((2, len(matrices))))
    return scale, lanes, diagonal, links


def solve_with_ridges(matrices: np.ndarray, loads: np.ndarray, ridges: np.ndarray) -> np.ndarray:
    """x[n, r] such that (matrices[n] + ridges[n, r] I) x = loads[n]."""
    size = loads.shape[1]
    solutions = np.empty((ridges.size, size))
    matrices, loads, ridges = map(np.ascontiguousarray, (matrices, loads, ridges))
    factor, sums = np.ones((size + 1, size, LANES)), np.empty((1, LANES))
    _cholesky_solve(matrices, loads, ridges, factor, sums, solutions)
    return solutions.reshape(*ridges.shape, size)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _tridiagonalise(
    a: np.ndarray, diagonal: np.ndarray, links: np.ndarray, p: np.ndarray, spare: np.ndarray
) -> None:
    """Householder's reflections of the lower triangle. links[i] joins i - 1 and i, squared."""
    size, _, lanes = a.shape
    for i in range(size - 1, -1, -1):
        for n in range(lanes):
            diagonal[i, n] = a[i, i, n]
        for j in range(i):
            for n in range(lanes):
                links[i, n] += a[i, j, n] * a[i, j, n]
                p[j, n] = 0.0
        if i < 2:
            continue
        for n in range(lanes):  # row i becomes the normal u of the reflection I - u u' / h
            length = np.copysign(np.sqrt(links[i, n]), a[i, i - 1, n])
            h = links[i, n] + length * a[i, i - 1, n]
            spare[0, n], spare[1, n] = 1 / h if h > LEAST_LINK else 0.0, 0.0
            a[i, i - 1, n] += length
        for j in range(i):
            for k in range(j):
                for n in range(lanes):
                    p[j, n] += a[j, k, n] * a[i, k, n]
                for n in range(lanes):
                    p[k, n] += a[j, k, n] * a[i, j, n]
            for n in range(lanes):
                p[j, n] += a[j, j, n] * a[i, j, n]
        for j in range(i):
            for n in range(lanes):
                spare[1, n] += 0.5 * spare[0, n] * p[j, n] * a[i, j, n]
        for j in range(i):
            for n in range(lanes):
                p[j, n] = spare[0, n] * (p[j, n] - spare[1, n] * a[i, j, n])
            for k in range(j + 1):
                for n in range(lanes):
                    a[j, k, n] -= a[i, j, n] * p[k, n] + p[j, n] * a[i, k, n]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _diagonalise(diagonal: np.ndarray, links: np.ndarray, work: np.ndarray) -> None:
    """QL sweeps with Wilkinson's shift and no square roots, after Pal, Walker and Kahan."""
    size, lanes = diagonal.shape
    shift, gamma, pivot, cosine, sine = work[0], work[1], work[2], work[3], work[4]
    for top in range(size - 1):
        for _ in range(MOST_SWEEPS):
            n_open = 0
            for n in range(lanes):
                n_open += links[top + 1, n] > CONVERGED
            if not n_open:
                break
            for n in range(lanes):
                half = (diagonal[top + 1, n] - diagonal[top, n]) / 2
                link = max(links[top + 1, n], LEAST_LINK)
                root = np.copysign(np.sqrt(half * half + link), half)
                shift[n] = diagonal[top, n] - link / (half + root)
            for n in range(lanes):
                gamma[n] = diagonal[size - 1, n] - shift[n]
                pivot[n], cosine[n] = gamma[n] * gamma[n], 1.0
            for i in range(size - 1, top, -1):
                for n in range(lanes):  # the cosine and sine are squared
                    link = max(links[i, n], LEAST_LINK)
                    norm = pivot[n] + link
                    links[i, n], sine[n] = cosine[n] * link, link / norm
                    cosine[n], pivot[n] = pivot[n] / norm, norm
                for n in range(lanes):
                    after = cosine[n] * (diagonal[i - 1, n] - shift[n]) - sine[n] * gamma[n]
                    diagonal[i, n], gamma[n] = gamma[n] + diagonal[i - 1, n] - after, after
                for n in range(lanes):
                    turned = gamma[n] * gamma[n] / max(cosine[n], 1e-100)
                    pivot[n] = turned if cosine[n] > 1e-100 else links[i, n]
                    below = max(links[i - 1, n], LEAST_LINK) if i > top + 1 else 0.0
                    links[i, n] = sine[n] * (pivot[n] + below)
            for n in range(lanes):
                diagonal[top, n] = shift[n] + gamma[n]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _reflect(normals: np.ndarray, vectors: np.ndarray, work: np.ndarray) -> None:
    """Turn the identity, vector by component, into the axes of the tridiagonal form."""
    size, _, lanes = vectors.shape
    for i in range(2, size):
        for n in range(lanes):
            work[0, n] = 0.0
        for k in range(i):
            for n in range(lanes):
                work[0, n] += 0.5 * normals[i, k, n] * normals[i, k, n]
        for j in range(i):
            for n in range(lanes):
                work[1, n] = 0.0
            for k in range(i):
                for n in range(lanes):
                    work[1, n] += normals[i, k, n] * vectors[j, k, n]
            for n in range(lanes):
                work[1, n] = work[1, n] / work[0, n] if work[0, n] > LEAST_LINK else 0.0
            for k in range(i):
                for n in range(lanes):
                    vectors[j, k, n] -= work[1, n] * normals[i, k, n]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _rotate(diagonal: np.ndarray, links: np.ndarray, vectors: np.ndarray, work: np.ndarray) -> None:
    """QL sweeps with Wilkinson's shift, whose rotations also turn the vectors."""
    size, lanes = diagonal.shape
    shift, pivot, cosine, sine = work[0], work[1], work[2], work[3]
    for top in range(size - 1):
        for _ in range(MOST_SWEEPS):
            n_open = 0
            for n in range(lanes):
                n_open += links[top + 1, n] ** 2 > CONVERGED
            if not n_open:
                break
            for n in range(lanes):
                half = (diagonal[top + 1, n] - diagonal[top, n]) / 2
                link = max(links[top + 1, n] ** 2, LEAST_LINK)
                root = np.copysign(np.sqrt(half * half + link), half)
                shift[n] = diagonal[top, n] - link / (half + root)
                pivot[n], cosine[n], sine[n] = diagonal[size - 1, n] - shift[n], 1.0, 0.0
            for i in range(size - 1, top, -1):
                below = i + 1 if i + 1 < size else 0  # links[0] joins nothing
                for n in range(lanes):
                    link = links[i, n] if links[i, n] ** 2 > LEAST_LINK else LEAST_LINK**0.5
                    norm, above = np.sqrt(pivot[n] ** 2 + link**2), diagonal[i - 1, n] - shift[n]
                    across, along = cosine[n] * link, cosine[n] * pivot[n]
                    links[below, n], c, s = sine[n] * norm, pivot[n] / norm, link / norm
                    pivot[n], cosine[n], sine[n] = c * above - s * across, c, s
                    diagonal[i, n] = shift[n] + along + s * (c * across + s * above)
                upper, lower = vectors[i - 1], vectors[i]
                for k in range(size):
                    for n in range(lanes):
                        one, other = upper[k, n], lower[k, n]
                        upper[k, n] = cosine[n] * one - sine[n] * other
                        lower[k, n] = sine[n] * one + cosine[n] * other
            for n in range(lanes):
                links[top + 1, n] = sine[n] * pivot[n]
                diagonal[top, n] = shift[n] + cosine[n] * pivot[n]


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _cholesky_solve(
    matrices: np.ndarray,
    loads: np.ndarray,
    ridges: np.ndarray,
    factor: np.ndarray,
    sums: np.ndarray,
    solutions: np.ndarray,
) -> None:
    """The factor's diagonal holds reciprocals, and its extra row the load as it is solved."""
    size, n_ridges = loads.shape[1], ridges.shape[1]
    for first in range(0, len(solutions), factor.shape[2]):
        lanes = min(factor.shape[2], len(solutions) - first)
        for n in range(lanes):
            system, ridge = divmod(first + n, n_ridges)
            for i in range(size):
                for j in range(i + 1):
                    factor[i, j, n] = matrices[system, i, j]
                factor[i, i, n] += ridges[system, ridge]
                factor[size, i, n] = loads[system, i]
        for i in range(size + 1):
            for j in range(min(i + 1, size)):
                for n in range(lanes):
                    sums[0, n] = factor[i, j, n]
                for m in range(0, j - 3, 4):  # four terms to a store
                    for n in range(lanes):
                        sums[0, n] -= (
                            factor[i, m, n] * factor[j, m, n]
                            + factor[i, m + 1, n] * factor[j, m + 1, n]
                            + factor[i, m + 2, n] * factor[j, m + 2, n]
                            + factor[i, m + 3, n] * factor[j, m + 3, n]
                        )
                for m in range(j - j % 4, j):
                    for n in range(lanes):
                        sums[0, n] -= factor[i, m, n] * factor[j, m, n]
                if i == j:
                    for n in range(lanes):
                        factor[i, i, n] = 1 / np.sqrt(sums[0, n])
                else:
                    for n in range(lanes):
                        factor[i, j, n] = sums[0, n] * factor[j, j, n]
        for i in range(size - 1, -1, -1):
            for n in range(lanes):
                sums[0, n] = solutions[first + n, i] = factor[size, i, n] * factor[i, i, n]
            for m in range(i):
                for n in range(lanes):
                    factor[size, m, n] -= factor[i, m, n] * sums[0, n]

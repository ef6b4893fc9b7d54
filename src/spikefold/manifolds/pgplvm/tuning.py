"""Tuning curves for a given path, by Laplace's method (Eqs. 4 to 8).

Log rates are baseline + features @ weights, plus white noise, with standard normal weights.
The features are the Gaussian kernel's at a few inducing points, and a constant. Latent space
is measured in the kernel's length scale.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.linalg import lapack
from scipy.special import gammaln

from spikefold.kernels import gaussian, squared_distances, whitening
from spikefold.manifolds.pgplvm.compiled import mode_terms, scaled_rates
from spikefold.parallel import chunks, map_threads

MEAN_SPREAD = 2.0  # prior SD of a cell's mean log rate around its baseline
SPANNED = 1e-3  # an inducing point is dropped if the others leave less of its variance
BLOCK = 256  # bins
FAINT = 1e-9  # a product of three smaller factors could be subnormal, which is slow on Intel


def count_log_likelihood(counts: np.ndarray, log_rates: np.ndarray, noise: float) -> np.ndarray:
    """Eq. 15 for each count."""
    return mode_terms(counts, log_rates, noise, _log_factorials(counts), True)


def joint_log_likelihood(counts: np.ndarray, log_rates: np.ndarray, noise: float) -> np.ndarray:
    """log p(y | f) + log p(f | mu) at the mode, for each bin (Eqs. 18 and 19)."""
    mode = mode_terms(counts, log_rates, noise, _log_factorials(counts), False).sum(axis=1)
    return mode - 0.5 * counts.shape[1] * np.log(2 * np.pi * noise)


def _log_factorials(counts: np.ndarray) -> np.ndarray:
    return gammaln(np.arange(counts.max(initial=0) + 1) + 1)


@dataclass(frozen=True)
class Curves:
    """Log rate per bin = offsets + gaussian(x, centres) @ weights."""

    centres: np.ndarray
    weights: np.ndarray
    offsets: np.ndarray

    def __call__(self, places: np.ndarray) -> np.ndarray:
        return gaussian(places, self.centres) @ self.weights + self.offsets


class Laplace:
    """The Gaussian approximation to every cell's weights, and the gradients of its evidence.

    `start` holds log rates near the mode. Each of `steps` is one step of Newton's method.
    Sums over time use `dtype`; single precision halves the time of a fit.
    """

    def __init__(
        self,
        counts: np.ndarray,
        path: np.ndarray,
        candidates: np.ndarray,
        amplitude: float,
        noise: float,
        start: np.ndarray | None = None,
        steps: int = 1,
        dtype: type = np.float32,
    ) -> None:
        self.counts, self.path, self.amplitude, self.noise = counts, path, amplitude, noise
        self.dtype = dtype
        kept, whiten = whitening(gaussian(candidates, candidates), SPANNED)
        self.centres, self.whiten = candidates[kept], whiten * np.sqrt(amplitude)
        self.kernel = gaussian(path, self.centres)
        self.features = np.pad(
            self.kernel @ self.whiten, ((0, 0), (0, 1)), constant_values=MEAN_SPREAD
        )
        self.baseline = np.log((counts.sum(axis=0) + 0.5) / len(counts))
        self.log_rates = np.tile(self.baseline, (len(counts), 1)) if start is None else start
        self.w = scaled_rates(counts, self.log_rates, noise)
        for _ in range(steps):
            self._newton_step()

    @property
    def curves(self) -> Curves:
        offsets = self.baseline + MEAN_SPREAD * self.weights[-1]
        return Curves(self.centres, self.whiten @ self.weights[:-1], offsets)

    def evidence(self) -> float:
        """Eq. 8, summed over cells."""
        fit = count_log_likelihood(self.counts, self.log_rates, self.noise).sum()
        volume = np.linalg.slogdet(self.covariances)[1].sum()
        return float(fit - 0.5 * np.square(self.weights).sum() + 0.5 * volume)

    def likeliest_amplitude(self) -> float:
        """MacKay's fixed-point update of the kernel's variance."""
        doubt = np.einsum("nii->", self.covariances[:, :-1, :-1])
        used = max(self.weights[:-1].size - doubt, 1e-9)
        return float(self.amplitude * np.square(self.weights[:-1]).sum() / used)

    def gradients(self) -> tuple[np.ndarray, float]:
        """The evidence's slope by the path beyond that of Eq. 15, and by log length scale.

        The first is the part that comes from the curves being uncertain and free to move.
        """
        w, features, size = self.w, self.features, self.features.shape[1]
        rest = 1 / (1 + w)
        bend = w * rest / self.noise
        rows, columns = np.tril_indices(size)
        packed = self._factor(self.covariances[:, rows, columns])
        doubled = packed * np.where(rows == columns, 1, 2).astype(self.dtype)

        def block(part: slice) -> tuple[np.ndarray, np.ndarray]:
            own = self._factor(features[part])
            mixed = bend[part].astype(self.dtype) @ packed
            return _pair_products(own) @ doubled.T, _packed_times(mixed, own)

        blocks = map_threads(block, chunks(len(w), BLOCK))
        doubt, shrink = (np.concatenate(part) for part in zip(*blocks, strict=True))
        residual = self.counts - w / self.noise
        local, shared = -0.5 * w * rest**2, -0.5 * doubt * bend * rest**2
        shift = np.einsum("nij,jn->in", self.covariances, features.T @ (local + shared))
        extra = (shared - bend * (features @ shift)) @ self.weights.T + residual @ shift.T - shrink
        load = (extra[:, :-1] @ self.whiten.T) * self.kernel
        by_path = load @ self.centres - load.sum(axis=1, keepdims=True) * self.path

        total = (extra + (residual + local) @ self.weights.T)[:, :-1]
        across = (total @ self.whiten.T) * self.kernel * squared_distances(self.path, self.centres)
        among = squared_distances(self.centres, self.centres)
        inner = self.whiten @ (features[:, :-1].T @ total) @ self.whiten.T / self.amplitude
        return by_path, float(across.sum() - 0.5 * (inner * np.exp(-among / 2) * among).sum())

    def _factor(self, values: np.ndarray) -> np.ndarray:
        return np.where(np.abs(values) < FAINT, 0, values).astype(self.dtype)

    def _newton_step(self) -> None:
        features, size = self.features, self.features.shape[1]
        bend = self.w / (1 + self.w) / self.noise

        def block(part: slice) -> np.ndarray:
            pairs = _pair_products(self._factor(features[part]))
            return bend[part].T.astype(self.dtype) @ pairs

        packed = np.sum(map_threads(block, chunks(len(bend), BLOCK)), axis=0, dtype=float)
        precisions = np.zeros((len(packed), size, size))
        precisions[(slice(None), *np.tril_indices(size))] = packed
        self.covariances = np.array([_inverse(lower + np.eye(size)) for lower in precisions])

        def solve(load: np.ndarray) -> np.ndarray:
            return np.einsum("nij,jn->in", self.covariances, features.T @ load)

        held = solve(bend * (self.log_rates - self.baseline))
        step = solve(self.counts - self.w / self.noise)
        # A full step can overshoot where rates are low, so none may move a log rate far.
        move = np.abs(features @ (held + step) + self.baseline - self.log_rates).max(axis=0)
        self.weights = held + step * np.minimum(1, 4 / np.maximum(move, 1e-12))
        self.log_rates = features @ self.weights + self.baseline
        self.w = scaled_rates(self.counts, self.log_rates, self.noise)


def _inverse(lower: np.ndarray) -> np.ndarray:
    factor, failed = lapack.dpotrf(lower, lower=True)
    if failed:  # rounding in single precision; the true eigenvalues are at least 1
        values, vectors = np.linalg.eigh(lower)
        return (vectors / np.maximum(values, 1)) @ vectors.T
    root = lapack.dtrtri(factor, lower=True)[0]
    return root.T @ root


@njit(cache=True, nogil=True, fastmath=True)
def _pair_products(features: np.ndarray) -> np.ndarray:
    """Each row's outer product as a packed lower triangle, so all cells share one product."""
    size = features.shape[1]
    pairs = np.empty((len(features), size * (size + 1) // 2), features.dtype)
    for t in range(len(features)):
        row = features[t]
        for i in range(size):
            out, factor = pairs[t, i * (i + 1) // 2 :], row[i]
            for j in range(i + 1):
                out[j] = factor * row[j]
    return pairs


@njit(cache=True, nogil=True, fastmath=True)
def _packed_times(packed: np.ndarray, features: np.ndarray) -> np.ndarray:
    """Each row's packed symmetric matrix times that row's features."""
    result = np.zeros_like(features)
    for t in range(len(features)):
        row, out = features[t], result[t]
        for i in range(len(row)):
            line, factor = packed[t, i * (i + 1) // 2 :], row[i]
            total = line[i] * factor
            for j in range(i):
                total += line[j] * row[j]
                out[j] += line[j] * factor
            out[i] += total
    return result

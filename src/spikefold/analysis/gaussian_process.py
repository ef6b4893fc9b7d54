"""Gaussian-process regression in time linear in the number of samples."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas, eigh

from spikefold.errors import InputError
from spikefold.kernels import gaussian, squared_distances, whitening
from spikefold.parallel import chunks, serial_blas

NOISE_RATIOS = np.logspace(-7, 4, 89)  # noise variance over signal variance
OCTAVES = 7  # how far the length scale may move from the cloud's radius


@dataclass
class _Basis:
    """Orthogonal features for one length scale, and each target's best fit in them."""

    length: float
    centres: np.ndarray
    whiten: np.ndarray
    axes: np.ndarray
    energies: np.ndarray
    loadings: np.ndarray
    ratios: np.ndarray
    signal: np.ndarray
    evidence: np.ndarray

    @cached_property
    def rotation(self) -> np.ndarray:
        return self.whiten @ self.axes


class GaussianProcess:
    """Regression with a Gaussian kernel plus white noise, fitted to each target on its own.

    The length scale, signal and noise maximise the marginal likelihood. The kernel is
    projected on at most `max_rank` samples, so one eigendecomposition per length scale serves
    every target and noise level. A `circular` target, in radians, is fitted as its cosine
    and sine. After a fit, `length_scales_` has one value per fitted column.
    """

    def __init__(self, *, circular: bool = False, max_rank: int = 300) -> None:
        self.circular = circular
        self.max_rank = max_rank

    @serial_blas()
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """`X` is samples by features; `y` has a value or a row per sample."""
        points, targets = np.asarray(X, dtype=float), np.asarray(y, dtype=float)
        if points.ndim != 2 or len(points) != len(targets) or len(points) < 3:
            raise InputError(
                f"X has shape {points.shape} and y {targets.shape}. Give at least 3 samples, "
                "with a row of each per sample."
            )
        if not (np.isfinite(points).all() and np.isfinite(targets).all()):
            raise InputError("X or y has NaN or infinity. Remove those samples.")
        self._shape = targets.shape[1:]
        targets = targets.reshape(len(points), -1)
        if self.circular:
            targets = np.hstack([np.cos(targets), np.sin(targets)])
        self._mean, spread = targets.mean(axis=0), targets.std(axis=0)
        self._scale = np.where(spread > 0, spread, 1.0)
        self._bases = self._search(points, (targets - self._mean) / self._scale)
        self.length_scales_ = np.array([basis.length for basis in self._bases])
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """The posterior mean, shaped like `y`."""
        mean = self._posterior(X, False)[0]
        if self.circular:
            cosine, sine = np.hsplit(mean, 2)
            mean = np.mod(np.arctan2(sine, cosine), 2 * np.pi)
        return mean.reshape(-1, *self._shape)

    def predict_with_std(self, X: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Mean and standard deviation of a new observation of a linear target."""
        if self.circular:
            raise InputError("an angle has no Gaussian spread. Fit its cosine and sine instead.")
        mean, std = self._posterior(X, True)
        return mean.reshape(-1, *self._shape), std.reshape(-1, *self._shape)

    def _search(self, points: np.ndarray, targets: np.ndarray) -> list[_Basis]:
        """Climb in octaves of the length scale, then in halves, for each target."""
        # A fixed random subset follows the density and cannot lock onto a period in time.
        rows = np.random.default_rng(0).permutation(len(points))[: self.max_rank]
        squared = squared_distances(points[rows], points)
        radius = float(np.sqrt(points.var(axis=0).sum())) or 1.0
        tried: dict[float, _Basis] = {}

        def evidence(octave: float) -> np.ndarray:
            if octave not in tried:
                length = radius * 2**octave
                kernel = np.exp(squared * (-0.5 / length**2))
                tried[octave] = _fit_basis(length, points[rows], kernel, rows, targets)
            return tried[octave].evidence

        chosen = []
        for target in range(targets.shape[1]):
            best = max(tried or [0.0], key=lambda octave: evidence(octave)[target])
            for step in (1.0, 0.5) if best.is_integer() else (0.5,):
                for sign in (1, -1):
                    while abs(near := best + sign * step) <= OCTAVES and (
                        evidence(near)[target] > evidence(best)[target] + 0.05
                    ):
                        best = near
            chosen.append(tried[best])
        return chosen

    @serial_blas()
    def _posterior(self, X: ArrayLike, with_std: bool) -> tuple[np.ndarray, np.ndarray]:
        points = np.asarray(X, dtype=float)
        mean, variance = np.zeros((2, len(points), len(self._bases)))
        for basis in {id(basis): basis for basis in self._bases}.values():
            own = [i for i, other in enumerate(self._bases) if other is basis]
            ratios = basis.ratios[own]
            inverse = 1 / (basis.energies[:, None] + ratios)
            weights = basis.rotation @ (basis.loadings[:, own] * inverse)
            for rows in chunks(len(points), 4096):
                kernel = gaussian(points[rows], basis.centres, basis.length)
                mean[rows, own] = kernel @ weights
                if with_std:
                    known = np.square(kernel @ basis.rotation) @ (1 - ratios * inverse)
                    variance[rows, own] = basis.signal[own] * (np.maximum(1 - known, 0) + ratios)
        return mean * self._scale + self._mean, np.sqrt(variance) * self._scale


def _fit_basis(
    length: float, candidates: np.ndarray, kernel: np.ndarray, rows: np.ndarray, targets: np.ndarray
) -> _Basis:
    """Maximise the evidence over the noise ratio, with the signal variance profiled out."""
    kept, whiten = whitening(kernel[:, rows], 1e-9)
    features = blas.dtrmm(1.0, whiten, kernel[kept].T, side=1, overwrite_b=True)
    energies, axes = eigh(features.T @ features, driver="evd", check_finite=False)
    energies = np.maximum(energies, 0)
    loadings = axes.T @ (features.T @ targets)
    count, ratios = len(targets), NOISE_RATIOS[:, None]
    residual = np.square(targets).sum(axis=0) - (1 / (energies + ratios)) @ np.square(loadings)
    noise = np.maximum(residual / count, 1e-12)
    evidence = -0.5 * (count * np.log(noise) + np.log1p(energies / ratios).sum(axis=1)[:, None])
    best = evidence.argmax(axis=0), np.arange(targets.shape[1])
    ratio = NOISE_RATIOS[best[0]]
    return _Basis(
        length=length,
        centres=candidates[kept],
        whiten=whiten,
        axes=axes,
        energies=energies,
        loadings=loadings,
        ratios=ratio,
        signal=noise[best] / ratio,
        evidence=evidence[best],
    )

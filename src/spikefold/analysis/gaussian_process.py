"""Gaussian-process regression in time linear in the number of samples."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import blas, cho_factor, cho_solve, lapack

from spikefold.errors import InputError
from spikefold.kernels import gaussian, squared_distances, whitening
from spikefold.parallel import chunks, serial_blas

NOISE_RATIOS = np.logspace(-7, 4, 89)  # noise variance over signal variance
OCTAVES = 7  # how far the length scale may move from the cloud's radius


@dataclass
class _Basis:
    """Whitened features for one length scale, and each target's best fit in them."""

    length: float
    centres: np.ndarray
    whiten: np.ndarray
    gram: np.ndarray
    loadings: np.ndarray
    ratios: np.ndarray
    signal: np.ndarray
    evidence: np.ndarray

    def solve(self, target: int, loads: np.ndarray) -> np.ndarray:
        """`loads` times the inverse of this target's posterior precision."""
        precision = self.gram + self.ratios[target] * np.eye(len(self.gram))
        return cho_solve(cho_factor(precision, check_finite=False), loads, check_finite=False)


class GaussianProcess:
    """Regression with a Gaussian kernel plus white noise, fitted to each target on its own.

    The length scale, signal and noise maximise the marginal likelihood. The kernel is
    projected on at most `max_rank` samples, so one factorisation per length scale serves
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
        self._weights = [
            basis.whiten @ basis.solve(target, basis.loadings[:, target])
            for target, basis in enumerate(self._bases)
        ]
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
            weights = np.column_stack([self._weights[target] for target in own])
            for rows in chunks(len(points), 4096):
                kernel = gaussian(points[rows], basis.centres, basis.length)
                mean[rows, own] = kernel @ weights
                for target in own if with_std else ():
                    features, ratio = (kernel @ basis.whiten).T, basis.ratios[target]
                    known = (features * (features - ratio * basis.solve(target, features))).sum(0)
                    variance[rows, target] = basis.signal[target] * (
                        np.maximum(1 - known, 0) + ratio
                    )
        return mean * self._scale + self._mean, np.sqrt(variance) * self._scale


def _fit_basis(
    length: float, candidates: np.ndarray, kernel: np.ndarray, rows: np.ndarray, targets: np.ndarray
) -> _Basis:
    """Maximise the evidence over the noise ratio, with the signal variance profiled out."""
    kept, whiten = whitening(kernel[:, rows], 1e-9)
    features = blas.dtrmm(1.0, whiten, kernel[kept].T, side=1, overwrite_b=True)
    gram, loadings, count = features.T @ features, features.T @ targets, len(targets)
    explained, volumes = _for_each_ratio(gram, loadings)
    noise = np.maximum((np.square(targets).sum(axis=0) - explained) / count, 1e-12)
    evidence = -0.5 * (count * np.log(noise) + volumes[:, None])
    best = evidence.argmax(axis=0), np.arange(targets.shape[1])
    ratio = NOISE_RATIOS[best[0]]
    return _Basis(
        length=length,
        centres=candidates[kept],
        whiten=whiten,
        gram=gram,
        loadings=loadings,
        ratios=ratio,
        signal=noise[best] / ratio,
        evidence=evidence[best],
    )


def _for_each_ratio(gram: np.ndarray, loadings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """b' (G + r I)⁻¹ b for each ratio r and column b, and log det(I + G / r).

    A tridiagonal form of G serves as well as its eigenvectors, in a fifth of their time.
    """
    size, turned = len(gram), loadings.copy()
    reflectors, diagonal, links, scales, _ = lapack.dsytrd(gram, lower=True, lwork=32 * size)
    if size > 1:
        work = turned.shape[1]
        turned[1:] = lapack.dormqr("L", "T", reflectors[1:, :-1], scales, turned[1:], work)[0]
    # The ratios' systems are solved as one, with no link from each to the next.
    diagonals, links = diagonal + NOISE_RATIOS[:, None], np.tile(np.r_[links, 0], len(NOISE_RATIOS))
    loads = np.tile(turned, (len(NOISE_RATIOS), 1))
    pivots, _, solved, _ = lapack.dptsv(diagonals.ravel(), links[:-1], loads)
    volumes = np.log(pivots.reshape(diagonals.shape) / NOISE_RATIOS[:, None]).sum(axis=1)
    return (loads * solved).reshape(*diagonals.shape, -1).sum(axis=1), volumes

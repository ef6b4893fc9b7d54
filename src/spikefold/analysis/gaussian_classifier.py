"""Gaussian-process classification by Laplace's method, on features that many fits share."""

import numpy as np
from scipy.linalg import lapack
from scipy.special import expit

from spikefold.analysis.folds import evenly
from spikefold.kernels import gaussian, whitening

AMPLITUDE = 2.0  # prior SD of the log odds
CENTRES, SPANNED = 400, 1e-4  # the most, and the share of its variance that one must add


def kernel_features(points: np.ndarray) -> np.ndarray:
    """Rows whose inner products are a Gaussian kernel as wide as the point cloud's radius."""
    radius = float(np.sqrt(points.var(axis=0).sum())) or 1.0
    centres = points[evenly(len(points), CENTRES)]
    kept, whiten = whitening(gaussian(centres, centres, radius), SPANNED)
    return AMPLITUDE * gaussian(points, centres[kept], radius) @ whiten


def probabilities(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    """That each row of `test` is true, from `kernel_features` with true or false `labels`."""
    weights, prior = np.zeros(train.shape[1]), np.eye(train.shape[1])
    for _ in range(50):
        fitted = expit(train @ weights)
        scaled = train * np.sqrt(fitted * (1 - fitted))[:, None]
        slope = (labels - fitted) @ train - weights
        factor, step, _ = lapack.dposv(scaled.T @ scaled + prior, slope, lower=True)
        weights += step
        if step @ slope < 1e-6:
            break
    variance = np.square(lapack.dtrtrs(factor, test.T, lower=True)[0]).sum(axis=0)
    return expit(test @ weights / np.sqrt(1 + np.pi * variance / 8))  # MacKay's (1992) average

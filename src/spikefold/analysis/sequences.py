"""The classic replay score: how steadily a decoded position moves with time."""

import numpy as np

from spikefold.analysis.resampling import p_value


def weighted_correlation(posterior: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Between time and place, weighted by `posterior` (..., time, place). NaN is no place."""
    weights, x = posterior[..., np.isfinite(places)], places[np.isfinite(places)]
    weights = weights / np.maximum(weights.sum(axis=(-2, -1), keepdims=True), 1e-300)
    by_time, by_place, t = weights.sum(axis=-1), weights.sum(axis=-2), np.arange(weights.shape[-2])
    covariance = weights @ x @ t - (by_time @ t) * (by_place @ x)
    variances = (by_time @ t**2 - (by_time @ t) ** 2) * (by_place @ x**2 - (by_place @ x) ** 2)
    return np.where(variances > 1e-12, covariance / np.sqrt(np.maximum(variances, 1e-12)), 0.0)


def likeliest_route(posterior: np.ndarray, routes: list[np.ndarray]) -> np.ndarray:
    return max(routes, key=lambda places: posterior[:, np.isfinite(places)].sum())


def sequence_score(
    posterior: np.ndarray, routes: list[np.ndarray], n: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The weighted correlation on the route that holds most of the posterior, and its p-value.

    The null permutes time bins, which leaves that choice of route alone.
    """
    route = likeliest_route(posterior, routes)
    orders = rng.permuted(np.tile(np.arange(len(posterior)), (n, 1)), axis=1)
    score = float(weighted_correlation(posterior, route))
    null = weighted_correlation(posterior[orders], route)
    return score, p_value(abs(score) - 1e-12, np.abs(null))

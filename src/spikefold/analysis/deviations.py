"""Where a decoded path leads, lags or leaves the true one (Low et al. 2018, section 17)."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from scipy.special import chdtri

from spikefold.activity import smooth
from spikefold.segments import segment_slices

MATCHED, DETOUR = 0.75, 0.95  # shares of the posterior
FDR = 0.05


@njit(cache=True, nogil=True)
def warping_path(true: np.ndarray, decoded: np.ndarray, band: int) -> np.ndarray:
    """(true row, decoded row) pairs of least total distance, at most `band` rows apart (Eq. 20)."""
    size = len(true)
    total = np.full((size + 1, 2 * band + 3), np.inf)  # [u + 1, v - u + band + 1]
    total[0, band + 1] = 0.0
    for u in range(size):
        for v in range(max(0, u - band), min(size, u + band + 1)):
            k, squared = v - u + band + 1, 0.0
            for axis in range(true.shape[1]):
                squared += (true[u, axis] - decoded[v, axis]) ** 2
            total[u + 1, k] = np.sqrt(squared) + min(
                total[u, k], total[u, k + 1], total[u + 1, k - 1]
            )
    path, count = np.empty((2 * size, 2), np.int64), 0
    u = v = size - 1
    while u >= 0 and v >= 0:
        path[count, 0], path[count, 1] = u, v
        count, k = count + 1, v - u + band + 1
        both, up, left = total[u, k], total[u, k + 1], total[u + 1, k - 1]
        if both <= up and both <= left:
            u, v = u - 1, v - 1
        elif up <= left:
            u -= 1
        else:
            v -= 1
    return path[:count][::-1]


@dataclass(frozen=True)
class Deviations:
    """Per sample. A positive `lag`, in samples, is a decoded path that leads; NaN is no match."""

    lag: np.ndarray
    detour: np.ndarray


def deviations(
    true: np.ndarray, decoded: np.ndarray, std: np.ndarray, segments: np.ndarray, band: int
) -> Deviations:
    """`std` is the decoder's posterior SD along each axis."""
    u, v = _warp(true, decoded, segments, band)
    matches = np.bincount(u)
    lag = np.bincount(u, u - v) / matches
    apart = np.bincount(u, np.square((true[u] - decoded[v]) / std[v]).sum(axis=1)) / matches
    near, far = chdtri(true.shape[1], [1 - MATCHED, 1 - DETOUR])
    return Deviations(np.where(apart <= near, lag, np.nan), apart > far)


def lasting(flags: np.ndarray, segments: np.ndarray, samples: int) -> np.ndarray:
    """The flags that stand in a run of at least so many `samples`, within one segment."""
    run = np.cumsum(np.r_[True, (flags[1:] != flags[:-1]) | (segments[1:] != segments[:-1])])
    return flags & (np.bincount(run)[run] >= samples)


def warped_error(true: np.ndarray, decoded: np.ndarray, segments: np.ndarray, band: int) -> float:
    """The median distance that warping leaves: decoding error, without that of leads and lags."""
    u, v = _warp(true, decoded, segments, band)
    return float(np.median(np.linalg.norm(true[u] - decoded[v], axis=1)))


def matched_path(
    true: np.ndarray, decoded: np.ndarray, segments: np.ndarray, band: int, error: float
) -> tuple[np.ndarray, float]:
    """A surrogate's path with its errors enlarged to the data's `warped_error`, and the factor.

    Warping reads error as lag, so a surrogate that decodes better than the data lags less.
    """
    scale = max(1.0, error / max(warped_error(true, decoded, segments, band), 1e-12))
    return true + scale * (decoded - true), scale


def _warp(true: np.ndarray, decoded: np.ndarray, segments: np.ndarray, band: int) -> np.ndarray:
    pairs = [
        run.start + warping_path(true[run], decoded[run], band) for run in segment_slices(segments)
    ]
    return np.concatenate(pairs).T


def lag_p_values(lag: np.ndarray, null: np.ndarray) -> np.ndarray:
    """For each time: how often the matched surrogates (rows of `null`) lag as much either way."""
    beaten = np.sum(np.abs(null) >= np.abs(lag) - 1e-4, axis=0)
    return np.where(np.isnan(lag), np.nan, (beaten + 1) / (np.isfinite(null).sum(axis=0) + 1))


def pooled_lag_p_values(
    lag: np.ndarray, null: np.ndarray, segments: np.ndarray, sigma: float
) -> np.ndarray:
    """For each time: how often a surrogate, at any time, lags as much for its place on the path.

    Lags are smoothed over `sigma` samples, as chance lags are brief, and divided by their root
    mean square over all paths at that time. Pooling the times then resolves far smaller
    p-values than one per surrogate. A lag whose sign the smoothing turns counts as none.
    """
    lags = np.vstack([lag, null]).T
    sustained = smooth(np.nan_to_num(lags), segments, sigma)
    typical = np.sqrt(np.square(sustained).mean(axis=1, keepdims=True))
    sizes = np.where(sustained * lags > 0, np.abs(sustained) / np.maximum(typical, 1e-9), 0)
    pool = np.sort(sizes[:, 1:][np.isfinite(lags[:, 1:])])
    beaten = len(pool) - np.searchsorted(pool, sizes[:, 0])
    return np.where(np.isnan(lag), np.nan, (beaten + 1) / (len(pool) + 1))


def storey_q_values(p_values: np.ndarray) -> np.ndarray:
    """Storey's (2002) q-values, with the share of true nulls judged from p above 0.5."""
    tested = np.flatnonzero(np.isfinite(p_values))
    order = tested[np.argsort(p_values[tested], kind="stable")]
    result = np.full(len(p_values), np.nan)
    nulls = min(len(order), 2 * (np.sum(p_values[order] > 0.5) + 1))
    rates = nulls * p_values[order] / np.arange(1, len(order) + 1)
    result[order] = np.minimum(np.minimum.accumulate(rates[::-1])[::-1], 1)
    return result


def least_detectable_share(n_surrogates: int) -> float:
    """The share of times that must beat every surrogate before any can be significant."""
    return 1 / (FDR * (n_surrogates + 1))


def lag_density(lags: np.ndarray, grid: np.ndarray, bandwidth: float) -> np.ndarray:
    values, counts = np.unique(lags[np.isfinite(lags)].round(3), return_counts=True)
    kernels = np.exp(-0.5 * np.square((grid[:, None] - values) / bandwidth))
    return kernels @ counts / (max(counts.sum(), 1) * bandwidth * np.sqrt(2 * np.pi))


def best_bandwidth(lags: np.ndarray, step: float) -> float:
    """By two-fold blocked cross-validation; at least half the `step` on which lags fall."""
    first, second = np.array_split(lags[np.isfinite(lags)], 2)

    def fit(width: float) -> float:
        return sum(
            np.log(lag_density(a, b, width) + 1e-6).sum()
            for a, b in ((first, second), (second, first))
        )

    return float(max(step * np.geomspace(0.5, 8, 9), key=fit))

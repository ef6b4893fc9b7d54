"""The moving-block bootstrap, and the checks that it needs."""

import numpy as np
from statsmodels.tsa.adfvalues import mackinnonp
from statsmodels.tsa.stattools import acf, acovf, adfuller

from spikefold.analysis.resampling import Estimate, interval


def block_length(*series: np.ndarray) -> int:
    """Twice the lag at which the slowest autocorrelation cannot be told from 0."""
    lags = []
    for values in series:
        lower = acf(values, nlags=len(values) // 10, alpha=0.05, result_object=True).confint[:, 0]
        lags.append(np.r_[np.flatnonzero(lower <= 0), len(lower)][0])
    return 2 * int(max(lags))


def block_starts(size: int, length: int, n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.integers(size - length + 1, size=(n, -(-size // length)))


def block_correlation(
    x: np.ndarray, y: np.ndarray, length: int, n: int, rng: np.random.Generator
) -> Estimate:
    """Pearson's r, with its interval from n resamples of overlapping blocks."""
    x, y = x - x.mean(), y - y.mean()
    total = np.pad(np.cumsum([x, y, x * x, y * y, x * y], axis=1), ((0, 0), (1, 0)))
    means = (total[:, length:] - total[:, :-length]) / length
    mx, my, xx, yy, xy = means[:, block_starts(len(x), length, n, rng)].mean(axis=2)
    draws = (xy - mx * my) / np.sqrt((xx - mx**2) * (yy - my**2))
    return Estimate(float(np.corrcoef(x, y)[0, 1]), *interval(draws), n=len(x))


def unit_root_p_values(values: np.ndarray, lags: int) -> dict[str, float]:
    """Small p-values speak for a stationary series. statsmodels has no Phillips-Perron test."""
    before, size = values[:-1] - values[:-1].mean(), len(values) - 1
    slope = before @ np.diff(values) / (before @ before)
    residuals = np.diff(values) - np.diff(values).mean() - slope * before
    spread = np.sqrt(residuals @ residuals / (size - 2))
    error, covariances = spread / np.sqrt(before @ before), acovf(residuals, nlag=lags, fft=True)
    long_run = covariances[0] + 2 * covariances[1:] @ (1 - np.arange(1, lags + 1) / (lags + 1))
    tau = np.sqrt(covariances[0] / long_run) * slope / error
    tau -= 0.5 * (long_run - covariances[0]) / np.sqrt(long_run) * size * error / spread
    dickey_fuller = adfuller(values, maxlag=lags, autolag=None, result_object=True).pvalue
    return {"dickey_fuller": float(dickey_fuller), "phillips_perron": float(mackinnonp(tau))}

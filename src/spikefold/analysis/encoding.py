"""How much of the cells' firing an angle accounts for (Chaudhuri et al. 2019, Fig. 2)."""

import numpy as np
from scipy.stats import binomtest

from spikefold.analysis.tuning import FLOOR, TuningCurves, poisson_log_likelihood

BINS = 30
ENOUGH = 20  # samples in a bin of angle, for its Fano factor to count


def angle_tuning(values: np.ndarray, angles: np.ndarray, smoothing: float = 0.0) -> TuningCurves:
    return TuningCurves.fit(values, angles[:, None], True, BINS, smoothing)


def decoded_angles(counts: np.ndarray, curves: TuningCurves, scale: float = 1.0) -> np.ndarray:
    """The likeliest angle on a fine grid, for counts `scale` times those of the curves."""
    grid, expected = fine_tuning(curves, scale)
    return grid[poisson_log_likelihood(counts, expected).argmax(axis=1)]


def peer_angles(counts: np.ndarray, curves: TuningCurves, scale: float = 1.0) -> np.ndarray:
    """Time by cell: the angle decoded without that cell, so it cannot explain its own noise.

    Only each cell's share of the spikes is read. A Poisson decoder moves with a gain that the
    cells share, such as speed's, and its angle would then explain that gain.
    """
    grid, expected = fine_tuning(curves, scale)
    expected = np.maximum(expected, FLOOR * expected.mean(axis=0))
    together, spikes, total = counts @ np.log(expected).T, counts.sum(axis=1), expected.sum(axis=1)
    likelihoods = (
        together - np.outer(cell, np.log(rate)) - np.outer(spikes - cell, np.log(total - rate))
        for cell, rate in zip(counts.T, expected.T, strict=True)
    )
    return np.column_stack([grid[likelihood.argmax(axis=1)] for likelihood in likelihoods])


def fine_tuning(curves: TuningCurves, scale: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """A fine grid of angles, and each cell's expected count there."""
    grid = (np.arange(4 * BINS) + 0.5) * 2 * np.pi / (4 * BINS)
    return grid, scale * curves.at(grid[:, None]) + FLOOR**3


def conditional_means(
    train: np.ndarray, train_angles: np.ndarray, test_angles: np.ndarray
) -> np.ndarray:
    """Each cell's training mean at the test angles; these are one column, or one per cell."""
    if train_angles.ndim == 1:
        return angle_tuning(train, train_angles).at(test_angles[:, None])
    cells = zip(train.T, train_angles.T, test_angles.T, strict=True)
    return np.hstack([conditional_means(one[:, None], seen, new) for one, seen, new in cells])


def overdispersion(counts: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """Each cell's least Fano factor over bins of angle, a conservative estimate."""
    curves = angle_tuning(counts, angles)
    mean, variance = curves.flat, angle_tuning(counts**2, angles).flat - curves.flat**2
    usable = (curves.occupancy >= ENOUGH)[:, None] & (mean > 0)
    least = np.where(usable, variance / np.maximum(mean, 1e-12), np.inf).min(axis=0)
    return np.where(np.isfinite(least), least, 1.0)


def variance_explained(
    counts: np.ndarray, expected: np.ndarray, dispersion: np.ndarray | float
) -> np.ndarray:
    """The share of each cell's held-out variance that tuning and spiking noise account for.

    The model's noise cannot account for more than tuning leaves, so a cell that is more regular
    than the model has a share of 1. NaN for a silent cell.
    """
    return 1 - np.maximum(excess_variance(counts, expected, dispersion), 0) / _variance(counts)


def variance_ratio(
    counts: np.ndarray, expected: np.ndarray, dispersion: np.ndarray | float
) -> np.ndarray:
    """Eq. 1, the model's variance, over each cell's own. It is no share: it can exceed 1."""
    return (expected.var(axis=0) + dispersion * expected.mean(axis=0)) / _variance(counts)


def _variance(counts: np.ndarray) -> np.ndarray:
    return np.where(counts.var(axis=0) > 0, counts.var(axis=0), np.nan)


def excess_variance(
    counts: np.ndarray, expected: np.ndarray, dispersion: np.ndarray | float
) -> np.ndarray:
    """Each cell's mean squared residual, less the spiking noise of its own mean count."""
    return np.square(counts - expected).mean(axis=0) - dispersion * counts.mean(axis=0)


def sign_test(first: np.ndarray, second: np.ndarray, alternative: str) -> tuple[int, int, float]:
    """How many cells have `first` above `second`, of how many that differ, and the p-value."""
    wins, cells = int(np.sum(first > second)), int(np.sum(first > second) + np.sum(first < second))
    return wins, cells, binomtest(wins, cells, alternative=alternative).pvalue if cells else np.nan


def residual_share(values: np.ndarray, expected: np.ndarray) -> float:
    """The Frobenius norm of the residuals' covariance over that of the raw covariance."""
    return float(np.linalg.norm(np.cov((values - expected).T)) / np.linalg.norm(np.cov(values.T)))


def independent_cells(
    train: np.ndarray, train_angles: np.ndarray, angles: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Normal counts with each cell's mean and variance at these angles, and nothing shared."""
    mean = conditional_means(train, train_angles, angles)
    variance = conditional_means(train**2, train_angles, angles) - mean**2
    return rng.normal(mean, np.sqrt(np.maximum(variance, 0)))

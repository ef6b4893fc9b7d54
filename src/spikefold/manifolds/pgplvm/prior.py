"""The prior over trajectories (Eq. 1). An exponential kernel makes each axis a Markov chain."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar


@dataclass(frozen=True)
class Prior:
    """k(t, t') = variance exp(-|t - t'| / timescale).

    `gaps` is the time from each bin's predecessor, infinite at the start of a trajectory.
    """

    gaps: np.ndarray
    variance: float
    timescale: float

    @property
    def keep(self) -> np.ndarray:
        """The correlation of each bin with the one before."""
        return np.exp(-self.gaps / self.timescale)

    @property
    def innovation(self) -> np.ndarray:
        """The variance of each bin given the one before."""
        return -self.variance * np.expm1(-2 * self.gaps / self.timescale)

    def precision(self) -> tuple[np.ndarray, np.ndarray]:
        """The diagonal of the inverse kernel, and minus its entry to the bin before."""
        keep, weight = self.keep, 1 / self.innovation
        return weight + np.r_[(weight * keep**2)[1:], 0], weight * keep

    def log_density(self, path: np.ndarray) -> np.ndarray:
        """Each bin's term of log p(path)."""
        squared = np.square(path - self.keep[:, None] * np.roll(path, 1, axis=0)).sum(axis=1)
        innovation = self.innovation
        return -0.5 * (squared / innovation + path.shape[1] * np.log(2 * np.pi * innovation))


def fit_prior(gaps: np.ndarray, path: np.ndarray, moments: np.ndarray | None = None) -> Prior:
    """The prior with the greatest expected log density.

    `moments` are the posterior's (see `posterior_moments`). Without them a smoothed path
    would ask for an ever smoother prior.
    """
    own, cross = np.square(path).sum(axis=1), (path * np.roll(path, 1, axis=0)).sum(axis=1)
    if moments is not None:
        own, cross = own + moments[0], cross + moments[1]
    before = np.roll(own, 1)

    def profile(log_timescale: float) -> tuple[float, float]:
        unit = Prior(gaps, 1.0, np.exp(log_timescale))
        keep, innovation = unit.keep, unit.innovation
        variance = np.mean((own - 2 * keep * cross + keep**2 * before) / innovation)
        return np.log(variance) + np.log(innovation).mean(), variance / path.shape[1]

    step = np.log(np.median(gaps[np.isfinite(gaps)]))
    best = minimize_scalar(lambda x: profile(x)[0], bounds=(step - 2, step + 12)).x
    return Prior(gaps, float(profile(best)[1]), float(np.exp(best)))

"""Angles in radians."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar


def wrap(angles: np.ndarray) -> np.ndarray:
    """Into [-pi, pi)."""
    return np.mod(angles + np.pi, 2 * np.pi) - np.pi


def circular_mean(angles: np.ndarray) -> float:
    return float(np.angle(np.exp(1j * angles).sum()))


def angle_rmse(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.sqrt(np.mean(wrap(first - second) ** 2)))


@dataclass(frozen=True)
class Alignment:
    """A direction and an origin: all that a blind angle may borrow from a measured one."""

    direction: int
    shift: float

    def __call__(self, angles: np.ndarray) -> np.ndarray:
        return np.mod(self.direction * angles + self.shift, 2 * np.pi)

    @classmethod
    def fit(cls, blind: np.ndarray, measured: np.ndarray) -> "Alignment":
        """The alignment with the least RMSE, searched around the mean difference."""
        fits = []
        for direction in (1, -1):
            difference = measured - direction * blind
            centre = circular_mean(difference)
            best = minimize_scalar(
                lambda shift, d=difference: np.mean(wrap(d - shift) ** 2),
                bounds=(centre - 1, centre + 1),
            )
            fits.append((best.fun, direction, float(best.x)))
        return cls(*min(fits)[1:])


def on_circles(angles: np.ndarray) -> np.ndarray:
    """Columns of angles as their cosines, then their sines."""
    return np.hstack([np.cos(angles), np.sin(angles)])

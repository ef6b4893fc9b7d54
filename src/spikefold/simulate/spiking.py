"""Spikes from rates, and the parts that simulated recordings share."""

import numpy as np
from scipy.stats import qmc

STEP = 0.02  # s between samples of a simulated path


def poisson_spikes(
    rng: np.random.Generator, rates: np.ndarray, start: float, step: float = STEP
) -> list[np.ndarray]:
    """A train per cell, for rates in Hz (time by cell) that each hold for `step` s."""
    trains = []
    for counts in rng.poisson(rates.T * step):
        bins = np.repeat(np.arange(len(counts)), counts)
        trains.append(start + step * np.sort(bins + rng.random(len(bins))))
    return trains


def join_trains(parts: list[list[np.ndarray]]) -> list[np.ndarray]:
    return [np.concatenate(pieces) for pieces in zip(*parts, strict=True)]


def sample_times(start: float, size: int, step: float = STEP) -> np.ndarray:
    return start + step * (np.arange(size) + 0.5)


def uneven(rng: np.random.Generator, median: float, spread: float, size: int) -> np.ndarray:
    """Log-normal values, as rates and field sizes are."""
    return median * np.exp(spread * rng.normal(size=size))


def scattered(rng: np.random.Generator, size: int) -> np.ndarray:
    """Values in [0, 1) in random order, irregular but with no large hole."""
    return rng.permutation((np.arange(size) + rng.random(size)) / size)


def spread_out(rng: np.random.Generator, size: int, axes: int) -> np.ndarray:
    """Field centres that cover the unit cube and a margin around it, with no large hole."""
    return 1.1 * qmc.Halton(axes, rng=rng).random(size) - 0.05


def bumps(places: np.ndarray, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Gaussian fields of height 1, time by cell; places and centres have a column per axis."""
    squared = np.zeros((len(places), len(centres)))
    for axis in range(places.shape[1]):
        squared += np.square(places[:, axis, None] - centres[:, axis])
    return np.exp(-squared / (2 * widths**2))

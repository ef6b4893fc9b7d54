"""Two departures from the paper, which free the forest from the bin size and the rates' scale."""

import numpy as np
from scipy.optimize import brentq

REDUNDANT = 0.99  # states that correlate by this much are one sample
SKEWED = 1.0  # the usual bound of a "highly skewed" distribution
LOWEST_POWER = 0.25  # below it, the tails of the smoothing kernel count as much as spikes
SKEW_SAMPLES = 4000


def transitions(segments: np.ndarray, stride: int) -> np.ndarray:
    """Every `stride`-th of the rows whose segment still runs `stride` rows later."""
    return np.flatnonzero(segments[stride:] == segments[:-stride])[::stride]


def choose_stride(states: np.ndarray, segments: np.ndarray, fewest: int) -> int:
    """The longest step over which states hardly change, and that leaves `fewest` transitions.

    Smooth rates in fine bins repeat each other. A leaf then fills with one or two passes of the
    animal, and its model describes those passes, not where the network can go.
    """
    tolerance = 2 * (1 - REDUNDANT) * states.var(axis=0).sum()
    stride = 1
    while len(starts := transitions(segments, stride + 1)) >= fewest:
        steps = states[starts + stride + 1] - states[starts]
        if np.square(steps).sum(axis=1).mean() > tolerance:
            break
        stride += 1
    return stride


def choose_power(rates: np.ndarray) -> float:
    """The highest power, 1 at most, that leaves the rates not highly skewed.

    Signed values are no rates, and get 1. Roots get twice the power of plain rates, within the
    bounds, so it matters little whether the caller has taken them.
    """
    if rates.min() < -1e-9 * rates.max():  # smoothing by FFT rounds to just below 0
        return 1.0
    sample = np.maximum(rates[:: max(1, len(rates) // SKEW_SAMPLES)], 0)

    def excess_skew(power: float) -> float:
        centred = sample**power
        centred -= centred.mean(axis=0)
        squares = np.square(centred)
        return float(np.mean(squares * centred) / (squares.mean() ** 1.5 or 1.0) - SKEWED)

    if excess_skew(1.0) <= 0:
        return 1.0
    if excess_skew(LOWEST_POWER) >= 0:
        return LOWEST_POWER
    return round(brentq(excess_skew, LOWEST_POWER, 1.0, xtol=1e-3), 2)


def quiet_length(rates: np.ndarray, power: float) -> float:
    """Half the mean length of the rate vectors at this power."""
    return float(np.linalg.norm(np.maximum(rates, 0) ** power, axis=1).mean() / 2)


def compress_rates(rates: np.ndarray, power: float, quiet: float) -> np.ndarray:
    """Rates to a power, then each vector to nearly unit length; negative rates count as 0.

    Among sparse rates, distance mostly measures the strongest bursts. After this it measures
    which cells fire. Vectors shorter than `quiet` stay short, as their direction is noise.
    """
    powered = np.maximum(rates, 0) ** power
    return powered / np.hypot(np.linalg.norm(powered, axis=1, keepdims=True), quiet)

"""How simulated animals move. Paths are sampled every `step` seconds."""

import numpy as np
from scipy.signal import lfilter


def correlated_noise(
    rng: np.random.Generator, size: int, step: float, timescale: float
) -> np.ndarray:
    """A stationary Ornstein-Uhlenbeck process of unit variance."""
    keep = np.exp(-step / timescale)
    noise = rng.normal(size=size)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], noise, zi=[keep * rng.normal()])[0]


def head_turns(rng: np.random.Generator, size: int, step: float) -> np.ndarray:
    """Head direction in [0, 2 pi): bouts of quick turning between calmer spells."""
    vigour = np.exp(0.5 * correlated_noise(rng, size, step, 4.0))
    velocity = 1.3 * vigour * correlated_noise(rng, size, step, 0.5)
    return np.mod(rng.uniform(0, 2 * np.pi) + np.cumsum(velocity) * step, 2 * np.pi)


def foraging(rng: np.random.Generator, size: int, step: float, side: float) -> np.ndarray:
    """(size, 2) cm in a square box: about 15 cm/s, with slow spells and turns at the walls."""
    speed = 14 * np.exp(0.5 * correlated_noise(rng, size, step, 2.0))
    turning = 1.6 * correlated_noise(rng, size, step, 0.4)
    heading = rng.uniform(0, 2 * np.pi) + np.cumsum(turning) * step
    free = np.cumsum(speed * step * np.array([np.cos(heading), np.sin(heading)]), axis=1).T
    # Folding the plane onto the box reflects the path at each wall.
    return side - np.abs(np.mod(free + side / 2, 2 * side) - side)


def shuttling(rng: np.random.Generator, size: int, step: float, length: float) -> np.ndarray:
    """Cm along a track: runs of uneven pace from end to end, with a pause at each."""
    pieces: list[np.ndarray] = []
    while sum(map(len, pieces)) < size:
        samples = int(length / rng.uniform(22, 38) / step)
        pace = np.sqrt(np.sin(np.linspace(0, np.pi, samples + 2)[1:-1]))
        pace *= np.exp(0.25 * correlated_noise(rng, samples, step, 1.0))
        run = length * np.cumsum(pace) / pace.sum()
        run = length - run if len(pieces) % 2 else run
        pieces.append(np.r_[run, np.full(int(rng.uniform(0.5, 2.5) / step), run[-1])])
    return np.concatenate(pieces)[:size]


def wandering(rng: np.random.Generator, size: int, step: float, speed: float) -> np.ndarray:
    """A smooth walk that fills [0, 1] evenly, at about `speed` a second."""
    free = rng.random() + np.cumsum(speed * correlated_noise(rng, size, step, 2.0)) * step
    return 1 - np.abs(np.mod(free, 2) - 1)

"""The validation data of Low et al. 2018, section 16: place and grid cells with white noise."""

import numpy as np

from spikefold.simulate.paths import foraging

SIDE = 88.0  # cm
FWHM = 2 * np.sqrt(2 * np.log(2))  # standard deviations


def place_and_grid_rates(
    n_samples: int = 17_500, n_place: int = 50, n_grid: int = 50, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Rates (time by cell) and position in cm, every 50 ms."""
    rng = np.random.default_rng(seed)
    position = foraging(rng, n_samples, 0.05, SIDE)

    def bumps(centres: np.ndarray, width: float) -> np.ndarray:
        squared = np.square(position[:, None] - centres).sum(axis=2)
        return np.exp(-squared / (2 * (width / FWHM) ** 2))

    columns = list(bumps(rng.uniform(0, SIDE, (n_place, 2)), 41.6).T)
    steps = np.mgrid[-4:5, -4:5].reshape(2, -1).T
    for module in np.arange(n_grid) % 4:
        angles = np.radians(15 * module + np.array([0, 60]))
        basis = 39.8 * 1.3**module * np.column_stack([np.cos(angles), np.sin(angles)])
        lattice = (steps + rng.uniform(-0.5, 0.5, 2)) @ basis + SIDE / 2
        columns.append(bumps(lattice, 27.4 * 1.3**module).sum(axis=1))
    rates = np.column_stack(columns)
    return rates + rng.normal(size=rates.shape) * rates.std(axis=0) / 5, position

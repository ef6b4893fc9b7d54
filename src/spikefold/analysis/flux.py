"""The mean flow through small regions of state space, on and off a ring."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

COMPONENTS = ("total", "radial", "tangential")


class FluxGrid:
    """The occupied cells of a grid over `points`, with each cell's way to the ring.

    `nearest` maps places to their nearest places on the ring. The farther half of the cells
    are `off` it.
    """

    def __init__(
        self, points: np.ndarray, nearest: Callable[[np.ndarray], np.ndarray], bins: int = 20
    ) -> None:
        low, step = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-12) / bins
        shape = (bins,) * points.shape[1]
        index = np.ravel_multi_index(tuple(((points - low) // step).astype(int).T), shape, "clip")
        cells, member, self.counts = np.unique(index, return_inverse=True, return_counts=True)
        self._average = csr_array((1 / self.counts[member], (member, np.arange(len(points)))))
        self.centres = low + (np.column_stack(np.unravel_index(cells, shape)) + 0.5) * step
        inward = nearest(self.centres) - self.centres
        self.distance = np.linalg.norm(inward, axis=1)
        self.inward = inward / np.maximum(self.distance, 1e-12)[:, None]
        self.off = self.distance > np.median(self.distance)

    def flux(self, velocities: np.ndarray) -> np.ndarray:
        return self._average @ velocities

    def sizes(self, velocities: np.ndarray) -> np.ndarray:
        """Cells by `COMPONENTS`. The tangential size is per direction, as the radial one is."""
        flux = self.flux(velocities)
        total, radial = np.linalg.norm(flux, axis=1), np.abs((flux * self.inward).sum(axis=1))
        across = np.sqrt(np.maximum(total**2 - radial**2, 0) / (flux.shape[1] - 1))
        return np.column_stack([total, radial, across])

    def cosines(self, velocities: np.ndarray) -> np.ndarray:
        """1 where a cell's flux points straight at the ring."""
        flux = self.flux(velocities)
        return (flux * self.inward).sum(axis=1) / np.maximum(np.linalg.norm(flux, axis=1), 1e-12)

    def ratios(self, velocities: np.ndarray) -> np.ndarray:
        """Mean size off the ring over that on it, for each component."""
        sizes = self.sizes(velocities)
        return sizes[self.off].mean(axis=0) / sizes[~self.off].mean(axis=0)

    def resampled_ratios(
        self, velocities: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        sizes = self.sizes(velocities)
        off, on = (
            part[rng.integers(len(part), size=(n, len(part)))].mean(axis=1)
            for part in (sizes[self.off], sizes[~self.off])
        )
        return off / on

    def permuted_ratios(
        self, velocities: np.ndarray, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """The paper's null: velocities dealt to other points."""
        return np.array([self.ratios(rng.permutation(velocities)) for _ in range(n)])

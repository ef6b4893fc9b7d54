"""The flow of states near a ring: back towards it, and through small regions around it."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.sparse import csr_array

from spikefold.analysis.dynamics import changes
from spikefold.analysis.encoding import conditional_means

COMPONENTS = ("total", "radial", "tangential")


def plane_of(rates: np.ndarray, angles: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The linear map from time-by-cell rates to the complex plane that best gives exp(i angle).

    Isomap places a new state by its nearest old ones, which pulls it onto the ring whatever
    the cells do. A linear map adds no flow of its own.
    """
    design = np.column_stack([rates, np.ones(len(rates))])
    weights = np.linalg.lstsq(design, np.exp(1j * angles), rcond=None)[0]
    return lambda new: new @ weights[:-1] + weights[-1]


def restoring_flux(
    states: np.ndarray, segments: np.ndarray, lags: Iterable[int]
) -> list[np.ndarray]:
    """For each lag, time by (across, along): its mean is the share of a displacement undone.

    `states` lie in the complex plane. Across the ring, the displacement is the radius less
    its mean at that angle; along it, the unit vector less its mean. For a stationary x, the
    flux back, -<x dx> / <x²>, equals <dx²> / 2 <x²>, which is the less noisy of the two.
    """
    angles, radius = np.angle(states) % (2 * np.pi), np.abs(states)[:, None]
    across = radius - conditional_means(radius, angles, angles)
    parts = across, np.column_stack([np.cos(angles), np.sin(angles)])
    scaled = [part / np.sqrt(2 * part.var(axis=0).sum()) for part in parts]
    return [
        np.column_stack([np.square(changes(part, segments, lag)).sum(axis=1) for part in scaled])
        for lag in lags
    ]


def random_phases(states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Complex `states` as linear dynamics about one fixed point would give them.

    Both axes keep their spectra and their cross-spectrum, and the point cloud fills in.
    """
    spectra = np.fft.rfft([states.real, states.imag])
    spectra[:, 1:] *= np.exp(2j * np.pi * rng.random(spectra.shape[1] - 1))
    x, y = np.fft.irfft(spectra, len(states))
    return x + 1j * y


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

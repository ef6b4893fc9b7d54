"""Tuning curves on a grid of a measured variable, and the Bayesian decoder that uses them."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.sparse import csr_array

from spikefold.parallel import chunks

FLOOR = 0.01  # of a cell's mean; one stray spike must not rule a place out


@dataclass(frozen=True)
class TuningCurves:
    """`means` is grid by cell, in the unit of the activity; `occupancy` counts raw samples."""

    means: np.ndarray
    occupancy: np.ndarray
    low: np.ndarray
    step: np.ndarray
    circular: bool

    @classmethod
    def fit(
        cls,
        activity: np.ndarray,
        variable: np.ndarray,
        circular: bool = False,
        bins: int = 30,
        smoothing: float = 1.0,
        extent: np.ndarray | None = None,
    ) -> "TuningCurves":
        """Mean activity by bin of `variable` (samples by axes), smoothed over `smoothing` bins.

        The grid covers `extent` (rows of places), by default the variable itself. Samples
        with NaN are not used. A bin beyond the reach of any sample gets the cell's mean.
        """
        known = np.isfinite(variable).all(axis=1)
        activity, variable = activity[known], variable[known]
        axes = variable.shape[1]
        shape = (min(bins, max(2, int(4096 ** (1 / axes)))),) * axes
        if circular:
            low, span, variable = np.zeros(axes), np.full(axes, 2 * np.pi), variable % (2 * np.pi)
        else:
            covered = variable if extent is None else extent
            low = np.nanmin(covered, axis=0)
            span = np.nanmax(covered, axis=0) - low
        step = np.where(span > 0, span, 1.0) / shape[0]
        index = np.ravel_multi_index(tuple(((variable - low) // step).astype(int).T), shape, "clip")
        entries = np.ones(len(index)), (index, np.arange(len(index)))
        member = csr_array(entries, shape=(int(np.prod(shape)), len(index)))
        occupancy = member.sum(axis=1).reshape(shape)
        mode, sigma = "wrap" if circular else "constant", (smoothing,) * axes
        sums = gaussian_filter((member @ activity).reshape(*shape, -1), (*sigma, 0), mode=mode)
        weight = gaussian_filter(occupancy, sigma, mode=mode)[..., None]
        means = np.where(weight > 0, sums / np.maximum(weight, 1e-300), activity.mean(axis=0))
        return cls(means, occupancy, low, step, circular)

    @property
    def centres(self) -> np.ndarray:
        """The place of each bin, in the order of `flat`."""
        index = np.indices(self.occupancy.shape).reshape(self.occupancy.ndim, -1).T
        return self.low + (index + 0.5) * self.step

    @property
    def flat(self) -> np.ndarray:
        """Bins by cell."""
        return self.means.reshape(self.occupancy.size, -1)

    @property
    def visited(self) -> np.ndarray:
        return self.occupancy.ravel() > 0

    def at(self, variable: np.ndarray) -> np.ndarray:
        """Expected activity at these places, by linear interpolation."""
        index = ((variable - self.low) / self.step - 0.5).T
        mode = "grid-wrap" if self.circular else "nearest"
        maps = np.moveaxis(self.means, -1, 0)
        return np.column_stack([map_coordinates(one, index, order=1, mode=mode) for one in maps])

    def information(self) -> np.ndarray:
        """Each cell's Skaggs information, in bits per unit of time times its activity."""
        share = self.occupancy.ravel() / self.occupancy.sum()
        ratio = self.flat / np.maximum(share @ self.flat, 1e-300)
        return share @ (self.flat * np.log2(np.maximum(ratio, 1e-300)))


def poisson_log_likelihood(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Time by state, up to a constant per time, for `expected` counts (state by cell)."""
    floored = np.maximum(expected, FLOOR * expected.mean(axis=0) + 1e-12)
    return counts @ np.log(floored).T - floored.sum(axis=1)


def likeliest_states(counts: np.ndarray, expected: np.ndarray) -> np.ndarray:
    parts = chunks(len(counts), 4096)
    return np.concatenate([poisson_log_likelihood(counts[p], expected).argmax(1) for p in parts])

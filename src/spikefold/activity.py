"""Counts or rates over time, with the segments that no computation may cross."""

from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from spikefold.segments import segment_slices, subset_segments


@dataclass(frozen=True)
class Activity:
    """Population activity. It holds no behaviour, so a fit given only this cannot see any.

    `values` is time by cell, `times` the bin centres in s, and `segments` labels unbroken
    stretches. `contexts` names the environment of each bin ("" if there is just one).
    If `imaged`, counts are calcium events, in fractions of each cell's typical one.
    """

    values: np.ndarray
    times: np.ndarray
    segments: np.ndarray
    contexts: np.ndarray
    units: np.ndarray
    bin_size: float
    epoch: str = ""
    imaged: bool = False

    @property
    def rate_unit(self) -> str:
        return "events/s" if self.imaged else "Hz"

    def take(self, rows: np.ndarray) -> "Activity":
        """The ascending `rows`, with a new segment after each hole."""
        return replace(
            self,
            values=self.values[rows],
            times=self.times[rows],
            segments=subset_segments(self.segments, rows),
            contexts=self.contexts[rows],
        )

    def take_cells(self, columns: np.ndarray) -> "Activity":
        return replace(self, values=self.values[:, columns], units=self.units[columns])

    def rates(self, smoothing: float = 0.0, sqrt: bool = False) -> "Activity":
        """Counts as Hz (or its root), after a Gaussian of SD `smoothing` s in each segment."""
        values = smooth(self.values / self.bin_size, self.segments, smoothing / self.bin_size)
        return replace(self, values=np.sqrt(values, out=values) if sqrt else values)

    def save(self, path: str | Path) -> None:
        np.savez_compressed(path, **{f.name: getattr(self, f.name) for f in fields(self)})

    @classmethod
    def load(cls, path: str | Path) -> "Activity":
        with np.load(path) as stored:
            arrays = dict(stored)
        return cls(**{name: v.item() if v.ndim == 0 else v for name, v in arrays.items()})


def smooth(values: np.ndarray, segments: np.ndarray, sigma: float) -> np.ndarray:
    """Gaussian average over `sigma` samples, renormalised at the ends of each segment."""
    result = np.array(values, dtype=float)
    if sigma <= 0:
        return result
    for run in segment_slices(segments):
        weight = gaussian_filter1d(np.ones(run.stop - run.start), sigma, mode="constant")
        cells = result[run].T  # in place, as new memory would take longer than the sums
        gaussian_filter1d(cells, sigma, output=cells, mode="constant")
        cells /= weight
    return result


def unit_length(values: np.ndarray) -> np.ndarray:
    """Each row scaled to length 1; a row of zeros stays."""
    return values / np.maximum(np.linalg.norm(values, axis=1, keepdims=True), 1e-300)

"""Single trials of a sweep: peaks and noise correlations (Low et al. 2018, sections 11 to 15)."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.signal import find_peaks

from spikefold.segments import segment_slices

GRID = np.linspace(0, 1, 60)


def laps(times: np.ndarray, along: np.ndarray) -> np.ndarray:
    """(start, stop) of each run from the lowest tenth of the range to the highest."""
    low, high = np.nanpercentile(along, [1, 99])
    side = np.select([along < low + 0.1 * (high - low), along > high - 0.1 * (high - low)], [-1, 1])
    ends = np.flatnonzero(side)
    crossings = np.flatnonzero(np.diff(side[ends]) == 2)
    return np.column_stack([times[ends[crossings]], times[ends[crossings + 1]]])


def warp(values: np.ndarray, progress: np.ndarray, places: np.ndarray) -> np.ndarray:
    """One trial's time-by-cell values at these places, and NaN at those it never reached.

    A step backwards counts as standing.
    """
    rising = np.maximum.accumulate(progress) + 1e-9 * np.arange(len(progress))
    index = np.interp(places, rising, np.arange(len(rising)))
    reached = (places >= rising[0]) & (places <= rising[-1])
    low = np.minimum(index.astype(int), max(len(rising) - 2, 0))
    share = np.where(reached, index - low, np.nan)[:, None]
    return (1 - share) * values[low] + share * values[np.minimum(low + 1, len(rising) - 1)]


def trial_curves(values: np.ndarray, progress: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Trials by `GRID` by cell, for a `progress` from 0 to 1."""
    return np.array([warp(values[run], progress[run], GRID) for run in segment_slices(segments)])


def significant_peaks(curve: np.ndarray) -> np.ndarray:
    """Peaks above the mean plus an SD, with a prominence of half the mean.

    Only the places that the trial reached are read, and their two ends count too.
    """
    reached = np.flatnonzero(np.isfinite(curve))
    rates = curve[reached]
    if not np.any(rates > 0):
        return np.empty(0, dtype=int)
    peaks = find_peaks(
        np.r_[0, np.maximum(rates, 0), 0],
        height=rates.mean() + rates.std(),
        prominence=max(rates.mean(), 0) / 2,
    )[0]
    return reached[peaks - 1]


def interdecile_range(values: np.ndarray) -> float:
    return float(np.ptp(np.percentile(values, [10, 90]))) if len(values) else np.nan


def primary_peaks(peaks: list[np.ndarray]) -> np.ndarray:
    """One peak of each trial (-1 if it has none), chosen so that they vary least in position."""
    options = np.array(
        [
            (
                in_trial[np.abs(in_trial - np.arange(len(GRID))[:, None]).argmin(axis=1)]
                if len(in_trial)
                else np.full(len(GRID), -1)
            )
            for in_trial in peaks
        ]
    ).T
    return options[np.argmin([np.nan_to_num(interdecile_range(row[row >= 0])) for row in options])]


def matched_peak(peaks: np.ndarray, primary: int, rebuilt: np.ndarray) -> int:
    """The rebuilt peak that the Hungarian method pairs with the primary one, or -1."""
    rows, columns = linear_sum_assignment(np.square(peaks[:, None] - rebuilt))
    return int(np.r_[rebuilt[columns[peaks[rows] == primary]], -1][0])


def noise_correlations(residuals: np.ndarray) -> np.ndarray:
    """For each pair of cells that vary."""
    varying = residuals[:, residuals.std(axis=0) > 0]
    return np.corrcoef(varying.T)[np.triu_indices(varying.shape[1], 1)]


def warped_trials(values: np.ndarray, progress: np.ndarray, segments: np.ndarray) -> np.ndarray:
    """Trials by fine places by cell: what `shuffle_trials` draws from."""
    fine = np.linspace(0, 1, 400)
    return np.array([warp(values[run], progress[run], fine) for run in segment_slices(segments)])


def shuffle_trials(
    warped: np.ndarray, progress: np.ndarray, segments: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Time by cell: each cell takes its activity from another trial, at the same progress.

    It is NaN where that trial did not reach.
    """
    count, places, cells = warped.shape
    trial = np.unique(segments, return_inverse=True)[1]
    donors = rng.permuted(np.tile(np.arange(count), (cells, 1)), axis=1).T
    place = np.round(np.clip(progress, 0, 1) * (places - 1)).astype(int)
    return warped[donors[trial], place[:, None], np.arange(cells)]

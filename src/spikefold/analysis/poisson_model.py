"""The null model of Low et al. 2018, section 5: cells that follow only the behaviour."""

import numpy as np

from spikefold.analysis.tuning import TuningCurves

BINS, SMOOTHING = 50, 1.5  # 2 cm in a 1 m box; bins


def firing_fields(
    counts: np.ndarray, variable: np.ndarray, extent: np.ndarray | None = None
) -> TuningCurves:
    return TuningCurves.fit(counts, variable, bins=BINS, smoothing=SMOOTHING, extent=extent)


def expected_counts(
    counts: np.ndarray, variable: np.ndarray, train: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """Time by cell, from fields fitted to the `train` rows. Untracked bins get the mean count."""
    known = np.isfinite(variable).all(axis=1)
    expected = np.tile(counts[train].mean(axis=0), (len(counts), 1))
    expected[known] = firing_fields(counts[train], variable[train], variable).at(variable[known])
    return np.maximum(expected, 0)

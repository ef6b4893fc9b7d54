"""The null model of Low et al. 2018, section 5: cells that follow only the behaviour."""

import numpy as np

from spikefold.analysis.tuning import TuningCurves

BINS, SMOOTHING = 50, 1.5  # 2 cm in a 1 m box; bins


def expected_counts(counts: np.ndarray, variable: np.ndarray) -> np.ndarray:
    """Time by cell, from each cell's firing field. Untracked bins get its mean count."""
    known = np.isfinite(variable).all(axis=1)
    expected = np.tile(counts.mean(axis=0), (len(counts), 1))
    fields = TuningCurves.fit(counts, variable, bins=BINS, smoothing=SMOOTHING)
    expected[known] = fields.at(variable[known])
    return np.maximum(expected, 0)

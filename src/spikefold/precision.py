"""Digits that nothing can use, dropped before many numbers are stored."""

import numpy as np

FAR = 100  # SDs from zero, beyond which single precision would blur the differences


def compact(values: np.ndarray) -> np.ndarray:
    """A copy in single precision, if that keeps every column to a part in 100,000 of its SD."""
    if values.dtype != np.float64 or values.ndim != 2 or not values.size:
        return values.copy()
    mean, spread = np.abs(values.mean(axis=0)), values.std(axis=0)
    is_flat = (mean == 0) & (spread == 0)
    is_safe = is_flat | (mean < FAR * spread) & (spread > 1e-30) & (spread < 1e30)
    return values.astype(np.float32 if is_safe.all() else float)


def rounded(values: np.ndarray) -> np.ndarray:
    """Each column to five digits of its median deviation, for a table with a row per bin."""
    result = np.array(values, dtype=float)
    for column in result.reshape(len(result), -1).T if result.size else ():
        known = column[np.isfinite(column)]
        if len(known) and (spread := np.median(np.abs(known - np.median(known)))) > 1e-30:
            column[:] = np.round(column, 4 - int(np.floor(np.log10(spread))))
    return result

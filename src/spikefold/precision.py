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


def compact_path(path: np.ndarray) -> np.ndarray:
    """As `compact`, or in half precision if that errs by less than 1% of each axis's usual step."""
    if path.ndim == 2 and len(path) > 1 and np.abs(path).max(initial=0) < np.finfo(np.float16).max:
        half = path.astype(np.float16)
        errors = np.sqrt(np.square(half - path).mean(axis=0))
        if np.all(errors < 0.01 * np.median(np.abs(np.diff(path, axis=0)), axis=0)):
            return half
    return compact(path)


def rounded(values: np.ndarray) -> np.ndarray:
    """Each column to five digits of its median deviation, for a table with a row per bin."""
    result = np.array(values, dtype=float)
    for column in result.reshape(len(result), -1).T if result.size else ():
        known = column[np.isfinite(column)]
        if len(known) and (spread := np.median(np.abs(known - np.median(known)))) > 1e-30:
            column[:] = np.round(column, 4 - int(np.floor(np.log10(spread))))
    return result

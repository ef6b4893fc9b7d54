"""The ways in which trackers say, or betray, that they lost the animal."""

from collections.abc import Iterator

import numpy as np

from spikefold.io.clock import Entry
from spikefold.io.nwb import Series
from spikefold.segments import label_runs

FROZEN = 2.0  # s
AT_ORIGIN = 0.5  # s
JUMP = 3  # times the longest usual step


def lost_frames(
    series: Series, entry: Entry, least_likelihood: float, may_rest: bool
) -> Iterator[tuple[np.ndarray, str]]:
    """Flags and their reason. `may_rest` is for a variable that can stay exactly the same."""
    values, step = series.values, float(np.median(np.diff(series.times)))
    # A writer marks a frame in the numbers that it stores, before any conversion.
    forms = [values] if series.stored is None else [series.stored, values]
    yield np.isnan(values).any(axis=1), "have no value"
    if series.likelihood is not None:
        reason = f"have a likelihood below {least_likelihood:g} (see `min_likelihood`)"
        yield series.likelihood < least_likelihood, reason
    if (marker := entry.get("lost", -1)) is not None:
        marked = np.any([np.all(form == marker, axis=1) for form in forms], axis=0)
        yield marked, f"are {marker} (see `lost`)"
        if values.shape[1] > 1:
            zero = np.any([np.all(form == 0, axis=1) for form in forms], axis=0)
            reason = "jump to exactly (0, 0) or stay there (see `lost`)"
            yield _stuck_at_origin(np.where(marked[:, None], np.nan, values), zero, step), reason
    # A tracker always jitters. A linear position may be snapped to the track's end.
    if (longest := entry.get("frozen", FROZEN)) is not None and not may_rest:
        runs = label_runs(np.any(np.diff(values, axis=0) != 0, axis=1))
        held = np.bincount(runs)[runs]
        yield (held > 1) & (held * step >= longest), f"stay frozen for {longest} s (see `frozen`)"


def _stuck_at_origin(values: np.ndarray, zero: np.ndarray, step: float) -> np.ndarray:
    """An animal may pass through the origin, but neither leaps there nor holds still on it."""
    moves = np.linalg.norm(np.diff(values, axis=0), axis=1)
    usual = moves[~zero[1:] & ~zero[:-1] & np.isfinite(moves)]
    if not zero.any() or not len(usual):
        return zero
    runs = label_runs(zero[1:] != zero[:-1])
    borders = moves[zero[1:] != zero[:-1]]
    nearest = np.fmin(np.r_[np.nan, borders], np.r_[borders, np.nan])
    leapt = ~(nearest <= JUMP * np.percentile(usual, 99))
    sizes = np.bincount(runs)
    return zero & (leapt | ((sizes > 2) & (sizes * step >= AT_ORIGIN)))[runs]


def takes_turns(values: np.ndarray) -> bool:
    """Whether rows alternate between animals: each is far from the next, and near a later one."""
    known = values[np.isfinite(values).all(axis=1)][:20_000]
    if len(known) < 50:
        return False
    moves = [np.median(np.linalg.norm(known[k:] - known[:-k], axis=1)) for k in range(1, 7)]
    return bool(0 < 4 * min(moves[1:]) < moves[0] > 0.05 * np.ptp(known, axis=0).max())

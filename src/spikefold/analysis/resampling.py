"""Intervals and p-values for data that are correlated in time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spikefold.segments import segment_slices

ENOUGH = 10  # null draws that reach the data, after which a sequential test stops


@dataclass(frozen=True)
class Estimate:
    """A number, with its 95% interval, p-value and sample size where it has them."""

    value: float
    ci_low: float = np.nan
    ci_high: float = np.nan
    p_value: float = np.nan
    n: int | None = None


class Bound(float):
    """A p-value at its floor: no null draw was as extreme, so the true one may be smaller."""


def stated(chance: float) -> str:
    return f"p {'≤' if isinstance(chance, Bound) else '='} {chance:.2g}"


def interval(draws: ArrayLike) -> tuple[float, float]:
    """The central 95% of the finite draws."""
    values = np.asarray(draws, dtype=float)
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [2.5, 97.5]) if len(values) else (np.nan, np.nan)
    return float(low), float(high)


def p_value(observed: float, null: ArrayLike, tail: str = "greater") -> float:
    """(k + 1) / (n + 1), for a `tail` of greater, less or both. Undefined draws are left out."""
    draws = np.asarray(null, dtype=float)
    draws = draws[~np.isnan(draws)]
    if np.isnan(observed):
        return np.nan
    greater = (np.sum(draws >= observed) + 1) / (len(draws) + 1)
    less = (np.sum(draws <= observed) + 1) / (len(draws) + 1)
    nearer = {"greater": greater, "less": less, "both": min(greater, less)}[tail]
    chance = min(1, 2 * nearer) if tail == "both" else nearer
    return Bound(chance) if nearer == 1 / (len(draws) + 1) else float(chance)


def sequential_p_value(reached: Iterable[bool]) -> float:
    """Besag and Clifford's (1991) p-value, from whether each null draw in turn reaches the data.

    It takes no more draws once `ENOUGH` have, and is then their share. Otherwise it is
    `p_value`'s. Both are exact, and a result with no effect costs a few dozen draws of any number.
    """
    n_reached = n_draws = 0
    for n_draws, flag in enumerate(reached, 1):
        if (n_reached := n_reached + bool(flag)) == ENOUGH:
            return ENOUGH / n_draws
    return (n_reached + 1) / (n_draws + 1) if n_reached else Bound(1 / (n_draws + 1))


def proportion(flags: ArrayLike, chance: float = np.nan) -> Estimate:
    """The share of true flags, with Wilson's interval."""
    values = np.asarray(flags, dtype=bool)
    share, weight = float(values.mean()), 1.959964**2 / len(values)
    half = np.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low, high = np.clip((share + weight / 2 + np.array([-half, half])) / (1 + weight), 0, 1)
    return Estimate(share, min(low, share), max(high, share), chance, len(values))


def equal_blocks(size: int, count: int) -> np.ndarray:
    """Labels that cut `size` samples into at most `count` contiguous blocks."""
    return np.arange(size) * min(count, size) // max(size, 1)


def block_bootstrap(
    statistic: Callable[[np.ndarray], float], blocks: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[float, float]:
    """The 95% interval of `statistic(rows)` when runs of equal `blocks` are drawn whole."""
    members = [np.arange(run.start, run.stop) for run in segment_slices(blocks)]
    if len(members) < 2:
        return np.nan, np.nan
    draws = rng.integers(len(members), size=(n, len(members)))
    return interval([statistic(np.concatenate([members[i] for i in draw])) for draw in draws])


def shifted_rows(segments: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows after a circular shift within each segment.

    Every shift is allowed, the small ones too: leaving them out makes a test reject too often.
    """
    rows = np.arange(len(segments))
    for run in segment_slices(segments):
        shift = int(rng.integers(size := run.stop - run.start))
        rows[run] -= shift
        rows[run.start : run.start + shift] += size
    return rows


def shift_cells(values: np.ndarray, segments: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each cell shifted on its own within each segment: rates stay, coordination goes."""
    runs = segment_slices(segments)
    sizes = np.array([run.stop - run.start for run in runs])
    starts = np.repeat([run.start for run in runs], sizes)[:, None]
    shifts = np.repeat(rng.integers(sizes[:, None], size=(len(runs), values.shape[1])), sizes, 0)
    within = np.arange(len(values))[:, None] - starts + shifts
    return np.take_along_axis(values, starts + within % np.repeat(sizes, sizes)[:, None], axis=0)

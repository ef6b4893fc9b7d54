"""How much faster than running the bursts unfold, from cross-correlograms."""

import numpy as np
from numba import njit
from scipy.special import stdtr

from spikefold.segments import interval_index

STEP = 0.001  # s, of a burst correlogram
FINE = 5  # steps of a running correlogram within one of its bins


def correlograms(
    trains: list[np.ndarray], intervals: np.ndarray, pairs: np.ndarray, step: float, reach: int
) -> np.ndarray:
    """Pairs by lag, in 2 x `reach` bins of `step` s around 0. Both spikes share an interval."""
    cells = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
    times = np.concatenate(trains)
    inside = interval_index(times, intervals)
    kept = np.flatnonzero(inside >= 0)
    if np.any((np.diff(times) < 0) & (np.diff(cells) == 0)):
        kept = kept[np.lexsort((times[kept], cells[kept]))]
    firsts = np.searchsorted(cells[kept], np.arange(len(trains) + 1))
    counts = np.zeros((len(pairs), 2 * reach), np.float32)
    _count_lags(times[kept] / step, inside[kept], firsts, np.ascontiguousarray(pairs), counts)
    return counts


@njit(cache=True, nogil=True)
def _count_lags(
    times: np.ndarray, inside: np.ndarray, firsts: np.ndarray, pairs: np.ndarray, counts: np.ndarray
) -> None:
    """Walk along each pair's two trains, so that cells in no pair cost nothing."""
    reach = counts.shape[1] // 2
    for pair in range(len(pairs)):
        start, stop = firsts[pairs[pair, 1]], firsts[pairs[pair, 1] + 1]
        for i in range(firsts[pairs[pair, 0]], firsts[pairs[pair, 0] + 1]):
            time, interval = times[i], inside[i]
            while start < stop and (inside[start] < interval or time - times[start] >= reach):
                start += 1
            for j in range(start, stop):
                lag = times[j] - time
                if lag >= reach or inside[j] != interval:
                    break
                is_before = lag < 0 or (lag == 0 and j < i)
                counts[pair, reach + int(lag) - is_before] += j != i


def correlogram_match(
    trains: list[np.ndarray],
    runs: np.ndarray,
    events: np.ndarray,
    pairs: np.ndarray,
    run_bin: float,
    candidates: np.ndarray,
    window: float = 4.0,
) -> np.ndarray:
    """For each burst bin size: the sum of significant (p < 0.01) positive correlations between
    a pair's running and burst correlograms (Luo et al. 2024, section 3.2)."""
    running = running_correlograms(trains, runs, pairs, run_bin, window)
    r = np.minimum(_correlations(running, trains, events, pairs, candidates), 1 - 1e-12)
    freedom = running.shape[1] - 2
    chance = 2 * stdtr(freedom, -np.abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, 1e-12)))
    return np.sum(r, axis=0, where=(r > 0) & (chance < 0.01))


def running_correlograms(
    trains: list[np.ndarray], runs: np.ndarray, pairs: np.ndarray, run_bin: float, window: float
) -> np.ndarray:
    """Pairs by lag, centred and of unit length, in bins of `run_bin` s out to `window` s."""
    side = max(round(window / run_bin), 2)
    fine = correlograms(trains, runs, pairs, run_bin / FINE, FINE * (side + 1))
    return _standardised(fine, np.array([float(FINE)]), side)[:, 0]


def excess_match(
    running: list[np.ndarray],
    trains: list[np.ndarray],
    events: np.ndarray,
    pairs: list[np.ndarray],
    candidates: np.ndarray,
    n: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Draws by context by bin size: the summed correlation with running, less the draws' mean.

    `running` and `pairs` have an entry for each context. Draw 0 is the data. In each of n more,
    the paired cells that fire equally often in a burst swap their trains in it. That keeps the
    bursts' rise and fall, which alone gives every pair a hump that matches running at some size.
    """
    cells = np.unique(np.concatenate(pairs))
    pairs = [np.searchsorted(cells, of_context) for of_context in pairs]
    times = np.concatenate([trains[cell] for cell in cells])
    labels = np.repeat(np.arange(len(cells)), [len(trains[cell]) for cell in cells])
    event = interval_index(times, events)
    kept = np.flatnonzero(event >= 0)[np.argsort(times[event >= 0], kind="stable")]
    times, labels, event = times[kept], labels[kept], event[kept]
    counts = np.zeros((len(events), len(cells)))
    np.add.at(counts, (event, labels), 1)
    matches = np.empty((n + 1, len(pairs), len(candidates)))
    for draw, match in enumerate(matches):
        dealt = permuted_within(counts, rng)[event, labels] if draw else labels
        ends = np.cumsum(np.bincount(dealt, minlength=len(cells)))
        swapped = np.split(times[np.argsort(dealt, kind="stable")], ends[:-1])
        for k in range(len(pairs)):
            match[k] = _correlations(running[k], swapped, events, pairs[k], candidates).sum(axis=0)
    return matches - matches.mean(axis=0)


def permuted_within(groups: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each row of whole numbers, a random order of its columns that swaps only equals."""
    orders = np.empty(groups.shape, dtype=int)
    drawn = np.argsort(groups + rng.random(groups.shape), axis=1)
    np.put_along_axis(orders, np.argsort(groups, axis=1, kind="stable"), drawn, axis=1)
    return orders


def _correlations(
    running: np.ndarray,
    trains: list[np.ndarray],
    events: np.ndarray,
    pairs: np.ndarray,
    candidates: np.ndarray,
) -> np.ndarray:
    """Pairs by candidate bin size."""
    side = running.shape[1] // 2
    fine = correlograms(trains, events, pairs, STEP, int((side + 1) * candidates.max() / STEP))
    return np.einsum("pcl,pl->pc", _standardised(fine, candidates / STEP, side), running)


@njit(cache=True, nogil=True)
def _standardised(fine: np.ndarray, widths: np.ndarray, side: int) -> np.ndarray:
    """Pairs by width by lag: 2 x `side` + 1 bins of that many fine ones, centred, of length 1."""
    size = 2 * side + 1
    result, total = np.empty((len(fine), len(widths), size)), np.zeros(fine.shape[1] + 1)
    for pair in range(len(fine)):
        for lag in range(fine.shape[1]):
            total[lag + 1] = total[lag] + fine[pair, lag]
        for k in range(len(widths)):
            counts, below, mean, squares = result[pair, k], 0.0, 0.0, 0.0
            for edge in range(size + 1):
                place = fine.shape[1] / 2 + (edge - side - 0.5) * widths[k]
                upto = total[int(place)] + (place - int(place)) * fine[pair, int(place)]
                if edge:
                    counts[edge - 1] = upto - below
                    mean += (upto - below) / size
                below = upto
            for lag in range(size):
                counts[lag] -= mean
                squares += counts[lag] ** 2
            scale = 1 / max(np.sqrt(squares), 1e-9)
            for lag in range(size):
                counts[lag] *= scale
    return result

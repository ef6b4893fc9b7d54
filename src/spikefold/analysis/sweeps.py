"""Sweeps: stretches in which a trajectory moves fast, and keeps its direction."""

import numpy as np

from spikefold.analysis.dynamics import BLOCKS, changes, resampled_means
from spikefold.analysis.resampling import Estimate, equal_blocks, interval, p_value
from spikefold.segments import label_runs, segment_slices


def sustained(speed: np.ndarray, length: int) -> dict[str, np.ndarray]:
    """Steps in runs of `length` or more above the 60th percentile, or below the 40th."""
    low, high = np.nanpercentile(speed, [40, 60])
    result = {}
    for name, flags in (("sweep", speed > high), ("confined", speed < low)):
        runs = label_runs(flags[1:] != flags[:-1])
        result[name] = flags & (np.bincount(runs)[runs] >= length)
    return result


def sustained_fractions(speed: np.ndarray, length: int) -> np.ndarray:
    """The share of steps in sweeps, and in confined epochs."""
    known = np.isfinite(speed).sum()
    return np.array([flags.sum() / known for flags in sustained(speed, length).values()])


def turning_angles(path: np.ndarray, segments: np.ndarray, lag: int) -> np.ndarray:
    """The angle between each velocity and the one `lag` steps later."""
    velocity = changes(path, segments, 1)
    later = velocity + changes(velocity, segments, lag)
    with np.errstate(invalid="ignore"):
        sizes = np.linalg.norm(velocity, axis=1) * np.linalg.norm(later, axis=1)
        return np.arccos(np.clip((velocity * later).sum(axis=1) / sizes, -1, 1))


def longest_run(flags: np.ndarray) -> slice:
    runs = [run for run in segment_slices(flags) if flags[run.start]]
    return max(runs, key=lambda run: run.stop - run.start, default=slice(0, 0))


def population_vector(counts: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """A complex number per bin that points at the coded angle, even with a single spike.

    `shares` is each cell's share of the spikes at evenly spaced angles.
    """
    turn = np.exp(2j * np.pi * np.arange(len(shares)) / len(shares))
    return counts @ np.linalg.lstsq(shares, turn, rcond=0.03)[0]


def turn_persistence(
    vector: np.ndarray, segments: np.ndarray, lag: int, n: int, rng: np.random.Generator
) -> Estimate:
    """The correlation of each turn of `vector` over `lag` bins with the next such turn.

    The two turns share no bin, so Poisson noise adds nothing, and diffusion gives 0 at any
    rate or gain. A cell's own smooth changes of gain do count; see `shared_turn_persistence`.
    """
    unit = vector / np.sqrt(np.maximum(np.abs(vector), 1e-12))  # weak bins count less
    rows = np.flatnonzero(segments[2 * lag + 1 :] == segments[: -2 * lag - 1])
    first, second = ((unit[r + lag] * unit[r].conj()).imag for r in (rows, rows + lag + 1))
    products = first * second / max(np.mean(first**2 + second**2) / 2, 1e-300)
    means = resampled_means(products[:, None], n, rng)[:, 0]
    sums = np.bincount(equal_blocks(len(rows), BLOCKS), products)
    null = rng.choice([-1, 1], (n, len(sums))) @ sums
    return Estimate(means[0], *interval(means[1:]), p_value(sums.sum(), null), len(rows))


def shared_turn_persistence(
    first: np.ndarray,
    second: np.ndarray,
    segments: np.ndarray,
    width: int,
    n: int,
    rng: np.random.Generator,
) -> Estimate:
    """The correlation of a turn in one half of the cells with the next turn in the other half.

    Each vector points at the angle coded in the `width` bins from its row on, and a turn leads
    from one such window to the next. The two turns share no cell and no bin, so neither a cell's
    own bursts and drift nor diffusion can correlate them. Dividing by the covariance of the
    halves' simultaneous turns takes out the noise. The null flips the signs of blocks of time.
    """
    span = 4 * width - 1
    rows = np.flatnonzero(segments[span:] == segments[:-span])
    (one, one_next), (other, other_next) = (
        [(vector[r + width] * vector[r].conj()).imag for r in (rows, rows + 2 * width)]
        for vector in (first, second)
    )
    successive = one * other_next + other * one_next
    simultaneous = one * other + one_next * other_next
    covariance, variance = resampled_means(np.column_stack([successive, simultaneous]), n, rng).T
    # Where the halves share hardly any turn, the ratio of two noisy means can leave [-1, 1].
    correlation = covariance / np.maximum(np.maximum(variance, np.abs(covariance)), 1e-300)
    sums = np.bincount(equal_blocks(len(rows), BLOCKS), successive)
    chance = p_value(sums.sum(), rng.choice([-1, 1], (n, len(sums))) @ sums)
    return Estimate(correlation[0], *interval(correlation[1:]), chance, len(rows))


def growth(curves: np.ndarray, lags: np.ndarray, power: int) -> np.ndarray:
    """For each curve of mean squared change, the least-squares c in c x lag ** power."""
    return curves @ lags**power / np.sum(lags ** (2 * power))


def lagged_products(values: np.ndarray, segments: np.ndarray, n_lags: int) -> np.ndarray:
    """Time by lag: the centred value times a later one. Its mean is the autocovariance."""
    centred = values - np.nanmean(values)
    later = (centred + changes(centred, segments, lag) for lag in range(n_lags + 1))
    return np.column_stack([centred * other for other in later])


def coded_diffusion(
    counts: np.ndarray, shares: np.ndarray, segments: np.ndarray, lags: int
) -> float:
    """Mean squared change of the coded angle per bin, from counts too sparse to decode.

    The population vector loses its direction as exp(-D lag / 2), and Poisson noise adds nothing
    at lags above 0.
    """
    vector, total = population_vector(counts, shares), counts.sum(axis=1)
    kept = []
    for lag in range(1, lags + 1):
        same = segments[lag:] == segments[:-lag]
        together = np.vdot(vector[:-lag][same], vector[lag:][same]).real
        kept.append(together / max(total[:-lag][same] @ total[lag:][same], 1))
    return float(max(-2 * np.polyfit(np.arange(lags), np.log(np.maximum(kept, 1e-3)), 1)[0], 0))


def diffusing_counts(
    totals: np.ndarray, shares: np.ndarray, diffusion: float, rng: np.random.Generator
) -> np.ndarray:
    """Counts with the given total in each bin, coding an angle that diffuses and never sweeps."""
    angle = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, np.sqrt(diffusion), len(totals)))
    place = np.floor(angle / (2 * np.pi) * len(shares)).astype(int) % len(shares)
    return rng.multinomial(totals, shares[place])

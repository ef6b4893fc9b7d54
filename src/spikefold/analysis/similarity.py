"""Whether distances on a manifold follow distances in behaviour (Low et al. 2018, section 2)."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from spikefold.analysis.circular import wrap
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate, equal_blocks, interval, p_value

SAMPLES, BLOCKS = 300, 12  # in each stretch of held-out time


def pair_distances(points: np.ndarray, circular: bool = False) -> np.ndarray:
    """The square matrix of distances; angles go the short way round."""
    if circular:
        return np.linalg.norm(wrap(points[:, None] - points[None]), axis=2)
    return squareform(pdist(points))


def distance_correlation(coordinates: np.ndarray, variable: np.ndarray) -> float:
    """Pearson's r between the two sets of distances, over all pairs of samples."""
    return float(np.corrcoef(pdist(coordinates), pdist(variable))[0, 1])


def stability(first: np.ndarray, second: np.ndarray, n: int, rng: np.random.Generator) -> Estimate:
    """That r between two layouts of the same cells, against permutations of the cells."""
    score = distance_correlation(first, second)
    null = [distance_correlation(first, rng.permutation(second)) for _ in range(n)]
    return Estimate(score, p_value=p_value(score, null), n=len(first))


def held_out_correlation(
    stretches: list[tuple[np.ndarray, np.ndarray]],
    circular: tuple[bool, bool],
    n: int,
    rng: np.random.Generator,
) -> Estimate:
    """The mean of that r over (coordinates, variable) stretches that were embedded apart.

    Pairs within one block of time are left out, since smoothing alone makes them near. The
    interval resamples those blocks, and the null shifts the variable in time.
    """
    values, draws, nulls, total = [], [], [], 0
    for coordinates, variable in stretches:
        rows = evenly(len(variable), SAMPLES)
        first = pair_distances(coordinates[rows], circular[0])
        second = pair_distances(variable[rows], circular[1])
        blocks = equal_blocks(len(rows), BLOCKS)
        apart = (blocks[:, None] != blocks).astype(float)
        terms = np.array([1 + 0 * first, first, first**2, second, second**2, first * second])
        terms *= apart
        values.append(_correlation(terms.sum(axis=(1, 2))))
        count = blocks.max() + 1
        weights = rng.multinomial(count, np.full(count, 1 / count), size=n)[:, blocks]
        draws.append(_correlation(((weights @ terms) * weights).sum(axis=2)))
        sums = np.repeat(terms.sum(axis=(1, 2))[:, None], len(rows), axis=1)
        sums[3], sums[4] = _shifted_sums(apart, second), _shifted_sums(apart, second**2)
        sums[5] = _shifted_sums(terms[1], second)
        nulls.append(_correlation(sums)[rng.integers(len(rows), size=n)])
        total += len(rows)
    value = float(np.mean(values))
    bounds = interval(np.mean(draws, axis=0))
    return Estimate(value, *bounds, p_value(value, np.mean(nulls, axis=0)), total)


def _shifted_sums(fixed: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Sum of `fixed * moving` for every circular shift of `moving` along both axes."""
    spectrum = np.fft.rfft2(fixed) * np.conj(np.fft.rfft2(moving))
    return np.diag(np.fft.irfft2(spectrum, fixed.shape))


def _correlation(sums: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", divide="ignore"):
        x, xx, y, yy, xy = sums[1:] / sums[0]
        scale = np.sqrt((xx - x**2) * (yy - y**2))
        return np.where(scale > 0, (xy - x * y) / scale, 0.0)

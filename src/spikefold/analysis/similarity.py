"""Whether distances on a manifold follow distances in behaviour (Low et al. 2018, section 2)."""

import numpy as np
from scipy.spatial.distance import pdist, squareform

from spikefold.analysis.circular import wrap
from spikefold.analysis.folds import evenly
from spikefold.analysis.ranking import Resampled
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
    """That r between two layouts of the same cells, against permutations of the cells.

    It is no test for cells that shaped the layouts themselves; `held_out_stability` is.
    """
    score = distance_correlation(first, second)
    null = [distance_correlation(first, rng.permutation(second)) for _ in range(n)]
    return Estimate(score, p_value=p_value(score, null), n=len(first))


def field_centres(rates: np.ndarray, coordinates: np.ndarray) -> np.ndarray:
    """Cell by dimension: each field's centre of mass (section 8)."""
    return rates.T @ coordinates / rates.sum(axis=0)[:, None]


def held_out_stability(
    groups: list[list[tuple[np.ndarray, np.ndarray]]], n: int, rng: np.random.Generator
) -> tuple[Estimate, Estimate]:
    """That r between two halves' field centres, and the same for cells shifted in time.

    A group has (rates, coordinates) for each half, the coordinates from other cells. The score
    is the mean over groups. Its p-value is the larger of two: against cells that have no fields
    (each shifted on its own), and against fields that remap (the second half's permuted).
    """
    scores, shifted, remapped = [], [], []
    for halves in groups:
        first, second = (field_centres(*half) for half in halves)
        scores.append(distance_correlation(first, second))
        remapped.append([distance_correlation(first, rng.permutation(second)) for _ in range(n)])
        draws = [_shifted_centres(*half, n, rng) for half in halves]
        shifted.append(list(map(distance_correlation, *draws)))
    score, chance = float(np.mean(scores)), np.mean(shifted, axis=0)
    larger = max(p_value(score, chance), p_value(score, np.mean(remapped, axis=0)))
    n_cells = sum(halves[0][0].shape[1] for halves in groups)
    return (
        Estimate(score, p_value=larger, n=n_cells),
        Estimate(float(chance.mean()), *interval(chance), n=n),
    )


def _shifted_centres(
    rates: np.ndarray, coordinates: np.ndarray, n: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw by cell by dimension: field centres after a circular shift of each cell."""
    size, spectrum = len(rates), np.fft.rfft(coordinates, axis=0)
    centres = []
    for weights in (rates / rates.sum(axis=0)).T:
        by_shift = np.fft.irfft(spectrum * np.conj(np.fft.rfft(weights))[:, None], size, axis=0)
        centres.append(by_shift[rng.integers(size, size=n)])
    return np.stack(centres, axis=1)


def leading_axes(coordinates: np.ndarray, count: int, rows: np.ndarray) -> np.ndarray:
    """The coordinates along the `count` directions in which these rows vary most."""
    axes = np.linalg.eigh(np.atleast_2d(np.cov(coordinates[rows].T)))[1]
    return coordinates @ axes[:, ::-1][:, :count]


def held_out_correlation(
    stretches: list[tuple[np.ndarray, np.ndarray]],
    circular: tuple[bool, bool],
    n: int,
    rng: np.random.Generator,
) -> Estimate:
    """The mean of that r over (coordinates, variable) stretches that were embedded apart.

    Pairs within one block of time are left out, since smoothing alone makes them near. The
    interval resamples those blocks, and the null shifts the variable in time.

    Smoothed rates are noisier at the ends of a trial, which on a sweep are also far from all other
    places, so r is positive without any tuning. The p-value is therefore the larger of two: for r,
    and for `_agreement`, which unequal noise cannot raise.
    """
    values, draws, nulls, agreements, total = [], [], [], [], 0
    for coordinates, variable in stretches:
        first, second, blocks, terms = _pair_terms(coordinates, variable, circular)
        apart, size = terms[0], len(blocks)
        values.append(_correlation(terms.sum(axis=(1, 2))))
        draws.append(_block_draws(terms, blocks, n, rng))
        sums = np.repeat(terms.sum(axis=(1, 2))[:, None], size, axis=1)
        sums[3], sums[4] = _shifted_sums(apart, second), _shifted_sums(apart, second**2)
        sums[5] = _shifted_sums(terms[1], second)
        nulls.append(_correlation(sums)[rng.integers(size, size=n)])
        agreements.append(_agreement(first, second, blocks, n, rng))
        total += size
    value = float(np.mean(values))
    bounds = interval(np.mean(draws, axis=0))
    observed, *flipped = np.mean(agreements, axis=0)
    larger = max(p_value(value, np.mean(nulls, axis=0)), p_value(observed, flipped))
    return Estimate(value, *bounds, larger, total)


def resampled_correlation(
    stretches: list[tuple[np.ndarray, np.ndarray]], circular: tuple[bool, bool], n: int, seed: int
) -> Resampled:
    """The same mean r, with draws of whole stretches and of the blocks within them."""
    rng, values, draws = np.random.default_rng(seed), [], []
    for coordinates, variable in stretches:
        *_, blocks, terms = _pair_terms(coordinates, variable, circular)
        values.append(_correlation(terms.sum(axis=(1, 2))))
        draws.append(_block_draws(terms, blocks, n, rng))
    shape = len(stretches), n
    drawn = np.array(draws)[rng.integers(len(stretches), size=shape), rng.integers(n, size=shape)]
    return Resampled(float(np.mean(values)), drawn.mean(axis=0), np.array(values))


def _pair_terms(
    coordinates: np.ndarray, variable: np.ndarray, circular: tuple[bool, bool]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Both distances, each sample's block, and the terms of r for pairs in different blocks."""
    rows = evenly(len(variable), SAMPLES)
    first = pair_distances(coordinates[rows], circular[0])
    second = pair_distances(variable[rows], circular[1])
    blocks = equal_blocks(len(rows), BLOCKS)
    terms = np.array([1 + 0 * first, first, first**2, second, second**2, first * second])
    return first, second, blocks, terms * (blocks[:, None] != blocks)


def _block_draws(
    terms: np.ndarray, blocks: np.ndarray, n: int, rng: np.random.Generator
) -> np.ndarray:
    count = blocks.max() + 1
    weights = rng.multinomial(count, np.full(count, 1 / count), size=n)
    members = np.eye(count)[blocks]
    return _correlation(((weights @ (members.T @ terms @ members)) * weights).sum(axis=2))


def _agreement(
    first: np.ndarray, second: np.ndarray, blocks: np.ndarray, n: int, rng: np.random.Generator
) -> np.ndarray:
    """Whether blocks of time agree on how the two spaces covary; then n draws with flipped signs.

    Centred squared distances are inner products, so this sums the products of two blocks'
    cross-covariances, over all blocks that are not neighbours.
    """
    members = np.eye(blocks.max() + 1)[blocks]
    products = np.triu(members.T @ (_centred(first**2) * _centred(second**2)) @ members, 2)
    signs = rng.choice([-1.0, 1.0], (n + 1, len(products)))
    signs[0] = 1
    return ((signs @ products) * signs).sum(axis=1)


def _centred(distances: np.ndarray) -> np.ndarray:
    """Without the means of rows and columns, at unit norm."""
    means = distances.mean(axis=0)
    centred = distances - means - means[:, None] + means.mean()
    return centred / (np.linalg.norm(centred) or 1.0)


def _shifted_sums(fixed: np.ndarray, moving: np.ndarray) -> np.ndarray:
    """Sum of `fixed * moving` for every circular shift of `moving` along both axes."""
    spectrum = np.fft.rfft2(fixed) * np.conj(np.fft.rfft2(moving))
    return np.diag(np.fft.irfft2(spectrum, fixed.shape))


def _correlation(sums: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", divide="ignore"):
        x, xx, y, yy, xy = sums[1:] / sums[0]
        scale = np.sqrt((xx - x**2) * (yy - y**2))
        return np.where(scale > 0, (xy - x * y) / scale, 0.0)

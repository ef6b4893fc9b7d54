"""An angle read twice, from two halves of the cells that share no spike.

Whatever is private to a cell (bursts, drift, its noise) is then in one reading alone.
"""

import numpy as np
from scipy.special import softmax

from spikefold.analysis.circular import wrap
from spikefold.analysis.dynamics import resampled_means
from spikefold.analysis.resampling import Estimate, block_bootstrap, equal_blocks, p_value
from spikefold.analysis.tuning import FLOOR
from spikefold.parallel import chunks

BLOCKS = 40  # for the bootstrap
KEPT = 0.4  # of the first lag's coherence; below it, uneven decoding bends the curve
CLEAR = 4  # standard errors by which a coherence must exceed 0


def interleaved_halves(tuning: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Columns of two halves that each go all round the ring; `tuning` is angle by cell.

    Cells are dealt in turn by preferred angle: first the well tuned, then the rest.
    """
    harmonic = _circle(len(tuning)) @ np.sqrt(tuning)
    order, strength = np.argsort(np.angle(harmonic)), np.abs(harmonic)
    strong = strength[order] >= np.median(strength)
    order = np.r_[order[strong], order[~strong]]
    return order[::2], order[1::2]


def angle_vectors(counts: np.ndarray, tuning: np.ndarray) -> np.ndarray:
    """The posterior mean of exp(i angle) in each bin; 0 where there is no spike.

    `tuning` is evenly spaced angles by cell. Only each cell's share of the spikes is used, so
    a gain that all cells share does not move the angle.
    """
    floored = np.maximum(tuning, FLOOR * tuning.mean(axis=0) + 1e-12)
    log_shares = np.log(floored / floored.sum(axis=1, keepdims=True))
    parts = (softmax(counts[rows] @ log_shares.T, axis=1) for rows in chunks(len(counts), 4096))
    return np.concatenate([posterior @ _circle(len(tuning)) for posterior in parts])


def ring_agreement(
    first: np.ndarray, second: np.ndarray, n: int, rng: np.random.Generator
) -> Estimate:
    """The correlation of two `angle_vectors`, along the axis of the plane where it is least.

    A ring needs both axes. A shared gain, or any other single variable, gives only one. The
    null shifts one half against the other in time.
    """
    one, other = (vector - vector.mean() for vector in (first, second))
    scale = max(float(np.linalg.norm(one) * np.linalg.norm(other)), 1e-300)
    # The smaller eigenvalue of the symmetric cross-covariance, at every circular shift.
    spectrum = np.fft.fft(other)
    mean = np.fft.ifft(np.fft.fft(one).conj() * spectrum).real
    uneven = np.abs(np.fft.ifft(np.fft.fft(one.conj()).conj() * spectrum))
    least = (mean - uneven) / scale
    null = least[rng.integers(len(least), size=n)]
    return Estimate(float(least[0]), p_value=p_value(least[0], null), n=len(one))


def angle_error(
    first: np.ndarray, second: np.ndarray, scored: np.ndarray, n: int, rng: np.random.Generator
) -> Estimate:
    """The median difference (rad) of two series of angles in the `scored` rows.

    The null shifts all of `first` in time, so the rows must be chosen without its cells.
    """
    shifts = np.r_[0, rng.integers(len(first), size=n)]
    errors = (np.abs(wrap(np.roll(first, shift)[scored] - second[scored])) for shift in shifts)
    error, null = next(errors), [np.median(shifted) for shifted in errors]
    blocks, median = equal_blocks(len(error), BLOCKS), float(np.median(error))
    bounds = block_bootstrap(lambda rows: float(np.median(error[rows])), blocks, n, rng)
    return Estimate(median, *bounds, p_value(median, null, "less"), len(error))


def unwrapped_changes(
    first: np.ndarray,
    second: np.ndarray,
    segments: np.ndarray,
    n_lags: int,
    n: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """The angle's mean squared change (rad²) at lags of 1, 2, ... bins, less that at 1 bin.

    A change with variance v has a mean cosine of exp(-v / 2), however often it wraps round
    the circle. Taken from one of two `angle_vectors` to the other, errors of decoding only
    scale that coherence. Rows are as in `resampled_means`. The columns end at `n_lags`, or
    where too little coherence is left.
    """
    products = np.full((len(first), 2, n_lags), np.nan)
    for lag in range(1, n_lags + 1):
        rows = np.flatnonzero(segments[lag:] == segments[:-lag])
        pairs = np.array(
            [a[rows + lag] * b[rows].conj() for a, b in ((first, second), (second, first))]
        )
        # Sizes follow the number of spikes; dividing by them takes out a slow gain.
        products[rows, :, lag - 1] = np.column_stack([pairs.real.sum(0), np.abs(pairs).sum(0)])
    aligned, sizes = np.hsplit(resampled_means(products.reshape(len(first), -1), n, rng), 2)
    coherence = aligned / sizes
    strong = coherence[0] >= KEPT * coherence[0, 0]
    strong[:2] = True
    clear = coherence[0] > CLEAR * np.nanstd(coherence[1:], axis=0)
    usable = np.maximum(coherence[:, np.logical_and.accumulate(strong & clear)], 1e-6)
    return -2 * np.log(usable / usable[:, :1])


def _circle(size: int) -> np.ndarray:
    return np.exp(2j * np.pi * (np.arange(size) + 0.5) / size)

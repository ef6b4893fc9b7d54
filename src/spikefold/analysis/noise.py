"""Whether cells vary together from trial to trial (Low et al. 2018, sections 14 and 15)."""

from dataclasses import dataclass

import numpy as np

from spikefold.activity import smooth
from spikefold.analysis.poisson_model import expected_counts
from spikefold.analysis.resampling import equal_blocks, p_value
from spikefold.analysis.trials import (
    noise_correlations,
    shuffle_trials,
    trial_curves,
    warped_trials,
)
from spikefold.segments import segment_slices

PARTS = 8  # of the session, between which correlations must recur


@dataclass(frozen=True)
class NoiseTest:
    """The correlation of each pair of cells, the same for each shuffle, and the p-value."""

    correlations: np.ndarray
    shuffled: np.ndarray
    p_value: float


def any_trial_test(
    rates: np.ndarray, progress: np.ndarray, segments: np.ndarray, n: int, rng: np.random.Generator
) -> NoiseTest:
    """The paper's test: residuals from the firing field, against cells dealt to any trial."""
    expected = expected_counts(rates, progress[:, None])
    warped = warped_trials(rates, progress, segments)
    correlations, shuffled = noise_correlations(rates - expected), []
    for _ in range(n):
        # A place that the donor never reached has no residual.
        residuals = np.nan_to_num(shuffle_trials(warped, progress, segments, rng) - expected)
        shuffled.append(noise_correlations(residuals))
    sizes = np.abs(shuffled).mean(axis=1)
    return NoiseTest(correlations, np.array(shuffled), p_value(np.abs(correlations).mean(), sizes))


def adjacent_trial_test(
    rates: np.ndarray,
    expected: np.ndarray,
    progress: np.ndarray,
    segments: np.ndarray,
    smoothing: float,
    n: int,
    rng: np.random.Generator,
) -> NoiseTest:
    """Correlations of the differences between trials 1 and 2, 3 and 4, and so on.

    `rates` and `expected` are time by cell, both smoothed over `smoothing` samples. A difference
    cancels the firing field and most of a slow drift. The part of it that follows the trials'
    pace, or a steady change of gain, is regressed out. A shuffle lets each cell swap the trials
    of each pair on its own, which flips the sign of their difference.

    What is left of a drift makes chance correlations larger than the shuffles', but differently
    in distant trials. So the p-value is the larger of two: for the mean absolute correlation, and
    for its recurrence.
    """
    steps = [np.abs(np.gradient(progress[run])) for run in segment_slices(segments)]
    pace = smooth(np.concatenate(steps), segments, smoothing)
    pace = (pace / pace.mean() - 1)[:, None]

    def paired(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        curves = trial_curves(values, progress, segments)
        return curves[:-1:2], curves[1::2]

    differences = np.subtract(*paired(rates - expected))
    pairs, places = np.nonzero(np.isfinite(differences[..., 0]))
    differences = differences[pairs, places]
    varying = differences.std(axis=0) > 1e-9 * np.abs(rates).max()
    gains = [np.add(*paired(expected))]
    gains += [np.subtract(*paired(expected * pace**power)) for power in (1, 2)]
    design = np.stack(gains, axis=-1)[pairs, places][:, varying].transpose(1, 0, 2)
    inverse = np.linalg.pinv(design)

    def unexplained(values: np.ndarray) -> np.ndarray:
        return values - (design @ (inverse @ values.T[..., None]))[..., 0].T

    residuals = unexplained(differences[:, varying])
    n_pairs = pairs.max() + 1
    parts = equal_blocks(n_pairs, PARTS)[pairs]
    correlations, recurrence = _correlate(residuals, parts)
    shuffled, recurrences = np.empty((n, len(correlations))), np.empty(n)
    for draw in range(n):
        signs = rng.choice([-1.0, 1.0], (n_pairs, residuals.shape[1]))
        shuffled[draw], recurrences[draw] = _correlate(unexplained(residuals * signs[pairs]), parts)
    of_size = p_value(np.abs(correlations).mean(), np.abs(shuffled).mean(axis=1))
    return NoiseTest(correlations, shuffled, max(of_size, p_value(recurrence, recurrences)))


def _correlate(residuals: np.ndarray, parts: np.ndarray) -> tuple[np.ndarray, float]:
    """Each pair's correlation, and the summed products of its terms from parts that lie apart."""
    scaled = residuals / np.linalg.norm(residuals, axis=0)
    upper = np.triu_indices(scaled.shape[1], 1)
    terms = np.array([(scaled[run].T @ scaled[run])[upper] for run in segment_slices(parts)])
    return terms.sum(axis=0), float(np.triu(terms @ terms.T, 2).sum())

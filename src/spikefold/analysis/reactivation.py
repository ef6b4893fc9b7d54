"""Whether the cells of a burst are those of one place, in whatever order they fire."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numba import njit
from scipy.linalg import orth
from scipy.stats import rankdata

from spikefold.analysis.resampling import Estimate, equal_blocks, p_value, proportion

LEVEL = 0.02  # of each burst's test
FEWEST, MOST = 10, 60  # bursts that are shuffled among each other
PART_DURATION, PART_SPIKES = 0.07, 30  # the least that a part of a burst holds; s
SWEEPS = 10  # trades of each part in one shuffle
ALIKE = 8  # cells of like rates that swap their tuning curves


@dataclass(frozen=True)
class Reactivation:
    """`scores` is nulls by draws by bursts; `correlations` are with the best of the `places`.

    Null 0 trades counts between bursts, and null 1 swaps tuning curves between cells. Draw 0 of
    either is the data. `excluded` bursts never pass, whatever their scores.
    """

    scores: np.ndarray
    correlations: np.ndarray
    places: np.ndarray
    excluded: np.ndarray

    @cached_property
    def p_values(self) -> np.ndarray:
        """As `scores`: each draw against the others of its null."""
        return rankdata(-self.scores, "max", axis=1) / self.scores.shape[1]

    @property
    def passed(self) -> np.ndarray:
        """Whether each burst beats both nulls, and is not excluded."""
        return (self.p_values[:, 0].max(axis=0) <= LEVEL) & ~self.excluded

    def share(self, bursts: np.ndarray | slice) -> Estimate:
        """The share of these bursts that pass.

        Bursts are not independent, so the number that beat a null is set against that number in
        each of its draws. The larger p-value counts.
        """
        beats = self.p_values <= LEVEL
        beats[:, 0] &= ~self.excluded
        numbers = beats[:, :, bursts].sum(axis=2)
        return proportion(self.passed[bursts], max(p_value(row[0], row[1:]) for row in numbers))


def shuffle_blocks(epochs: np.ndarray) -> np.ndarray:
    """Labels for bursts in time order: at most `MOST` neighbours of one epoch share one.

    Epochs with under `FEWEST` bursts are pooled. If that is still too few, each of their bursts
    joins the block of the nearest other burst.
    """
    _, epoch, sizes = np.unique(epochs, return_inverse=True, return_counts=True)
    epoch[sizes[epoch] < FEWEST] = -1
    pooled, others = np.flatnonzero(epoch < 0), np.flatnonzero(epoch >= 0)
    if len(pooled) < FEWEST and len(others):
        epoch[pooled] = epoch[others[np.abs(pooled[:, None] - others).argmin(axis=1)]]
    blocks = np.full(len(epoch), -1)
    for label in np.unique(epoch):
        size = np.sum(epoch == label)
        blocks[epoch == label] = blocks.max() + 1 + equal_blocks(size, -(-size // MOST))
    return blocks


def burst_parts(counts: np.ndarray, bin_size: float) -> np.ndarray:
    """Parts by cell, from bins by cell. A place may fill only part of a long, dense burst."""
    n_parts = min(len(counts) * bin_size / PART_DURATION, counts.sum() / PART_SPIKES, len(counts))
    return np.array([part.sum(axis=0) for part in np.array_split(counts, max(int(n_parts), 1))])


def score_bursts(
    parts: list[np.ndarray],
    blocks: np.ndarray,
    tuning: np.ndarray,
    n: int,
    rng: np.random.Generator,
) -> Reactivation:
    """Each burst's best match to a place, in the data and in n draws of two nulls.

    `parts` has each burst's counts, parts by cell; `tuning` has rates, places by cell. The whole
    burst and its best part are each scored in SDs of their null, and the higher counts.
    """
    wholes = [counts.sum(axis=0, keepdims=True) for counts in parts]
    patterns = np.sqrt(tuning) - np.sqrt(tuning).mean(axis=0)
    # One swap serves all bursts, so cells that always fire together count as one piece of evidence.
    swaps = _swaps_of_like_cells(_octaves(np.vstack(wholes)).mean(axis=0), n, rng)
    scores, places = np.empty((2, 2, n + 1, len(parts))), np.empty((2, len(parts)), dtype=int)
    for block, (scale, counts) in product(np.unique(blocks), enumerate((wholes, parts))):
        bursts = np.flatnonzero(blocks == block)
        scores[scale][..., bursts], places[scale, bursts] = _correlations(
            [counts[burst] for burst in bursts], patterns, swaps, rng
        )
    scores = scores.round(9)  # a shuffle that repeats the data must tie with it
    spread = np.maximum(scores.std(axis=2, keepdims=True), 1e-6)
    z = (scores - scores.mean(axis=2, keepdims=True)) / spread
    best = z[:, :, 0].min(axis=1).argmax(axis=0), np.arange(len(parts))
    return Reactivation(
        z.max(axis=0), scores[:, 0, 0][best], places[best], np.zeros(len(parts), dtype=bool)
    )


def _correlations(
    parts: list[np.ndarray], patterns: np.ndarray, swaps: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The highest correlation of a part with a place, as nulls by draws by bursts; and the place.

    It is across cells, and partial: it leaves out their mean activity in these bursts.
    """
    activity = _octaves(np.vstack(parts))
    starts = np.cumsum([0, *map(len, parts[:-1])])
    baseline = orth(np.column_stack([np.ones(activity.shape[1]), activity.mean(axis=0)]))
    observed, expected = _residuals(activity, baseline), _residuals(patterns, baseline)
    matches = observed @ expected.T
    best = np.empty((2, len(swaps) + 1, len(activity)))
    best[:, 0] = matches.max(axis=1)
    for draw, shuffled in enumerate(traded(activity, len(swaps), rng), 1):
        best[0, draw] = (_residuals(shuffled, baseline) @ expected.T).max(axis=1)
        swapped = _residuals(patterns[:, swaps[draw - 1]], baseline)
        best[1, draw] = (observed @ swapped.T).max(axis=1)
    places = np.maximum.reduceat(matches, starts).argmax(axis=1)
    return np.maximum.reduceat(best, starts, axis=2), places


def _octaves(counts: np.ndarray) -> np.ndarray:
    """0, 1, 2 to 3, 4 to 7, ... spikes as 0, 1, 2, 3, ..., so that no one cell's volley decides."""
    return np.ceil(np.log2(1.0 + counts)).astype(np.int16)


def traded(activity: np.ndarray, n: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """n shuffles of whole numbers that keep each column's values and each row's sum.

    All start from one shuffle of the data, which makes them exchangeable with the data however
    slowly the trades mix (Besag and Clifford 1989).
    """
    rows, cells = (np.tile(np.arange(size), (SWEEPS + 1, 1)) for size in activity.shape)

    def shuffled(start: np.ndarray) -> np.ndarray:
        # With a fixed number of sweeps, a small table reaches only half of its arrangements.
        sweeps = SWEEPS + rng.integers(2)
        return _trade(start, rng.permuted(rows[:sweeps], axis=1), rng.permuted(cells, axis=1))

    hub = shuffled(activity)
    return (shuffled(hub) for _ in range(n))


@njit(cache=True)
def _trade(activity: np.ndarray, row_orders: np.ndarray, cell_orders: np.ndarray) -> np.ndarray:
    """Pair off the rows, and in them the cells that differ equally; opposite differences trade."""
    result = activity.copy()
    unpaired = np.empty(activity.max() + 1, np.int64)
    for sweep in range(len(row_orders)):
        for k in range(1, len(result), 2):
            first, second = result[row_orders[sweep, k - 1]], result[row_orders[sweep, k]]
            unpaired[:] = -1
            for cell in cell_orders[sweep]:
                difference = abs(first[cell] - second[cell])
                if difference == 0:
                    continue
                other = unpaired[difference]
                unpaired[difference] = cell if other < 0 else -1
                if other >= 0 and first[cell] + first[other] == second[cell] + second[other]:
                    first[cell], second[cell] = second[cell], first[cell]
                    first[other], second[other] = second[other], first[other]
    return result


def _swaps_of_like_cells(rates: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """n permutations of the cells, each within groups of about `ALIKE` by rate."""
    by_rate = np.argsort(rates, kind="stable")
    groups = equal_blocks(len(rates), max(len(rates) // ALIKE, 1))
    swaps = np.empty((n, len(rates)), dtype=int)
    swaps[:, by_rate] = by_rate[np.argsort(groups + rng.random(swaps.shape), axis=1)]
    return swaps


def _residuals(rows: np.ndarray, baseline: np.ndarray) -> np.ndarray:
    """Rows of unit length (or none), at right angles to the orthonormal columns of `baseline`."""
    rest = rows - rows @ baseline @ baseline.T
    lengths = np.sqrt(np.einsum("ij,ij->i", rest, rest))[:, None]
    return rest / np.where(lengths > 1e-9, lengths, np.inf)

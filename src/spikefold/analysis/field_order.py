"""Whether cells fire in bursts in the order of their fields, forward or in reverse."""

import numpy as np

from spikefold.analysis.resampling import p_value
from spikefold.segments import interval_index


def firing_times(trains: list[np.ndarray], events: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Events by cell: the mean time of its spikes (0 without any), and their number."""
    sums, counts = np.zeros((2, len(events), len(trains)))
    for cell, train in enumerate(trains):
        event = interval_index(train, events)
        counts[:, cell] = np.bincount(event[event >= 0], minlength=len(events))
        sums[:, cell] = np.bincount(event[event >= 0], train[event >= 0], len(events))
    return sums / np.maximum(counts, 1), counts


def agreement(
    times: np.ndarray, counts: np.ndarray, peaks: np.ndarray, pairs: np.ndarray, orders: np.ndarray
) -> np.ndarray:
    """Draws by half: how far the two halves of each burst's cells agree on its direction.

    The cells that fire are split at their median field. A half's direction is the sum, over its
    `pairs`, of the sign of the lag times the sign of the step between fields. Draw 0 sums the
    halves' product over bursts. Each further draw gives one half a row of `orders` as its fields.
    A cell whose peak is NaN lies off this route and takes no part.

    One place that fires late in a burst looks like a direction beside it, so both halves must
    have one. A draw serves all bursts, since a cell that is always early repeats its lags.
    """
    pairs = pairs[np.isfinite(peaks[pairs]).all(axis=1)]
    first, second = pairs.T
    steps, paired = np.sign(peaks[second] - peaks[first]), np.unique(pairs)
    votes = np.zeros((2, len(pairs)))
    for time, count in zip(times, counts, strict=True):
        active = paired[count[paired] > 0]
        if len(active) < 4:  # a pair in each half
            continue
        halves = np.zeros((2, len(peaks)), dtype=bool)
        halves[(peaks[active] > np.median(peaks[active])).astype(int), active] = True
        # A lag between means of few spikes is less sure: weigh it by 1 / its standard error.
        precision = count[first] * count[second] / np.maximum(count[first] + count[second], 1)
        weights = precision * (halves[:, first] & halves[:, second] & (steps != 0))
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
        lags = np.sqrt(weights) * np.sign(time[second] - time[first])
        votes += lags * (lags @ steps)[::-1, None]
    return np.vstack([steps, np.sign(orders[:, second] - orders[:, first])]) @ votes.T


def order_p_value(agreements: np.ndarray) -> float:
    """The larger of the two halves' p-values."""
    return max(p_value(half[0] - 1e-9, half[1:]) for half in agreements.T)

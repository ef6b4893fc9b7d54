"""Splits of time into training and test."""

import numpy as np

from spikefold.errors import InputError

Fold = tuple[np.ndarray, np.ndarray]


def blocked_folds(
    times: np.ndarray, n_folds: int, gap: float, groups: np.ndarray | None = None
) -> list[Fold]:
    """(train, test) rows. Each fold tests one contiguous block of every group (context).

    Training leaves out everything within `gap` s of a test block.
    """
    labels = np.zeros(len(times)) if groups is None else groups
    blocks = [np.array_split(np.flatnonzero(labels == g), n_folds) for g in np.unique(labels)]
    folds = []
    for parts in zip(*blocks, strict=True):
        near = np.zeros(len(times), dtype=bool)
        for part in filter(len, parts):
            near |= (times >= times[part[0]] - gap) & (times <= times[part[-1]] + gap)
        if near.all() or min(map(len, parts)) == 0:
            raise InputError(
                f"{len(times)} bins are too few for {n_folds} folds with a gap of {gap:g} s. "
                "Use a longer epoch or fewer folds."
            )
        folds.append((np.flatnonzero(~near), np.sort(np.concatenate(parts))))
    return folds


def random_folds(size: int, n_folds: int, rng: np.random.Generator) -> list[Fold]:
    """Bins dealt at random. Neighbours in time then sit on both sides, which flatters a score."""
    fold = rng.permutation(size) % n_folds
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(n_folds)]


def evenly(size: int, most: int) -> np.ndarray:
    """At most `most` of the rows 0 .. size - 1, evenly spaced."""
    return np.arange(size) if size <= most else np.linspace(0, size - 1, most).round().astype(int)


def stretches(size: int, most: int, pieces: int = 20) -> np.ndarray:
    """At most `most` rows, as evenly spaced runs, for methods that need consecutive bins."""
    if size <= most:
        return np.arange(size)
    length = max(most // pieces, 1)
    starts = np.linspace(0, size - length, most // length).astype(int)
    return (starts[:, None] + np.arange(length)).ravel()

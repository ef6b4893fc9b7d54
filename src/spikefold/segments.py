"""Stretches of unbroken time, as labels per sample or as (start, stop) intervals."""

import numpy as np
from numpy.typing import ArrayLike


def segment_slices(segments: np.ndarray) -> list[slice]:
    """One slice for each run of equal labels."""
    edges = [0, *(np.flatnonzero(segments[1:] != segments[:-1]) + 1), len(segments)]
    return [slice(int(a), int(b)) for a, b in zip(edges, edges[1:], strict=False) if b > a]


def label_runs(breaks: np.ndarray) -> np.ndarray:
    """Labels for n samples, from n - 1 flags that mark a break after a sample."""
    return np.concatenate([[0], np.cumsum(breaks)]).astype(np.int64)


def subset_segments(segments: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Labels of the ascending `rows`; leaving out a row starts a new segment."""
    return label_runs((np.diff(rows) != 1) | (np.diff(segments[rows]) != 0))[: len(rows)]


def as_intervals(intervals: ArrayLike) -> np.ndarray:
    """Sorted (n, 2) intervals, with those that overlap or touch joined."""
    pairs = np.asarray(intervals, dtype=float).reshape(-1, 2)
    joined: list[list[float]] = []
    for start, stop in pairs[np.argsort(pairs[:, 0], kind="stable")]:
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], stop)
        else:
            joined.append([start, stop])
    return np.array(joined, dtype=float).reshape(-1, 2)


def interval_index(times: np.ndarray, intervals: np.ndarray) -> np.ndarray:
    """Which sorted, half-open interval holds each time; -1 for none."""
    if len(intervals) == 0:
        return np.full(len(times), -1)
    index = np.searchsorted(intervals[:, 0], times, side="right") - 1
    return np.where((index >= 0) & (times < intervals[index, 1]), index, -1)


def intersect(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The intervals of time that lie in both sets."""
    starts = np.maximum.outer(first[:, 0], second[:, 0])
    stops = np.minimum.outer(first[:, 1], second[:, 1])
    return np.column_stack([starts[stops > starts], stops[stops > starts]])


def subtract(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The time in `first` that is not in the sorted, disjoint `second`."""
    return intersect(first, np.r_[-np.inf, second.ravel(), np.inf].reshape(-1, 2))


def duration(intervals: np.ndarray) -> float:
    """Total length of the intervals."""
    return float(np.sum(intervals[:, 1] - intervals[:, 0]))

"""Which bins are shown. They must cover the session, and still be close enough to play."""

from dataclasses import dataclass

import numpy as np

from spikefold.segments import segment_slices

STRETCHES = 40  # at least, if time must be left out
POINTS_IN_A_SEGMENT = 10  # at least, in the median one, before any bin is skipped


@dataclass(frozen=True)
class Thinned:
    """Each of `rows` is the middle of `stride` unbroken bins. `runs` labels unbroken stretches."""

    rows: np.ndarray
    runs: np.ndarray
    stride: int
    has_holes: bool


def thin(segments: np.ndarray, most: int, longest_stride: int = 1, whole: bool = False) -> Thinned:
    """At most `most` bins. If `whole`, a segment is shown from end to end or not at all."""
    slices = segment_slices(segments)
    lengths = [run.stop - run.start for run in slices]
    needed = -(-len(segments) // most)
    allowed = min(longest_stride, np.median(lengths) / POINTS_IN_A_SEGMENT)
    stride = max(1, min(needed, int(allowed)))
    pieces = [np.arange(run.start, run.stop - stride + 1, stride) for run in slices]
    has_holes = sum(map(len, pieces)) > most
    if has_holes:
        length = most if whole else max(1, most // STRETCHES)
        pieces = _spread(
            [p[k : k + length] for p in pieces for k in range(0, len(p), length)], most
        )
    starts = np.concatenate(pieces)
    breaks = (np.diff(starts) != stride) | (np.diff(segments[starts]) != 0)
    return Thinned(starts + (stride - 1) // 2, np.r_[0, np.cumsum(breaks)], stride, has_holes)


def _spread(pieces: list[np.ndarray], most: int) -> list[np.ndarray]:
    """Steps of the golden ratio cover the session evenly, and fall in with no cycle of trials."""
    order = np.argsort(np.arange(len(pieces)) * (np.sqrt(5) - 1) / 2 % 1)
    fits = np.cumsum([len(pieces[number]) for number in order]) <= most
    return [pieces[number] for number in np.sort(order[fits])]

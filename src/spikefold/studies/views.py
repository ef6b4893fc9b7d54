"""One epoch binned and subsampled in several ways, so that no verdict rests on one of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.resampling import equal_blocks
from spikefold.pipeline.job import Job
from spikefold.recording import Recording
from spikefold.segments import segment_slices
from spikefold.studies.inputs import rebin

SCALES = 1.0, 0.8, 1.2  # of the study's bin size
STEPS = 10  # offsets within a bin
BLOCKS, KEPT_BLOCKS = 50, 40


@dataclass(frozen=True)
class View:
    """Counts on a grid that starts `offset` s into each segment, and the `rows` that are used."""

    counts: Activity
    rows: np.ndarray
    offset: float = 0.0

    @classmethod
    def of_array(cls, values: np.ndarray, epoch: str = "") -> "View":
        """All of time-by-cell `values`, as one segment of bins of unit size."""
        rows, units = np.arange(len(values)), np.arange(values.shape[1]).astype(str)
        segments, contexts = np.zeros_like(rows), np.full(len(rows), "")
        return cls(Activity(values, rows + 0.5, segments, contexts, units, 1.0, epoch), rows)

    def halves(self) -> list["View"]:
        """Quarters are dealt in turn, so that a change of the animal's habits reaches both."""
        odd = equal_blocks(len(self.counts.times), 4) % 2 == 1
        return [replace(self, rows=np.flatnonzero(half)) for half in (odd, ~odd)]


def views_of(job: Job, recording: Recording, counts: Activity, is_main: bool = True) -> list[View]:
    """`topology.views` views of the epoch and units of `counts`; as published, it alone."""
    if job.as_published:
        return [View(counts, np.arange(len(counts.times)))]
    source = recording if is_main else replace(recording, contexts={})
    fine = rebin(source, counts, counts.epoch, counts.bin_size / STEPS)
    if np.isclose(fine.bin_size, counts.bin_size):
        text = (
            f"The stored counts have bins of {fine.bin_size:g} s, so the views of {counts.epoch}"
            " differ only in their subsample. Give finer counts or spike times to vary the bins."
        )
        job.note("topology", text)
    n_views, rng = job.settings["topology"]["views"], job.rng("views", counts.epoch)
    return list(varied_views(fine, counts.bin_size, n_views, rng))


def varied_views(
    fine: Activity, bin_size: float, n_views: int, rng: np.random.Generator
) -> Iterator[View]:
    """Each has its own offset, the next of the `SCALES`, and random blocks of its time.

    Whole blocks are left out, since the few bins that bridge a hole follow one another.
    """
    usual_length = np.median(np.bincount(fine.segments)[fine.segments])
    for number in range(n_views):
        wanted = SCALES[number % len(SCALES)] * bin_size / fine.bin_size
        width = int(np.clip(round(wanted), 1, usual_length))  # or short trials would give no bin
        offset = width * number // n_views
        counts = _merged(fine, width, offset)
        blocks = equal_blocks(len(counts.times), BLOCKS)
        n_blocks = blocks[-1] + 1
        kept = rng.permutation(n_blocks)[: -(-n_blocks * KEPT_BLOCKS // BLOCKS)]
        yield View(counts, np.flatnonzero(np.isin(blocks, kept)), offset * fine.bin_size)


def _merged(fine: Activity, width: int, offset: int) -> Activity:
    """Sums of `width` bins, from `offset` bins into each segment or as far as leaves it one."""
    starts = []
    for run in segment_slices(fine.segments):
        if (last := run.stop - width) >= run.start:
            starts.append(np.arange(min(run.start + offset, last), last + 1, width))
    first = np.concatenate(starts)
    return replace(
        fine,
        values=np.sum([fine.values[first + step] for step in range(width)], axis=0),
        times=(fine.times[first] + fine.times[first + width - 1]) / 2,
        segments=fine.segments[first],
        contexts=fine.contexts[first],
        bin_size=width * fine.bin_size,
    )

"""The bin size at which bursts look like running, in each context and over all of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from spikefold import behavior
from spikefold.activity import Activity
from spikefold.analysis import compression, field_order
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate, p_value
from spikefold.analysis.tuning import TuningCurves
from spikefold.claims import ALPHA
from spikefold.pipeline.job import Job
from spikefold.recording import Recording
from spikefold.segments import segment_slices
from spikefold.studies.replay.running import fitted_tracks, runs_forward

CANDIDATES = np.arange(5, 81) / 1000  # s
PAPER_BIN = 0.017  # s
WINDOW, PLACE_CELL, MOST_PAIRS = 4.0, 0.3, 4000  # s; bits per spike; pairs in each context
LEAST_PEAK = 1.0  # Hz
ORDERS = 999  # random orders of the fields
NO_PAIRS = "No two place cells have fields near each other, so no correlograms can be matched."
AT_THE_EDGE = "The correlograms of bursts and running match best at no size between 5 and 80 ms."
NO_MATCH = "Bursts match running no better than they do with their cells' trains swapped."
NO_ORDER = "Cells with near fields fire together in bursts, but are not shown to fire in order."


@dataclass(frozen=True)
class Search:
    """By candidate size: the paper's `match`, and the `excess` of the data and then each null.

    `order` is the agreement on direction, by draw and half. `context` is empty for the sum over
    all of them.
    """

    context: str
    n_pairs: int
    match: np.ndarray
    excess: np.ndarray
    order: np.ndarray

    def table(self, used: float) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "bin_size": CANDIDATES,
                "match": self.match,
                "used": used,
                "pairs": self.n_pairs,
                "context": self.context,
                "excess": self.excess[0],
                "threshold": np.quantile(self.excess[1:].max(axis=1), 1 - ALPHA, method="weibull"),
            }
        )


def burst_bin_size(
    job: Job, recording: Recording, train: Activity, trains: list[np.ndarray], events: np.ndarray
) -> float:
    """One size for all bursts, since a burst's context is not known before it is scored."""
    signal = behavior.variable(recording, "linear_position", train.epoch)
    linear, forward = signal.at(train.times), runs_forward(signal, train)
    chosen, several = job.settings["replay"]["burst_bin_size"], len(set(train.contexts)) > 1
    tracks = fitted_tracks(recording, train.epoch)
    times, spikes = field_order.firing_times(trains, events)
    orders = job.rng("field order").random((ORDERS, len(trains)))
    contexts, pairs, running, matches, agreements = [], [], [], [], []
    for context in np.unique(train.contexts):
        rows = np.flatnonzero((train.contexts == context) & np.isfinite(linear[:, 0]))
        counts = train.take(rows)
        near = near_pairs(counts, linear[rows], forward[rows]) if len(rows) > 1 else np.empty(0)
        if len(near) == 0:
            if several:
                _withhold(job, NO_PAIRS, str(context))
            continue
        ends = [counts.times[[run.start, run.stop - 1]] for run in segment_slices(counts.segments)]
        runs = np.array(ends) + np.array([-0.5, 0.5]) * train.bin_size
        contexts.append(str(context))
        pairs.append(near)
        peaks = field_peaks(counts, linear[rows], forward[rows])
        # Linear position jumps at a fork, so order is judged along each way through the maze.
        routes = tracks[context].routes(np.nan_to_num(peaks)) if tracks else [peaks]
        ways = [field_order.agreement(times, spikes, route, near, orders) for route in routes]
        agreements.append(np.sum(ways, axis=0))
        running.append(compression.running_correlograms(trains, runs, near, train.bin_size, WINDOW))
        matches.append(
            compression.correlogram_match(
                trains, runs, events, near, train.bin_size, CANDIDATES, WINDOW
            )
        )
    if not contexts:
        job.skip("bin_size", NO_PAIRS)
        _withhold(job, NO_PAIRS)
        return chosen or _fall_back(job)

    n = max(job.settings["replay"]["correlogram_shuffles"], round(len(contexts) / ALPHA) - 1)
    excess = compression.excess_match(
        running, trains, events, pairs, CANDIDATES, n, job.rng("bins")
    )
    searches = [
        Search(context, len(pairs[k]), matches[k], excess[:, k], agreements[k])
        for k, context in enumerate(contexts)
        if several
    ]
    match, order = np.sum(matches, axis=0), np.sum(agreements, axis=0)
    searches.append(Search("", sum(map(len, pairs)), match, excess.sum(axis=1), order))
    sizes = [_report(job, search, train.bin_size) for search in searches]
    used = chosen or sizes[-1] or _fall_back(job)
    job.table("bin_size", searches[-1].table(used))
    job.table("bin_size_contexts", *(search.table(used) for search in searches))
    return used


def _report(job: Job, search: Search, run_bin: float) -> float | None:
    """Write a search's findings, and return its bin size if there is one."""
    prefix = "context_" if search.context else ""
    curve = search.match if job.as_published else search.excess[0]
    size = float(CANDIDATES[curve.argmax()])
    if size in CANDIDATES[[0, -1]]:
        _withhold(job, AT_THE_EDGE, search.context)
        return None
    peaks = search.excess.max(axis=1)
    matched = p_value(peaks[0] - 1e-9, peaks[1:])
    chance = np.nan if job.as_published else max(matched, field_order.order_p_value(search.order))
    compressed = Estimate(run_bin / size, p_value=chance, n=search.n_pairs)
    job.finding(f"{prefix}burst_compression", compressed, epoch=search.context)
    if chance > ALPHA:
        why = NO_MATCH if matched > ALPHA else NO_ORDER
        job.withhold(why, f"{prefix}burst_bin_size", epoch=search.context)
        return None
    job.finding(
        f"{prefix}burst_bin_size", Estimate(size, n=search.n_pairs), "s", epoch=search.context
    )
    return size


def _withhold(job: Job, why: str, context: str = "") -> None:
    prefix = "context_" if context else ""
    job.withhold(why, f"{prefix}burst_bin_size", f"{prefix}burst_compression", epoch=context)


def _fall_back(job: Job) -> float:
    text = (
        f"The correlograms give no bin size for bursts, so the paper's {PAPER_BIN:g} s is used."
        " Set replay.burst_bin_size to choose."
    )
    job.note("burst_bin_size", text, "warning")
    return PAPER_BIN


def field_peaks(counts: Activity, linear: np.ndarray, forward: np.ndarray) -> np.ndarray:
    """Where each place cell fires most, and NaN for the other cells.

    A cell counts if it has a field in either running direction, and the higher one is its peak.
    """
    heights, peaks = np.zeros((2, counts.values.shape[1]))
    for direction in np.unique(forward):
        values = counts.values[forward == direction]
        curves = TuningCurves.fit(values, linear[forward == direction], bins=50, extent=linear)
        tuned = curves.information() > PLACE_CELL * np.maximum(values.mean(axis=0), 1e-9)
        higher = tuned & (curves.flat.max(axis=0) > heights)
        heights[higher] = curves.flat.max(axis=0)[higher]
        peaks[higher] = curves.centres[curves.flat.argmax(axis=0), 0][higher]
    return np.where(heights > LEAST_PEAK * counts.bin_size, peaks, np.nan)


def near_pairs(counts: Activity, linear: np.ndarray, forward: np.ndarray) -> np.ndarray:
    """Place cells whose peaks lie within the 80th percentile of four seconds' travel."""
    peaks = field_peaks(counts, linear, forward)
    cells = np.flatnonzero(np.isfinite(peaks))
    steps = np.abs(np.diff(linear[:, 0]))[np.diff(counts.segments) == 0]
    travel = np.convolve(np.r_[steps, 0], np.ones(max(1, round(WINDOW / counts.bin_size))), "valid")
    pairs = cells[np.column_stack(np.triu_indices(len(cells), 1))]
    pairs = pairs[np.abs(np.diff(peaks[pairs])[:, 0]) <= np.percentile(travel, 80)]
    return pairs[evenly(len(pairs), MOST_PAIRS)]

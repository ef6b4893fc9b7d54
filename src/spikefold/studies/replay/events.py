"""Find the bursts, their bin size and their counts."""

import numpy as np
import pandas as pd

from spikefold import behavior
from spikefold.activity import Activity
from spikefold.analysis import bursts, compression
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate
from spikefold.analysis.tuning import TuningCurves
from spikefold.io.store import load_recording
from spikefold.pipeline.job import Job
from spikefold.recording import Recording
from spikefold.segments import as_intervals, interval_index, segment_slices, subtract
from spikefold.studies.inputs import named_events, unit_rows
from spikefold.studies.replay.running import periods

CANDIDATES = np.arange(5, 81) / 1000  # s
PAPER_BIN = 0.017  # s
WINDOW, PLACE_CELL, MOST_PAIRS = 4.0, 0.3, 4000  # s; bits per spike; pairs in each context


def find(job: Job) -> None:
    recording = load_recording(job.inputs["recording"], with_lfp=False)
    train, own = Activity.load(job.inputs["train"]), job.settings["replay"]
    if recording.spike_times is None:
        size = recording.possible_bin(0)
        return _none(
            job,
            f"The recording has no bursts: it holds counts in bins of {size:g} s and no spike"
            " times.",
        )
    trains = [recording.spike_times[row] for row in unit_rows(recording, train)]
    if own["events"] is None:
        recorded = as_intervals(np.vstack(list(recording.epochs.values())))
        still = subtract(recorded, periods(job, recording, train.epoch))
        events = bursts.burst_events(
            trains, still, own["burst_threshold"], own["burst_cells"], recording.epochs
        )
    else:
        events = named_events(recording, own["events"], bursts.LONGEST * 4)[
            ["start", "stop"]
        ].to_numpy()
    if len(events) == 0:
        return _none(job, "No bursts were found outside running.")
    job.finding("burst_count", len(events))
    for name, table in recording.events.items():
        if (
            own["events"] is None
            and len(table)
            and (table["stop"] - table["start"]).median() < bursts.LONGEST
        ):
            inside = interval_index(table[["start", "stop"]].mean(axis=1).to_numpy(), events) >= 0
            job.finding(f"in_a_burst_{name}", Estimate(inside.mean(), n=len(inside)))

    size = _bin_size(job, recording, train, trains, events)
    bins, event = bursts.event_bins(events, size)
    counts = bursts.event_counts(trains, bins)
    scale = (
        size / train.bin_size
        if own["rate_scaling"] == "bin_ratio"
        else max(counts.mean(), 1e-9) / train.values.mean()
    )
    job.finding("burst_rate_scale", scale)
    epoch = np.full(len(events), "outside epochs", dtype=object)
    for name, spans in [*reversed(recording.epochs.items()), *recording.contexts.items()]:
        epoch[interval_index(events.mean(axis=1), spans) >= 0] = name
    stored = {"events": events, "epoch": epoch.astype(str), "counts": counts, "event": event}
    np.savez_compressed(
        job.outputs["events"], allow_pickle=False, bin_size=size, scale=scale, **stored
    )


def _none(job: Job, why: str) -> None:
    job.skip("bin_size", why)
    np.savez(job.outputs["events"], skipped=why)


def _bin_size(
    job: Job, recording: Recording, train: Activity, trains: list[np.ndarray], events: np.ndarray
) -> float:
    linear = behavior.variable(recording, "linear_position", train.epoch).at(train.times)
    match, pair_count = np.zeros(len(CANDIDATES)), 0
    for context in np.unique(train.contexts):
        rows = np.flatnonzero((train.contexts == context) & np.isfinite(linear[:, 0]))
        if len(rows) > 1 and len(pairs := _near_pairs(own := train.take(rows), linear[rows])):
            half = np.array([-0.5, 0.5]) * own.bin_size
            runs = np.array(
                [own.times[[r.start, r.stop - 1]] + half for r in segment_slices(own.segments)]
            )
            match += compression.correlogram_match(
                trains, runs, as_intervals(events), pairs, own.bin_size, CANDIDATES, WINDOW
            )
            pair_count += len(pairs)
    size, best = job.settings["replay"]["burst_bin_size"], int(match.argmax())
    if size is None and 0 < best < len(match) - 1:
        size = float(CANDIDATES[best])
        job.finding("burst_bin_size", Estimate(size, n=pair_count), "s")
        job.finding("burst_compression", Estimate(train.bin_size / size, n=pair_count))
    elif size is None:
        size = PAPER_BIN
        text = (
            "The correlograms match best at no size in between 5 and 80 ms, so the paper's"
            f" {size:g} s is used."
        )
        job.note("burst_bin_size", f"{text} Set replay.burst_bin_size to choose.", "warning")
    job.table(
        "bin_size",
        pd.DataFrame({"bin_size": CANDIDATES, "match": match, "used": size, "pairs": pair_count}),
    )
    return size


def _near_pairs(counts: Activity, linear: np.ndarray) -> np.ndarray:
    """Place cells whose peaks lie within the 80th percentile of four seconds' travel."""
    curves = TuningCurves.fit(counts.values, linear, bins=50)
    tuned = curves.information() > PLACE_CELL * np.maximum(counts.values.mean(axis=0), 1e-9)
    cells = np.flatnonzero(tuned & (curves.flat.max(axis=0) > counts.bin_size))
    peaks = curves.centres[curves.flat.argmax(axis=0), 0]
    steps = np.abs(np.diff(linear[:, 0]))[np.diff(counts.segments) == 0]
    travel = np.convolve(np.r_[steps, 0], np.ones(max(1, round(WINDOW / counts.bin_size))), "valid")
    pairs = cells[np.column_stack(np.triu_indices(len(cells), 1))]
    pairs = pairs[np.abs(np.diff(peaks[pairs])[:, 0]) <= np.percentile(travel, 80)]
    return pairs[evenly(len(pairs), MOST_PAIRS)]

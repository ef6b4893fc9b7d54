"""Choose the running periods, and split them into training and test."""

import numpy as np

from spikefold import behavior
from spikefold.activity import Activity
from spikefold.analysis.track import Track
from spikefold.errors import InputError
from spikefold.pipeline.job import Job
from spikefold.recording import Recording, Signal
from spikefold.segments import as_intervals, intersect, interval_index
from spikefold.studies.inputs import columns, load, note_bin_size, rebin

TESTED, LEAST = 0.2, 50  # share of each context's bins; bins to train on


def periods(job: Job, recording: Recording, epoch: str) -> np.ndarray:
    """All running, inside the main epoch or not."""
    settings = job.settings["replay"]
    if settings["min_speed"] == 0:
        return recording.epoch(epoch)
    return behavior.running_periods(
        behavior.variable(recording, "speed"), settings["min_speed"], settings["peak_speed"]
    )


def runs_forward(linear: Signal, counts: Activity) -> np.ndarray:
    """Whether the linear position rises over each bin."""
    before, after = (linear.at(counts.times + side * counts.bin_size) for side in (-0.5, 0.5))
    return (after > before)[:, 0]


def fitted_tracks(recording: Recording, epoch: str) -> dict[str, Track]:
    """Each context's track, or none if the recording gives the linear position itself."""
    given = recording.behavior
    if "linear_position" in given or given["position"].values.shape[1] == 1:
        return {}
    return behavior.tracks(recording, epoch)


def select(job: Job) -> None:
    recording, main = load(job)
    settings = job.settings["replay"]
    spans = intersect(periods(job, recording, main.epoch), recording.epoch(main.epoch))
    if not np.any(np.diff(spans) >= settings["bin_size"]):
        raise InputError("the animal never runs for a whole bin. Lower replay.min_speed.")
    counts = rebin(recording, main, spans, settings["bin_size"])
    note_bin_size(job, counts.bin_size, settings["bin_size"])
    if unknown := set(settings["contexts"] or []) - set(counts.contexts):
        raise InputError(
            f"there is no running in a context '{min(unknown)}'. Set replay.contexts to some of: "
            f"{', '.join(recording.contexts) or 'null'}."
        )
    used = np.isin(counts.contexts, settings["contexts"] or counts.contexts)
    test = used & (
        _last_fifth(counts) if settings["test"] is None else _inside(counts, settings["test"])
    )
    if settings["train"] is None:
        near = counts.times[test, None] + np.array([-1, 1]) * (
            job.settings["validation"]["gap"] + counts.bin_size / 2
        )
        train = used & ~_inside(counts, near)
    else:
        train = used & _inside(counts, settings["train"])
        test &= ~train | (settings["test"] is not None)
    if train.sum() < LEAST or not test.any() or (train & test).any():
        raise InputError(
            f"of {len(test)} running bins, {train.sum()} would train, {test.sum()} test and "
            f"{np.sum(train & test)} do both. Training needs {LEAST} of its own. Lower "
            "replay.min_speed, or correct replay.train and replay.test."
        )
    for name, rows in (("train", train), ("test", test)):
        counts.take(np.flatnonzero(rows)).save(job.outputs[name])
    linear = behavior.variable(recording, "linear_position", main.epoch)
    place = recording.behavior.get("position", linear).at(counts.times)
    role = np.select([train, test], ["train", "test"], "unused")
    when = {"time": counts.times, "context": counts.contexts, "segment": counts.segments}
    along = {"linear_position": linear.at(counts.times)[:, 0], "unit": linear.unit}
    job.table("running", when | {"role": role} | along | columns("position", place))
    job.finding("running_duration", len(role) * counts.bin_size, "s", epoch=main.epoch)


def _inside(counts: Activity, spans: np.ndarray) -> np.ndarray:
    return interval_index(counts.times, as_intervals(spans)) >= 0


def _last_fifth(counts: Activity) -> np.ndarray:
    flags = np.zeros(len(counts.times), dtype=bool)
    for context in np.unique(counts.contexts):
        rows = np.flatnonzero(counts.contexts == context)
        flags[rows[round((1 - TESTED) * len(rows)) :]] = True
    return flags

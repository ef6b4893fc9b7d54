"""Measured variables by name, and those that follow from position."""

import numpy as np

from spikefold.activity import smooth
from spikefold.analysis.track import Track
from spikefold.errors import InputError
from spikefold.recording import Recording, Signal
from spikefold.segments import as_intervals, interval_index, label_runs, segment_slices

SPEED_SMOOTHING = 0.25  # s
MAIN_VARIABLE = {
    "head_direction": "head_direction",
    "open_field": "position",
    "choice_maze": "position",
    "linear_track": "linear_position",
    "sweep": "linear_position",
}


def task_variables(recording: Recording, task: str, chosen: list[str] | None = None) -> list[str]:
    """The variables to decode: those chosen, else the task's own, else all that there are."""
    if chosen is not None:
        return chosen
    if task == "sweep" and "sweep" in recording.behavior:
        return ["sweep"]
    return [MAIN_VARIABLE[task]] if task in MAIN_VARIABLE else list(recording.behavior)


def variable(recording: Recording, name: str, epoch: str = "wake") -> Signal:
    """A variable of the recording; `linear_position` and `speed` are derived if it lacks them."""
    if name in recording.behavior:
        return recording.behavior[name]
    if name == "linear_position" and "position" in recording.behavior:
        return _linear_position(recording, epoch)
    for source in ("position", "linear_position"):
        if name == "speed" and source in recording.behavior:
            return speed(recording.behavior[source])
    needed = "position" if name in ("linear_position", "speed") else name
    raise InputError(
        f"the recording has no variable '{needed}' (it has: "
        f"{', '.join(recording.behavior) or 'none'}). Name its columns under `behavior`, or "
        "choose another task."
    )


def speed(position: Signal) -> Signal:
    """Speed along the smoothed path, never across a hole in the tracking."""
    known = np.isfinite(position.values).all(axis=1)
    times, step = position.times[known], float(np.median(np.diff(position.times)))
    segments = label_runs(np.diff(times) > max(0.5, 1.5 * step))
    # The clock is smoothed like the path, so uneven frames and the ends cause no bias.
    track = smooth(np.c_[times, position.values[known]], segments, SPEED_SMOOTHING / step)
    values = np.full(len(times), np.nan)
    for run in segment_slices(segments):
        if run.stop - run.start > 1:
            change = np.gradient(track[run], axis=0)
            values[run] = np.linalg.norm(change[:, 1:], axis=1) / change[:, 0]
    full = np.full(len(known), np.nan)
    full[known] = values
    return Signal(position.times, full, f"{position.unit}/s")


def running_periods(speed: Signal, least: float, peak: float) -> np.ndarray:
    """Intervals in which the speed stays above `least` and passes `peak`."""
    values, step = speed.values[:, 0], float(np.median(np.diff(speed.times)))
    fast = values > least
    runs = label_runs((fast[1:] != fast[:-1]) | (np.diff(speed.times) > max(0.5, 1.5 * step)))
    spans = [
        speed.times[[run.start, run.stop - 1]] + [-step / 2, step / 2]
        for run in segment_slices(runs)
        if fast[run.start] and values[run].max() > peak
    ]
    return as_intervals(spans)


def tracks(recording: Recording, epoch: str) -> dict[str, Track]:
    """The track of each context ("" if there is one), from the positions in `epoch`."""
    position = variable(recording, "position")
    return {
        name: Track.fit(position.values[rows])
        for name, rows in _context_rows(recording, position, epoch).items()
    }


def _context_rows(recording: Recording, signal: Signal, epoch: str) -> dict[str, np.ndarray]:
    inside = interval_index(signal.times, recording.epoch(epoch)) >= 0
    rows = {
        name: inside & (interval_index(signal.times, spans) >= 0)
        for name, spans in recording.contexts.items()
    }
    return {name: own for name, own in rows.items() if own.any()} or {"": inside}


def _linear_position(recording: Recording, epoch: str) -> Signal:
    position = recording.behavior["position"]
    if position.values.shape[1] == 1:
        return position
    values = np.full(len(position.times), np.nan)
    rows = _context_rows(recording, position, epoch)
    for name, track in tracks(recording, epoch).items():
        values[rows[name]] = track.linear(position.values[rows[name]])
    return Signal(position.times, values, position.unit)

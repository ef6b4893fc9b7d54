"""Time that a file says must not be analysed: NWB's invalid_times and obs_intervals."""

from dataclasses import replace
from functools import reduce

import numpy as np

from spikefold.errors import Caution, InputError
from spikefold.recording import Recording
from spikefold.segments import as_intervals, duration, interval_index

ALWAYS = np.array([[-np.inf, np.inf]])
SEARCH, MOST_SETS = 2 * 10**8, 4096  # steps, and sets of units that are held at once


def _shared(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As `segments.intersect` for sorted, disjoint sets; that takes the square of their size."""
    edges = np.unique(np.r_[first.ravel(), second.ravel()])
    inside = (interval_index(edges[:-1], first) >= 0) & (interval_index(edges[:-1], second) >= 0)
    return as_intervals(np.c_[edges[:-1], edges[1:]][inside])


def _outside(intervals: np.ndarray) -> np.ndarray:
    return np.r_[-np.inf, intervals.ravel(), np.inf].reshape(-1, 2)


def checked(intervals: np.ndarray, what: str) -> np.ndarray:
    if not np.all(intervals[:, 1] >= intervals[:, 0]):
        raise InputError(f"an interval of {what} has no start or no later stop. Correct the file.")
    return as_intervals(intervals)


def keep_valid(
    recording: Recording, invalid: np.ndarray, observed: list[np.ndarray] | None
) -> Recording:
    """Cut the epochs to valid time in which every kept unit was observed."""
    notes, valid = list(recording.notes), _outside(invalid)
    wanted = as_intervals(np.concatenate(list(recording.epochs.values())))
    usable = _shared(wanted, valid)
    if (cut := duration(wanted) - duration(usable)) > 0:
        notes.append(f"{cut:.1f} s lie in the file's invalid_times, and are cut from every epoch.")
    kept = np.arange(len(recording.units))
    if observed is not None:
        if unlisted := sum(len(spans) == 0 for spans in observed):
            notes.append(
                Caution(
                    f"{unlisted} of {len(observed)} units list no obs_intervals, and count as"
                    " always observed. If they were not, leave them out with units.select."
                )
            )
        kept, common = _most_data(usable, [spans if len(spans) else ALWAYS for spans in observed])
        valid = _shared(valid, common)
        if (cut := duration(usable) - duration(_shared(usable, common))) > 0:
            notes.append(
                f"{cut:.1f} s lie outside the units' obs_intervals, and are cut from every epoch."
            )
        if names := np.delete(recording.units["unit"].to_numpy(), kept).tolist():
            notes.append(
                Caution(
                    f"Left out {len(names)} of {len(observed)} units, since their obs_intervals"
                    f" cover only part of the analysed time: {', '.join(names[:20])}. To keep"
                    " them, limit `epochs` to the time in which they were observed."
                )
            )
    epochs = {}
    for name, spans in recording.epochs.items():
        if len(left := _shared(spans, valid)) or not len(spans):
            epochs[name] = left
        else:
            notes.append(Caution(f"The epoch '{name}' has no valid time, and is left out."))
    if not epochs:
        raise InputError(
            "all epochs lie in invalid_times or outside the obs_intervals. Check `epochs`."
        )
    events = {}
    for name, table in recording.events.items():
        starts, stops = table["start"].to_numpy(), table["stop"].to_numpy()
        if name == "trials":  # they only label the bins of an epoch, so a part will do
            usable_rows = interval_index((starts + stops) / 2, valid) >= 0
        else:
            holder = interval_index(starts, valid)
            usable_rows = (holder >= 0) & (stops <= valid[holder, 1])
        events[name] = table[usable_rows].reset_index(drop=True)
        if not usable_rows.all():
            notes.append(f"Left out {np.sum(~usable_rows)} of '{name}' that lie in such time.")
    trains = recording.spike_times
    return replace(
        recording,
        units=recording.units.iloc[kept].reset_index(drop=True),
        spike_times=trains and [trains[unit] for unit in kept],
        epochs=epochs,
        events=events,
        notes=notes,
    )


def _most_data(wanted: np.ndarray, observed: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The units to keep and their common time, for the largest product of the two.

    Sets of units grow by one pattern of intervals at a time. Of those with the same common time
    only the largest goes on, which is exact; beyond a budget, only the most promising do.
    """
    alike: dict[bytes, list[int]] = {}
    for unit, spans in enumerate(observed):
        alike.setdefault(spans.tobytes(), []).append(unit)
    groups = sorted(alike.values(), key=lambda g: -duration(_shared(wanted, observed[g[0]])))
    edges = np.unique(np.concatenate([wanted, *(observed[g[0]] for g in groups)]))
    inside = interval_index(edges[:-1], wanted) >= 0
    starts, lengths = edges[:-1][inside], np.diff(edges)[inside]

    def covered(group: list[int]) -> np.ndarray:
        return interval_index(starts, observed[group[0]]) >= 0

    most = int(np.clip(SEARCH // (len(groups) * (len(starts) + 1000)), 4, MOST_SETS))
    commons, sizes, left = np.ones((1, len(starts)), dtype=bool), np.zeros(1), len(observed)
    for group in groups:
        commons, sizes = np.r_[commons, commons & covered(group)], np.r_[sizes, sizes + len(group)]
        rows = np.array(list({commons[row].tobytes(): row for row in np.argsort(sizes)}.values()))
        left -= len(group)
        if len(rows) > most:
            seconds = commons[rows] @ lengths
            ranks = (np.argsort(-(sizes[rows] + more) * seconds) for more in (0, left))
            rows = rows[np.union1d(*(rank[: most // 2] for rank in ranks))]
        commons, sizes = commons[rows], sizes[rows]
    best = commons[np.lexsort((sizes, (sizes * (commons @ lengths)).round(6)))[-1]]
    kept = [group for group in groups if covered(group)[best].all()]
    common = reduce(_shared, (observed[group[0]] for group in kept), ALWAYS)
    return np.sort(np.concatenate(kept)), common

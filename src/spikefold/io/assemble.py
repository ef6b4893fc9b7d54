"""A Recording from a lab's own files, as a dataset's entry in the config names them."""

from pathlib import Path
from typing import Any

import numpy as np

from spikefold.errors import InputError
from spikefold.io import intervals, spikes
from spikefold.io.clock import Entry
from spikefold.io.field_potential import read_lfp
from spikefold.io.sources import files_of
from spikefold.io.tracking import read_behavior
from spikefold.recording import Recording, Signal

MARGIN = 1.0  # s around the spikes that still count as recorded


def read_recording(source: dict[str, Any]) -> Recording:
    """`source` is a dataset's entry, with `spikes` and a `path` in each of its files."""
    notes: list[str] = []
    entry, trains, binned = _present(source["spikes"]), None, None
    if entry["format"] == "counts":
        units, binned = spikes.read_counts(entry, notes)
        span = binned.intervals[[0, -1], [0, 1]]
    else:
        units, trains = spikes.read_trains(entry, notes)
        span = np.array(
            [min(t.min() for t in trains if len(t)), max(t.max() for t in trains if len(t))]
        )

    def on_the_clock(first: float, last: float, what: object) -> None:
        """Part of it may lie outside the spikes' time, but not nearly all."""
        if (
            min(last, span[1]) - max(first, span[0]) < 0.1 * (last - first)
            or first > span[1]
            or last < span[0]
        ):
            raise InputError(
                f"{what} runs from {first:,.1f} to {last:,.1f} s, and the spikes of {entry['path']}"
                f" from {span[0]:,.1f} to {span[1]:,.1f} s. The clocks hardly overlap: check"
                " time_unit, sampling_rate and offset of both."
            )

    behavior: dict[str, Signal] = {}
    listed = source.get("behavior", [])
    for block in [listed] if isinstance(listed, dict) else listed:
        for name, signal in read_behavior(_present(block), binned, notes).items():
            on_the_clock(signal.times[0], signal.times[-1], block["path"])
            behavior[name] = _joined(behavior[name], signal, name) if name in behavior else signal

    tables: dict[str, dict[str, Any]] = {}
    for kind in ("epochs", "contexts", "events"):
        named = source.get(kind, {}) | (
            {"trials": source["trials"]} if kind == "events" and "trials" in source else {}
        )
        tables[kind] = {
            name: intervals.read_intervals(_present(block), name) for name, block in named.items()
        }
        for name, table in tables[kind].items():
            if len(table):
                on_the_clock(
                    table["start"].min(),
                    table["stop"].max(),
                    f"'{name}'"
                    + (f" of {named[name]['path']}" if isinstance(named[name], dict) else ""),
                )
    epochs, contexts = (
        {name: intervals.spans(t, name, notes) for name, t in tables[kind].items()}
        for kind in ("epochs", "contexts")
    )
    if not set(epochs) - {"rem", "nrem"}:
        covered = np.array(
            [
                [s.times[0] - (h := np.median(np.diff(s.times)) / 2), s.times[-1] + h]
                for s in behavior.values()
            ]
            or [list(span)]
        )
        epochs = {"wake": np.clip([[covered.min(), covered.max()]], *span)} | epochs
        notes.append(
            "No waking epoch was given, so 'wake' is"
            f" {'the tracked time' if behavior else 'all the time'}: {epochs['wake'][0, 0]:.1f} to"
            f" {epochs['wake'][0, 1]:.1f} s."
        )
    if "states" in source:
        states = intervals.read_states(_present(source["states"]), notes)
        on_the_clock(
            min(s.min() for s in states.values()),
            max(s.max() for s in states.values()),
            source["states"]["path"],
        )
        epochs |= {name: found for name, found in states.items() if name not in epochs}
    for name, found in epochs.items():
        # Time with no recording would otherwise count as silence.
        inside = np.clip(found, span[0] - MARGIN, span[1] + MARGIN)
        if (cut := np.diff(found).sum() - np.diff(inside).sum()) > 0:
            notes.append(
                f"{cut:.1f} s of '{name}' lie before the first spike or after the last, and are"
                " cut."
            )
        epochs[name] = inside[inside[:, 1] > inside[:, 0]]
    lfp = read_lfp(_present(source["lfp"])) if "lfp" in source else None
    if lfp is not None:
        on_the_clock(lfp.times[0], lfp.times[-1], source["lfp"]["path"])
    units = spikes.with_populations(units, entry)
    return Recording(
        units,
        epochs,
        trains,
        binned,
        behavior,
        contexts,
        tables["events"],
        lfp,
        notes=list(dict.fromkeys(notes)),
    )


def _present(entry: Entry) -> Entry:
    if (
        isinstance(entry, dict)
        and not files_of(entry)
        and not (entry["format"] in ("phy", "neuroscope") and Path(entry["path"]).exists())
    ):
        raise InputError(
            f"there is no file {entry['path']}. Paths start from the working directory,"
            f" {Path.cwd()}."
        )
    return entry


def _joined(first: Signal, second: Signal, name: str) -> Signal:
    first, second = sorted((first, second), key=lambda signal: signal.times[0])
    if first.times[-1] >= second.times[0] or (first.unit, first.values.shape[1]) != (
        second.unit,
        second.values.shape[1],
    ):
        raise InputError(
            f"two entries of `behavior` give {name}, at the same time or in different forms. Remove"
            " one, or set their offsets."
        )
    return Signal(
        np.r_[first.times, second.times],
        np.vstack([first.values, second.values]),
        first.unit,
        first.circular,
    )

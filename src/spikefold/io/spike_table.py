"""Spikes as rows of a time and a unit, in text, a workbook or a matrix."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from spikefold.errors import Caution, InputError
from spikefold.io import cells
from spikefold.io.arrays import BINARY, read_array
from spikefold.io.clock import Entry
from spikefold.io.tables import find_column, read_table
from spikefold.recording import unit_table

SITE = re.compile(
    r"(ch|chan(nel)?|tt|tetrode|trode|electrode|shank|probe|site|wire|group)"
    r"[ ._]?(id|idx|index|no|nr|num(ber)?|name|#)?",
    re.I,
)
MIXED = 0.1  # share of successive spikes that differ in a column


def read_spike_table(
    entry: Entry, notes: list[str]
) -> tuple[pd.DataFrame, list[np.ndarray], cells.Times]:
    """The units, the rows of each one's spikes, and every row's time."""
    path, metadata = Path(entry["path"]), {}
    time, unit = entry.get("time", "time"), entry.get("unit", "unit")
    naming = unit if isinstance(unit, list) else [unit]
    if path.suffix.lower() in BINARY:
        array = read_array(path, entry.get("variable"))
        matrix = array.reshape(len(array), -1)
        matrix = matrix.T if len(matrix) < min(10, matrix.shape[1]) else matrix
        used = [find_column(path, None, matrix.shape[1], column) for column in (time, *naming)]
        times, parts = cells.Times(matrix[:, used[0]].astype(float)), matrix[:, used[1:]].T
        if np.isnan(times.values).any() or not np.isfinite(parts).all():
            raise InputError(f"{path} has spikes with no time or no unit. Remove those rows.")
        codes, labels = _named_units(list(parts.astype(float)), "{:.15g}")
        if entry.get("variable") == "cluster_class" and "0" in labels:
            notes.append(
                Caution(f"{path}: wave_clus's cluster 0 is no unit. `format: waveclus` omits it.")
            )
        others: dict[str | int, np.ndarray] = dict(enumerate(matrix.T))
        others = {k: values for k, values in others.items() if k not in used}
    else:
        table = read_table(path, entry.get("sheet"), notes)
        used = [table.position(column) for column in (time, *naming)]
        times, parts = table.times(time), np.array([table.labels(column) for column in naming])
        if (broken := np.isnan(times.values) | (parts == "").any(axis=0)).any():
            raise InputError(
                f"{path}, line {table.lines[broken.argmax()]}: the time or the unit is missing."
                " Fill it in, or remove the line."
            )
        codes, labels = _named_units(list(parts), "{}")
        # The parts of a unit's name, such as its channel, can select too.
        taken = used if len(naming) == 1 else used[:1]
        names = enumerate(table.header or [""] * table.width)
        others = {name or k: table.labels(k) for k, name in names if k not in taken}
        metadata = {name: values for name, values in others.items() if isinstance(name, str)}
    if used[0] in used[1:] or len(labels) > max(100, len(codes) / 2):
        raise InputError(
            f"{path} would have {len(labels)} units for {len(codes)} spikes. Check which columns"
            " `time` and `unit` name."
        )
    as_numbers = pd.to_numeric(pd.Series(labels), errors="coerce").fillna(np.inf)
    order = np.argsort(as_numbers.to_numpy(), kind="stable")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    units, firsts = unit_table([labels[k] for k in order]), np.array([each[0] for each in rows])
    for name, values in metadata.items():
        if np.array_equal(values, values[firsts][codes]):
            units["unit_" if name.lower() == "unit" else name.lower()] = values[firsts[order]]
        elif np.mean(values == values[firsts][codes]) > 0.9:
            notes.append(f"{path}: the column '{name}' varies within a unit, so it cannot select.")
    spikes = [rows[k] for k in order]
    if not isinstance(unit, list):
        in_time = np.argsort(times.values)
        for column, values in others.items():
            _check_merged(path, unit, column, pd.factorize(values)[0], spikes, in_time, notes)
    return units, spikes, times


def _named_units(columns: list[np.ndarray], form: str) -> tuple[np.ndarray, list[str]]:
    """Each row's unit as a number, and the units' names: channel 3 and cluster 1 give 3.1."""
    codes, distinct = pd.MultiIndex.from_arrays(columns).factorize()
    return codes, [".".join(map(form.format, parts)) for parts in distinct]


def _check_merged(
    path: Path,
    unit: str | int,
    column: str | int,
    values: np.ndarray,
    spikes: list[np.ndarray],
    in_time: np.ndarray,
    notes: list[str],
) -> None:
    """Where units are numbered anew on each channel, a number alone would merge several cells."""
    named = bool(SITE.fullmatch(str(column)))
    changes = sum(np.count_nonzero(np.diff(values[each])) for each in spikes)
    # The first number then occurs on every channel. Unlike trials, channels alternate in time.
    anew = max(len(np.unique(values[each])) for each in spikes[:2]) == values.max() + 1
    alternating = min(changes, np.count_nonzero(np.diff(values[in_time]))) > MIXED * len(values)
    if changes == 0 or not (named or (anew and alternating)):
        return
    text = (
        f"{path}: the spikes of one unit differ in the column {column!r}. If units are numbered"
        f" within it, set `unit: [{column}, {unit}]`; if not, `unit: [{unit}]`."
    )
    if named and anew:
        raise InputError(text)
    notes.append(Caution(text))

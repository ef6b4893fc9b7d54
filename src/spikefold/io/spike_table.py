"""Spikes as rows of a time and a unit, in text, a workbook or a matrix."""

from pathlib import Path

import numpy as np
import pandas as pd

from spikefold.errors import Caution, InputError
from spikefold.io import cells
from spikefold.io.arrays import BINARY, read_array
from spikefold.io.clock import Entry
from spikefold.io.tables import find_column, read_table
from spikefold.recording import unit_table


def read_spike_table(
    entry: Entry, notes: list[str]
) -> tuple[pd.DataFrame, list[np.ndarray], cells.Times]:
    """The units, the rows of each one's spikes, and every row's time."""
    path, others = Path(entry["path"]), {}
    time, unit = entry.get("time", "time"), entry.get("unit", "unit")
    if path.suffix.lower() in BINARY:
        array = read_array(path, entry.get("variable"))
        matrix = array.reshape(len(array), -1)
        matrix = matrix.T if len(matrix) < min(10, matrix.shape[1]) else matrix
        used = [find_column(path, None, matrix.shape[1], column) for column in (time, unit)]
        times, numbers = cells.Times(matrix[:, used[0]].astype(float)), matrix[:, used[1]]
        if np.isnan(times.values).any() or not np.isfinite(numbers).all():
            raise InputError(f"{path} has spikes with no time or no unit. Remove those rows.")
        codes, distinct = pd.factorize(numbers.astype(float))
        labels = [f"{number:.15g}" for number in distinct]
        if entry.get("variable") == "cluster_class" and "0" in labels:
            notes.append(
                Caution(f"{path}: wave_clus's cluster 0 is no unit. `format: waveclus` omits it.")
            )
    else:
        table = read_table(path, entry.get("sheet"))
        used = [table.position(time), table.position(unit)]
        times, names = table.times(time), table.labels(unit)
        if (broken := np.isnan(times.values) | (names == "")).any():
            raise InputError(
                f"{path}, line {table.lines[broken.argmax()]}: the time or the unit is missing."
                " Fill it in, or remove the line."
            )
        codes, distinct = pd.factorize(names)
        labels = list(map(str, distinct))
        named = enumerate(table.header or [])
        others = {name: table.labels(k) for k, name in named if name and k not in used}
    if used[0] == used[1] or len(labels) > max(100, len(codes) / 2):
        raise InputError(
            f"{path} would have {len(labels)} units for {len(codes)} spikes. Check which columns"
            " `time` and `unit` name."
        )
    as_numbers = pd.to_numeric(pd.Series(labels), errors="coerce").fillna(np.inf)
    order = np.argsort(as_numbers.to_numpy(), kind="stable")
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    units, firsts = unit_table([labels[k] for k in order]), np.array([each[0] for each in rows])
    for name, values in others.items():
        if np.array_equal(values, values[firsts][codes]):
            units["unit_" if name.lower() == "unit" else name.lower()] = values[firsts[order]]
        elif np.mean(values == values[firsts][codes]) > 0.9:
            notes.append(f"{path}: the column '{name}' varies within a unit, so it cannot select.")
    return units, [rows[k] for k in order], times

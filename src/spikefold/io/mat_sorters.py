"""Sorted spikes in MAT files: CellExplorer (and buzcode before it), and wave_clus."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spikefold.errors import InputError
from spikefold.io import matlab
from spikefold.io.limits import UNITS, check_size
from spikefold.recording import set_aside, unit_table

REJECTED = "bad", "noise"  # tags that CellExplorer's curation gives


def read_cellexplorer(path: Path) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Units are named by UID, and each field with a value for each cell is a column."""
    with matlab.opened(path) as file:
        cells = file.get("cell_metrics", file.get("spikes"))
        spikes = cells.get("spikes", cells) if isinstance(cells, Mapping) else None
        if not isinstance(spikes, Mapping) or "times" not in spikes:
            raise InputError(
                f"{path} has neither spikes.times nor cell_metrics.spikes.times. Give the session's"
                " spikes.cellinfo.mat."
            )
        assert isinstance(cells, Mapping)
        times = np.asarray(spikes["times"])
        trains = [
            np.asarray(t, float).ravel() for t in (times if times.dtype == object else [times])
        ]
        check_size(path, len(trains), UNITS, "units")
        fields = {name: cells[name] for name in cells if name not in ("times", "ts", "spindices")}
        columns = {name: _per_cell(value, len(trains)) for name, value in fields.items()}
        units = pd.DataFrame({k: v for k, v in columns.items() if v}, index=range(len(trains)))
        tags = fields.get("tags")
        tagged = {name: tags[name] for name in tags} if isinstance(tags, Mapping) else {}
    if "sessionName" in units and units["sessionName"].nunique() > 1:
        raise InputError(f"{path} holds the cells of several sessions. Give one session's file.")
    numbers = units["UID"] if "UID" in units else units.index + 1
    units = set_aside(units, "unit").assign(unit=[str(int(number)) for number in numbers])
    if rejected := [np.ravel(v) for name, v in tagged.items() if name.lower() in REJECTED]:
        places = np.isin(units.index + 1, np.concatenate(rejected))  # tags count cells from 1
        units = set_aside(units, "quality").assign(quality=np.where(places, "noise", "good"))
    return units, trains


def _per_cell(field: Any, size: int) -> list[Any] | None:
    if isinstance(field, Mapping | list):
        return None
    values = np.atleast_1d(field)
    if values.shape != (size,):
        return None
    if values.dtype.kind in "iufb":
        return values.tolist()
    if any(isinstance(v, str) for v in values):
        return [str(v) if isinstance(v, str) else "" for v in values]
    return None


def read_waveclus(
    path: Path, files: list[Path], notes: list[str]
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Units named channel.cluster with their times in ms, from times_<channel>.mat files."""
    if not files:
        raise InputError(f"{path} holds no times_*.mat files. Give wave_clus's output.")
    trains: list[np.ndarray] = []
    names, channels, unassigned = [], [], 0
    for file in files:
        with matlab.opened(file) as stored:
            rows = np.atleast_2d(np.asarray(stored.get("cluster_class", [0]), dtype=float))
        if rows.size and rows.shape[1] != 2:
            raise InputError(
                f"{file} has no cluster_class of two columns. Give a times_*.mat file of wave_clus."
            )
        clusters, times = rows.reshape(-1, 2).T
        unassigned += np.sum(clusters == 0)
        numbers = np.unique(clusters[clusters > 0])
        check_size(path, len(trains) + len(numbers), UNITS, "units")
        for cluster in numbers:
            channels.append(file.stem.removeprefix("times_"))
            names.append(f"{channels[-1]}.{cluster:g}")
            trains.append(times[clusters == cluster])
    if unassigned:
        notes.append(f"{path}: the {unassigned} spikes of cluster 0 are unsorted and are not read.")
    return unit_table(names).assign(channel=channels), trains

"""The `spikes` block of a dataset, in any format."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from spikefold.errors import InputError
from spikefold.io import clock, neuroscope, nwb, phy
from spikefold.io.arrays import read_array
from spikefold.io.clock import Entry
from spikefold.io.limits import UNITS, check_size
from spikefold.io.sources import files_of
from spikefold.io.tables import read_table
from spikefold.recording import ALL_UNITS, BinnedCounts, matching, unit_table

FASTEST = 1000  # Hz
STRAYS = 1e-3  # share of the spikes


@dataclass
class SortedSpikes:
    """Trains as the file has them: in `unit`, which for samples is at `rate` if that is known."""

    units: pd.DataFrame
    trains: list[np.ndarray]
    unit: str = "s"
    rate: float | None = None
    end: float | None = None


def read_sorted(entry: Entry, notes: list[str]) -> SortedSpikes:
    path = Path(entry["path"])
    if entry["format"] == "nwb":
        return SortedSpikes(*nwb.read_units(path))
    if entry["format"] == "phy":
        rate = phy.read_params(path).get("sample_rate")
        known = rate if isinstance(rate, int | float) and rate > 0 else None
        return SortedSpikes(
            *phy.read_clusters(path, notes), "samples", known, phy.recorded_samples(path)
        )
    if entry["format"] == "neuroscope":
        files = files_of(entry)
        groups = neuroscope.find_groups(path, files)
        xml = Path(str(next(iter(groups.values()))[0]).rpartition(".res.")[0] + ".xml")
        notes.append("Clusters 0 and 1 of each group are noise and are not read.")
        return SortedSpikes(
            *neuroscope.read_spikes(groups, 1.0),
            "samples",
            neuroscope.read_setting(xml) if xml.is_file() else None,
        )
    table = read_table(path)
    times, names = table.numbers(entry.get("time", "time")), table.texts(entry.get("unit", "unit"))
    if (broken := np.isnan(times) | (names == "")).any():
        raise InputError(
            f"{path}, line {table.lines[broken.argmax()]}: the time or the unit is missing. Fill it"
            " in, or remove the line."
        )
    codes, labels = pd.factorize(
        pd.Series(names).str.replace(r"^(\d+)[.,]0+(?:[eE]\+?0+)?$", r"\1", regex=True)
        if _whole(names)
        else names
    )
    if len(labels) > max(100, len(times) / 2):
        raise InputError(
            f"{path} would have {len(labels)} units for {len(times)} spikes. Check which columns"
            " `time` and `unit` name."
        )
    order = np.argsort(
        pd.to_numeric(pd.Series(labels), errors="coerce").fillna(np.inf).to_numpy(), kind="stable"
    )
    trains = np.split(times[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    units = unit_table([str(labels[k]) for k in order])
    first = np.unique(codes, return_index=True)[1][order]
    used = {table.position(entry.get(key, key)) for key in ("time", "unit")}
    for index, name in enumerate(table.header or []):
        values = table.texts(index)
        if (
            index not in used
            and name
            and np.array_equal(values, values[np.unique(codes, return_index=True)[1]][codes])
        ):
            units[name.lower()] = values[first]
    return SortedSpikes(units, [trains[k] for k in order])


def _whole(names: np.ndarray) -> bool:
    """Whether every name is a whole number saved as 3.0. In 1.10 the zero is part of the name."""
    return bool(pd.Series(np.unique(names)).str.fullmatch(r"\d+([.,]0+([eE]\+?0+)?)?").all())


def read_trains(entry: Entry, notes: list[str]) -> tuple[pd.DataFrame, list[np.ndarray]]:
    found, path = read_sorted(entry, notes), entry["path"]
    check_size(path, len(found.trains), UNITS, "units")
    if found.rate and abs(entry.get("sampling_rate", found.rate) / found.rate - 1) > 0.01:
        raise InputError(
            f"{path} says that it was sampled at {found.rate:g} Hz, and the config"
            f" {entry['sampling_rate']:g}. Remove sampling_rate, or correct it."
        )
    if entry["format"] == "table" and "sampling_rate" in entry:
        found.unit = "samples"
    pooled = np.sort(np.concatenate([np.empty(0), *found.trains]))
    if len(pooled) < 2 or not np.isfinite(pooled).all():
        raise InputError(f"{path} has no spikes, or spikes with no time. Check the sorting.")
    # Sorters leave a few spikes before the first sample, or long after the last.
    body = pooled[-1 - int(STRAYS * len(pooled))]
    first = 0 if found.unit == "samples" else -np.inf
    last = found.end or body + max(body - pooled[0], 0)
    if lost := np.sum((pooled < first) | (pooled > last)):
        if lost > 10 * STRAYS * len(pooled):
            raise InputError(
                f"{lost} spikes in {path} lie before the recording's start or past its end. Check"
                " that its files belong together."
            )
        notes.append(
            f"{path}: left out {lost} spikes before the recording's start or past its end."
        )
    trains = [
        clock.seconds(t[(t >= first) & (t <= last)], entry, found.unit, found.rate)
        for t in found.trains
    ]
    times = np.concatenate(trains)
    clock.check_span(times.min(), times.max(), path)
    if np.median([len(t) for t in trains]) > FASTEST * np.ptp(times):
        raise InputError(
            f"the units in {path} would fire above {FASTEST} Hz. Check time_unit and sampling_rate."
        )
    return found.units, trains


def read_counts(entry: Entry, notes: list[str]) -> tuple[pd.DataFrame, BinnedCounts]:
    path = Path(entry["path"])
    if "bin_size" not in entry:
        raise InputError(f"{path} holds counts. Give their bin_size in seconds.")
    counts = count_matrix(entry, notes)
    times = entry.get("offset", 0.0) + entry["bin_size"] * (np.arange(len(counts)) + 0.5)
    clock.check_span(times[0], times[-1], f"{path}, with bins of {entry['bin_size']:g} s,")
    try:
        return unit_table(counts.shape[1]), BinnedCounts(counts, times, entry["bin_size"])
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def count_matrix(entry: Entry, notes: list[str]) -> np.ndarray:
    """Bins by units."""
    path = Path(entry["path"])
    counts = read_array(path, entry.get("variable"))
    if counts.ndim != 2:
        raise InputError(
            f"{path} holds an array of shape {counts.shape}. Give a matrix of bins and units."
        )
    if "layout" not in entry and counts.shape[0] < counts.shape[1]:
        raise InputError(
            f"{path} has {counts.shape[0]} rows and {counts.shape[1]} columns. If each row is a"
            " unit, set `layout: units_by_bins`."
        )
    counts = counts.T if entry.get("layout") == "units_by_bins" else counts
    counts = counts[:, entry.get("skip_columns", 0) :]
    check_size(path, counts.shape[1], UNITS, "units")
    if (
        counts.shape[1] > 3
        and np.all(np.diff(counts[0].astype(float)) > 0)
        and np.mean(counts[0] > counts[1:].max(axis=0, initial=0)) + np.all(np.diff(counts[0]) == 1)
        > 0.5
    ):
        counts = counts[1:]
        notes.append(f"{path}: the first row numbers the units, and is no bin.")
    if len(counts) > 20 and counts.shape[1] and np.all(np.diff(counts[:, 0].astype(float)) > 0):
        raise InputError(
            f"the first column of {path} keeps rising, so it is a time or a row number. Set"
            " `skip_columns: 1`."
        )
    return np.array(counts)


def with_populations(units: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """`populations` is a column of the units, or a selection for each name."""
    rule = entry.get("populations")
    units = units.fillna(
        {name: "" for name, column in units.items() if not pd.api.types.is_numeric_dtype(column)}
    )
    if isinstance(rule, str):
        matching(units, {rule: {}})
        return units.assign(population=units[rule].astype(str))
    names = pd.Series("" if rule else ALL_UNITS, index=units.index)
    for name, selection in (rule or {}).items():
        chosen = matching(units, selection)
        if (names[chosen] != "").any():
            raise InputError(
                f"some units of {entry['path']} are in '{name}' and another population. Give each"
                " unit one."
            )
        names[chosen] = name
    return units.assign(population=names) if rule or "population" not in units else units

"""A folder written by Kilosort or curated in Phy."""

import ast
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spikefold.errors import InputError
from spikefold.io.arrays import read_npy
from spikefold.io.limits import UNITS, check_size
from spikefold.io.tables import read_table, read_text


def read_params(folder: Path) -> dict[str, Any]:
    """The plain values in params.py. It is parsed line by line and never run."""
    path, values = folder / "params.py", {}
    for name, text in re.findall(
        r"(?m)^(\w+)\s*=\s*(.{1,500})$", read_text(path) if path.is_file() else ""
    ):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            values[name] = ast.literal_eval(text.strip())
    return values


def recorded_samples(folder: Path) -> int | None:
    """The length of the raw recording, if its file is in the folder."""
    params = read_params(folder)
    with suppress(KeyError, OSError, TypeError, ValueError, ZeroDivisionError):
        size = (folder / params["dat_path"]).stat().st_size
        # Kilosort's whitened copy can have fewer channels than params.py says.
        if "temp_wh" not in params["dat_path"]:
            return size // (params["n_channels_dat"] * np.dtype(params["dtype"]).itemsize) or None
    return None


def read_clusters(folder: Path, notes: list[str]) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Every cluster that has spikes, with its spikes' sample numbers."""
    labels = next(
        (p for name in ("clusters", "templates") if (p := folder / f"spike_{name}.npy").is_file()),
        None,
    )
    if labels is None or not (folder / "spike_times.npy").is_file():
        raise InputError(
            f"{folder} lacks spike_times.npy or spike_clusters.npy. Give the sorter's output"
            " folder."
        )
    stored, clusters = (read_npy(path).ravel() for path in (folder / "spike_times.npy", labels))
    if len(stored) != len(clusters) or len(stored) == 0:
        raise InputError(
            f"{folder} has {len(stored)} spike times and {len(clusters)} cluster labels. Copy both"
            " files again."
        )
    if stored.dtype.kind == "f" and np.any(stored != np.round(stored)):
        raise InputError(
            f"{folder}/spike_times.npy holds fractions. Give sample numbers, as the sorter writes"
            " them."
        )
    samples = stored.astype(np.int64)  # a negative time stored as unsigned becomes negative again
    if stored.itemsize == 4 and (wraps := np.diff(samples) < -(2**31)).any():
        samples[1:] += 2**32 * np.cumsum(wraps)
        notes.append(f"{folder}: sample numbers overflow their 32 bits, and are counted on.")
    names, counts = np.unique(clusters, return_counts=True)
    check_size(folder, len(names), UNITS, "clusters")
    trains = np.split(samples[np.argsort(clusters, kind="stable")], np.cumsum(counts)[:-1])
    return _table(folder, names.astype(np.int64)), trains


def _table(folder: Path, clusters: np.ndarray) -> pd.DataFrame:
    units = pd.DataFrame({"unit": clusters.astype(str)}, index=clusters)
    # Later files win, and cluster_group.tsv is the one that Phy writes last.
    files = sorted(
        [*folder.glob("cluster_*.tsv"), *folder.glob("cluster_groups.csv")],
        key=lambda p: ("group" in p.name, p.name),
    )
    for path in files:
        if len(read_text(path).strip().splitlines()) < 2:
            continue
        table = read_table(path)
        if table.header is None:
            raise InputError(f"{path} has no header. Save it again from Phy.")
        ids = table.numbers(0)
        for name in table.header[1:]:
            column = pd.Series(table.texts(name), index=ids).replace("", np.nan).dropna()
            with suppress(ValueError):
                column = pd.to_numeric(column)
            key = {"group": "group", "kslabel": "KSLabel"}.get(name.lower(), name)
            units[key] = (
                column.groupby(level=0)
                .last()
                .reindex(clusters)
                .combine_first(units.get(key, pd.Series(dtype=column.dtype)))
            )
    quality = pd.Series("unsorted", index=clusters)
    for name in ("KSLabel", "group"):
        if name in units:
            quality = units[name].dropna().astype(str).str.lower().combine_first(quality)
    return units.assign(quality=quality).reset_index(drop=True)

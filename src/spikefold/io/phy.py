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
from spikefold.io.cells import label_key
from spikefold.io.limits import UNITS, check_size
from spikefold.io.opening import read_text, split_lines
from spikefold.io.tables import read_table
from spikefold.recording import set_aside

FLAT = ".dat", ".bin", ".raw"
ID = re.compile("(cluster[ _])?id", re.I)
LABELS = {"good", "sua", "mua", "noise"}


def read_params(folder: Path) -> dict[str, Any]:
    """The plain values in params.py. It is parsed line by line and never run."""
    path, values = folder / "params.py", {}
    for name, text in re.findall(
        r"(?m)^[ \t]*(\w+)\s*=\s*(.{1,500})$",
        "\n".join(split_lines(read_text(path))) if path.is_file() else "",
    ):
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            values[name] = ast.literal_eval(re.sub(r"^np\.\w+(?=\()", "", text.strip()))
    return values


def recorded_samples(folder: Path) -> int | None:
    """The length of the raw recording, if its file is in the folder."""
    params = read_params(folder)
    with suppress(KeyError, OSError, TypeError, ValueError, ZeroDivisionError):
        raw = folder / params["dat_path"]
        # A compressed file's size is no length, and Kilosort's whitened copy can have fewer
        # channels than params.py says.
        if raw.suffix.lower() in FLAT and "temp_wh" not in raw.name and raw.is_file():
            frame = params["n_channels_dat"] * np.dtype(params["dtype"]).itemsize
            samples, spare = divmod(raw.stat().st_size - params.get("offset", 0), frame)
            return samples if samples > 0 and not spare else None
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
    return _table(folder, names.astype(np.int64), notes), trains


def _table(folder: Path, clusters: np.ndarray, notes: list[str]) -> pd.DataFrame:
    units = pd.DataFrame({"unit": clusters.astype(str)}, index=clusters)
    # Later files win, and cluster_group.tsv is the one that Phy writes last.
    files = sorted(
        [*folder.glob("cluster_*.tsv"), *folder.glob("cluster_groups.csv")],
        key=lambda p: ("group" in p.name, p.name),
    )
    for path in files:
        if len(read_text(path).strip().splitlines()) < 2:
            notes.append(f"{path} has no rows.")
            continue
        table = read_table(path, notes=notes)
        if table.header is None:
            raise InputError(f"{path} has no header. Save it again from Phy.")
        first = next((k for k, name in enumerate(table.header) if ID.fullmatch(name)), 0)
        ids = table.numbers(first)
        for place, name in enumerate(table.header):
            if place == first:
                continue
            column = pd.Series(table.texts(place), index=ids).replace("", np.nan).dropna()
            with suppress(InputError):
                column = pd.Series(table.numbers(place), index=ids).dropna()
                column = pd.to_numeric(column, downcast="integer")
            key = {"group": "group", "kslabel": "KSLabel", "unit": "unit_"}.get(name.lower(), name)
            units[key] = (
                column.groupby(level=0)
                .last()
                .reindex(clusters)
                .combine_first(units.get(key, pd.Series(dtype=column.dtype)))
            )
    quality = _quality(folder, units, notes)
    if "quality" in units and pd.api.types.is_numeric_dtype(units["quality"]):
        units = set_aside(units, "quality")
        notes.append(f"{folder}: the numbers under `quality` are no labels, and are in `quality_`.")
    return units.assign(quality=quality).reset_index(drop=True)


def _quality(folder: Path, units: pd.DataFrame, notes: list[str]) -> pd.Series:
    """A person's label goes before a later program's, and that before Kilosort's."""
    labels = {}
    for name, column in units.items():
        words = column.dropna().astype(str).map(label_key)
        # SpikeInterface's `group` is a shank's number.
        words = words[pd.to_numeric(words, errors="coerce").isna()]
        if name in ("group", "quality", "KSLabel") or LABELS & set(words):
            labels[str(name)] = words[~words.isin(["unsorted", "nan"])]  # Phy's word for no label
    quality, deciding = pd.Series("unsorted", index=units.index), []
    for name in sorted(
        labels, key=lambda name: {"group": 0, "quality": 1, "KSLabel": 3}.get(name, 2)
    ):
        open_rows = labels[name].index.intersection(quality.index[quality == "unsorted"])
        quality[open_rows] = labels[name][open_rows]
        if len(open_rows):
            deciding.append(f"{name} ({len(open_rows)} units)")
    if set(labels) - {"group", "KSLabel"} and deciding:
        notes.append(f"{folder}: `quality` is taken from {', then '.join(deciding)}.")
    return quality

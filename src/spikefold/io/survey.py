"""What a file or folder holds, and the config entry that would read it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from spikefold.errors import InputError
from spikefold.io import arrays, intervals, neuroscope, nwb, spikes
from spikefold.io.sources import files_of
from spikefold.io.tables import Table, read_table

NAMES = {
    "time": (
        "time",
        "t",
        "times",
        "timestamp",
        "timestamps",
        "time_s",
        "spike_time",
        "spike_times",
    ),
    "unit": ("unit", "unit_id", "cluster", "cluster_id", "cell", "neuron", "id"),
    "x": ("x", "pos_x", "x_cm"),
    "y": ("y", "pos_y", "y_cm"),
    "angle": ("angle", "hd", "heading", "head_direction"),
}


@dataclass
class Survey:
    """`units` and `spikes` are counted before any filter. `needs` is what the user must add."""

    kind: str
    entry: dict[str, Any]
    units: int | None = None
    spikes: int | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    needs: list[str] = field(default_factory=list)


def survey(path: Path) -> Survey:
    name, own = path.name.lower(), {"path": str(path)}
    for form in ("phy", "neuroscope"):
        marker = "spike_times.npy" if form == "phy" else ".res."
        asked = (
            path.is_dir()
            or (form == "neuroscope" and not path.exists())
            or name.endswith(".xml")
            or ".res." in name
            or ".clu." in name
        )
        if asked and any(marker in file.name for file in files_of(own | {"format": form})):
            return _sorted({"format": form} | own)
    if path.is_dir():
        held = sorted(p.name for p in path.iterdir() if not p.name.startswith("."))
        if len(inner := [p for p in held if p.lower().endswith(".nwb")] or held) == 1:
            return survey(path / inner[0])
        return Survey(
            "a folder with no sorted spikes",
            {},
            facts={"holds": held[:40]},
            needs=["Inspect one of its files."],
        )
    if not path.exists():
        raise InputError(f"there is no file or folder {path}. Check the path.")
    if name.endswith(".nwb"):
        return _nwb(path)
    if name.endswith(".whl"):
        return Survey(
            "tracking of two LEDs",
            {"behavior": {"format": "whl"} | own},
            facts={"frames": len(neuroscope.read_leds(path))},
        )
    if ".evt" in name:
        return Survey(
            "Neuroscope events",
            {"events": {"ripples": {"format": "evt"} | own}},
            facts={"events": len(neuroscope.read_evt(path))},
        )
    if name.endswith("states.mat"):
        states = intervals.read_states({"format": "buzcode"} | own, [])
        return Survey(
            "sleep states",
            {"states": {"format": "buzcode"} | own},
            facts={f"{k} (s)": float(np.diff(v).sum()) for k, v in states.items()},
        )
    if name.endswith((".lfp", ".eeg")):
        needs = (
            [] if path.with_suffix(".xml").is_file() else ["Give its n_channels and sampling_rate."]
        )
        return Survey(
            "a flat binary LFP",
            {"lfp": {"format": "binary"} | own | {"channel": 0}},
            needs=["Choose the channel.", *needs],
        )
    if name.endswith((".npz", ".mat")):
        found = arrays.variables(path)
        matrices = [
            key for key, value in found.items() if len(value.shape) == 2 and min(value.shape) > 1
        ]
        if not matrices:
            return Survey("arrays, none of them a matrix", {}, facts={"variables": list(found)})
        largest = max(matrices, key=lambda key: np.prod(found[key].shape))
        result = _matrix(own | {"variable": largest}, arrays.read_array(path, largest))
        result.facts["variables"] = {
            key: list(value.shape) for key, value in list(found.items())[:40]
        }
        return result
    return (
        _matrix(own, arrays.read_array(path)) if name.endswith(".npy") else _table(read_table(path))
    )


def _sorted(entry: dict[str, Any]) -> Survey:
    found = spikes.read_sorted(entry, [])
    times = np.concatenate([np.empty(0), *found.trains])
    result = Survey(
        f"sorted spikes ({entry['format']})", {"spikes": entry}, len(found.trains), len(times)
    )
    unit = found.unit if found.rate is None else "s"
    if len(times):
        result.facts[f"first and last spike ({unit})"] = [
            float(t / (found.rate or 1)) for t in (times.min(), times.max())
        ]
    if found.rate:
        result.facts["sampling_rate"] = found.rate
    elif found.unit == "samples":
        entry["sampling_rate"] = None
        result.needs.append("The files give no sampling rate: sampling_rate must be given, in Hz.")
    result.facts["unit columns"] = [name for name in found.units if name != "population"]
    for name, column in found.units.items():
        if (
            name not in ("unit", "population")
            and column.dtype.kind not in "f"
            and 0 < column.nunique() <= 8
        ):
            result.facts[f"units by {name}"] = {
                str(k): int(v) for k, v in column.value_counts().items()
            }
    return result


def _nwb(path: Path) -> Survey:
    with nwb.opened(path) as file:
        series = {name: list(file[name]["data"].shape) for name in nwb.groups_with(file, "data")}
        tables = {
            name: len(file[name]["start_time"]) for name in nwb.groups_with(file, "start_time")
        }
        has_spikes = "units/spike_times_index" in file
    result = (
        _sorted({"format": "nwb", "path": str(path)})
        if has_spikes
        else Survey("an NWB file with no spike times", {})
    )
    result.facts |= {"series": series, "interval tables": tables}
    if places := [name for name, shape in series.items() if shape[1:] == [2]]:
        result.entry["behavior"] = {"format": "nwb", "path": str(path), "position": places[0]}
        result.needs.append("Check that `position` names the right series.")
    return result


def _matrix(own: dict[str, Any], matrix: np.ndarray) -> Survey:
    facts = {"shape": list(matrix.shape)}
    if (
        matrix.ndim == 2
        and min(matrix.shape) > 2
        and np.all((matrix >= 0) & (matrix == np.round(matrix)))
    ):
        entry = (
            {"format": "counts"}
            | own
            | {"bin_size": None}
            | ({"layout": "units_by_bins"} if len(matrix) < matrix.shape[1] else {})
        )
        counts = spikes.count_matrix(entry, [])
        return Survey(
            "spike counts",
            {"spikes": entry},
            counts.shape[1],
            int(counts.sum(dtype=np.int64)),
            facts,
            ["bin_size must be given, in seconds."],
        )
    entry = {"format": "table"} | own | {"sampling_rate": None, "position": [0, 1]}
    return Survey(
        "samples of variables",
        {"behavior": entry},
        facts=facts,
        needs=["sampling_rate must be given, in Hz. Check the columns."],
    )


def _table(table: Table) -> Survey:
    header, own = table.header or [], {"format": "table", "path": str(table.path)}
    named = {
        role: next((h for h in header if h.lower() in words), None) for role, words in NAMES.items()
    }
    facts = {"rows": len(table.rows), "columns": header or table.width}
    if named["time"] and named["unit"]:
        return _sorted(own | {"time": named["time"], "unit": named["unit"]})
    if named["time"] and (named["x"] and named["y"] or named["angle"]):
        entry: dict[str, Any] = (
            own
            | {"time": named["time"]}
            | ({"position": [named["x"], named["y"]]} if named["y"] else {})
        )
        entry |= {"head_direction": named["angle"]} if named["angle"] else {}
        return Survey(
            "tracking",
            {"behavior": entry},
            facts=facts,
            needs=["Set time_unit if it is not s, and length_unit."],
        )
    if any(h.lower() in intervals.BOUNDS["start"] for h in header):
        return Survey(
            "intervals",
            {"trials": own},
            facts=facts,
            needs=["Put the entry under trials, epochs or events."],
        )
    matrix = np.column_stack([table.numbers(column) for column in range(table.width)])
    rising = np.all(np.diff(matrix, axis=0) >= 0, axis=0)
    few = [len(np.unique(c)) < len(c) / 5 and np.array_equal(c, np.round(c)) for c in matrix.T]
    if table.width == 2 and sum(few) == 1:
        return _sorted(own | {"time": few.index(False), "unit": few.index(True)})
    if table.width == 2 and rising.all() and np.all(matrix[:, 1] >= matrix[:, 0]):
        return Survey(
            "intervals",
            {"epochs": {"wake": own}},
            facts=facts,
            needs=["Name the epoch, choose its `rows`, and set time_unit if it is not s."],
        )
    if rising[0] and np.ptp(matrix[:, 0]) > 0 and table.width > 1 and not all(few[1:]):
        rest: dict = {"position": [1, 2]} if table.width > 2 else {"variables": {"value": 1}}
        entry = own | {"time": 0} | rest
        return Survey(
            "tracking",
            {"behavior": entry},
            facts=facts,
            needs=["The columns are a guess: check them."],
        )
    return _matrix({"path": str(table.path)}, matrix)

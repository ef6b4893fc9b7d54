"""Other labs' NWB 2 files.

They are read with h5py, since pynwb builds the whole file and so fails on a fault in a part that
is not needed. No lock is taken, as many cluster file systems have none.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from spikefold.errors import InputError
from spikefold.io.arrays import reading
from spikefold.io.limits import UNITS, VALUES, check_size


@contextmanager
def opened(path: Path) -> Iterator[h5py.File]:
    with reading(path), h5py.File(path, "r", locking=False) as file:
        yield file


def groups_with(file: h5py.File, member: str) -> list[str]:
    """The paths of the groups that hold a dataset of this name."""
    found = []

    def visit(name: str, node: Any) -> None:
        if isinstance(node, h5py.Group) and isinstance(node.get(member), h5py.Dataset):
            found.append(name)

    file.visititems(visit)
    return found


def find(file: h5py.File, name: str, member: str) -> h5py.Group:
    """The group whose path ends in `name`. A processed copy goes before an acquired one."""
    known = groups_with(file, member)
    matches = [path for path in known if f"/{path}".endswith(f"/{name.strip('/')}")]
    # The name of a container will do, if it holds one series.
    matches = matches or [path for path in known if f"/{name.strip('/')}/" in f"/{path}"]
    matches = [path for path in matches if not path.startswith("acquisition/")] or matches
    if len(matches) != 1:
        cause = f"has {len(matches) or 'no'} {'series' if member == 'data' else 'table'} '{name}'"
        raise InputError(
            f"{file.filename} {cause}. Choose among: {', '.join(matches or known) or 'none'}."
        )
    return file[matches[0]]


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def table(group: h5py.Group) -> pd.DataFrame:
    """The columns with one number or text a row; a row's tags are joined with commas."""
    size, columns = len(group["id"] if "id" in group else group["start_time"]), {}
    for name, node in group.items():
        if not isinstance(node, h5py.Dataset) or node.ndim != 1 or name.endswith("_index"):
            continue
        textual, index = h5py.check_string_dtype(node.dtype), group.get(f"{name}_index")
        if textual and index is not None:
            columns[name] = [",".join(map(_text, tags)) for tags in np.split(node[:], index[:-1])][
                :size
            ]
        elif index is None and len(node) == size and (textual or node.dtype.kind in "iufb"):
            columns[name] = [_text(value) for value in node[:]] if textual else node[:]
    return pd.DataFrame(columns)


def read_units(path: Path) -> tuple[pd.DataFrame, list[np.ndarray]]:
    with opened(path) as file:
        if "units/spike_times_index" not in file or len(file["units/id"]) == 0:
            raise InputError(
                f"{path} has no Units table with spike_times. Use the file with the sorted spikes."
            )
        check_size(path, len(file["units/id"]), UNITS, "units")
        check_size(path, file["units/spike_times"].size, VALUES, "spikes")
        units, ends = table(file["units"]), file["units/spike_times_index"][:].astype(np.int64)
        if ends[-1] != file["units/spike_times"].size or np.any(np.diff(ends) < 0):
            raise InputError(
                f"the spike_times_index of {path} does not match its spikes. Write the file again."
            )
        trains = np.split(file["units/spike_times"][:].ravel(), ends[:-1])
    names = units["id"].astype(str)
    repeated = names.duplicated(keep=False)
    return units.assign(unit=names.where(~repeated, names + "#" + units.index.astype(str))), trains


@dataclass(frozen=True)
class Series:
    times: np.ndarray
    values: np.ndarray
    unit: str


def read_series(
    path: Path, name: str, rate: float | None = None, channel: int | None = None
) -> Series:
    """A `rate` overrules the file's. With a `channel`, no other is read."""
    with opened(path) as file:
        group = find(file, name, "data")
        data, stamps = group["data"], group.get("timestamps")
        width = data.shape[1] if data.ndim > 1 else 1
        if channel is not None and channel >= width:
            raise InputError(
                f"'{name}' in {path} has {width} channels. Give a channel from 0 to {width - 1}."
            )
        check_size(
            f"'{name}' in {path}", data.size if channel is None else len(data), VALUES, "samples"
        )
        values = (data[:, channel] if channel is not None and data.ndim > 1 else data[:]).astype(
            float
        )
        values = values.reshape(len(values), -1) * data.attrs.get(
            "conversion", 1.0
        ) + data.attrs.get("offset", 0.0)
        if channel is not None and "channel_conversion" in group:
            values *= group["channel_conversion"][channel]
        if stamps is not None and rate is None:
            times = stamps[:].squeeze()
        elif rate is not None or "starting_time" in group:
            start = (
                group["starting_time"][()]
                if "starting_time" in group
                else 0
                if stamps is None
                else np.ravel(stamps[0])[0]
            )
            times = start + np.arange(len(values)) / (
                rate or float(group["starting_time"].attrs["rate"])
            )
        else:
            times = np.empty(0)
        if times.shape != (len(values),):
            raise InputError(
                f"'{name}' in {path} has {len(values)} samples and times of shape {times.shape}."
                " Give its sampling_rate."
            )
        return Series(times, values, _text(data.attrs.get("unit", "")))

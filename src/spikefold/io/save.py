"""Write a Recording as an NWB 2 file that other tools can open too."""

import hashlib
import json
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pynwb
from hdmf.backends.hdf5 import H5DataIO
from hdmf.common import VectorData, VectorIndex
from pynwb.epoch import TimeIntervals
from pynwb.misc import Units

from spikefold.io.store import BOUNDS, FORMAT_VERSION, stored_name
from spikefold.recording import Recording


def save_recording(recording: Recording, path: str | Path) -> None:
    """Write the file. Names go in a JSON index, since HDF5 forbids some characters in its own."""
    index = {
        "spikefold_format": FORMAT_VERSION,
        "simulated": recording.simulated,
        "notes": recording.notes,
        "unit_columns": list(recording.units),
        "epochs": list(recording.epochs),
        "contexts": list(recording.contexts),
        "events": {name: list(table) for name, table in recording.events.items()},
        "behavior": {name: signal.circular for name, signal in recording.behavior.items()},
        "bin_size": recording.binned.bin_size if recording.binned else None,
    }
    nwb = pynwb.NWBFile(
        session_description="simulated recording" if recording.simulated else "recording",
        identifier=hashlib.sha256(str(path).encode()).hexdigest(),
        session_start_time=datetime(1970, 1, 1, tzinfo=UTC),  # the sources give no date
        notes=json.dumps(index),
    )
    columns = _columns(recording.units)
    if recording.spike_times is not None:
        spikes = VectorData(
            name="spike_times", description="s", data=np.concatenate(recording.spike_times)
        )
        ends = np.cumsum([len(train) for train in recording.spike_times])
        columns += [spikes, VectorIndex(name="spike_times_index", data=ends, target=spikes)]
    nwb.units = Units(name="units", description="sorted units", columns=columns)
    if recording.binned is not None:
        binned = recording.binned
        nwb.add_acquisition(_series("counts", binned.times, binned.counts, "spikes per bin"))
    if recording.lfp is not None:
        lfp = recording.lfp
        nwb.add_acquisition(_series("lfp", lfp.times, lfp.values, lfp.unit))
    module = nwb.create_processing_module("behavior", "tracked variables")
    for name, signal in recording.behavior.items():
        module.add(_series(stored_name(name), signal.times, signal.values, signal.unit))
    tables = {f"event_{name}": table for name, table in recording.events.items()}
    for kind, group in (("epoch", recording.epochs), ("context", recording.contexts)):
        for name, spans in group.items():
            tables[f"{kind}_{name}"] = pd.DataFrame(spans, columns=list(BOUNDS))
    for name, table in tables.items():
        table = table.astype(dict.fromkeys(BOUNDS, float)).rename(columns=BOUNDS)
        nwb.add_time_intervals(
            TimeIntervals(name=stored_name(name), description=name, columns=_columns(table))
        )
    with pynwb.NWBHDF5IO(str(path), "w") as file:
        file.write(nwb)


def _columns(table: pd.DataFrame) -> list[VectorData]:
    columns = []
    for name, column in table.items():
        numeric = pd.api.types.is_numeric_dtype(column)
        data = column.to_numpy() if numeric else np.array(column.astype(str), dtype=object)
        if not numeric and len(data) == 0:
            data = np.empty(0)  # HDMF cannot infer a text type from no rows
        columns.append(VectorData(name=stored_name(str(name)), description=str(name), data=data))
    return columns


def _series(name: str, times: np.ndarray, values: np.ndarray, unit: str) -> pynwb.TimeSeries:
    chunks = (min(len(values), 1 << 14), values.shape[1])
    data = H5DataIO(values, compression="gzip", compression_opts=1, chunks=chunks)
    return pynwb.TimeSeries(name=name, data=data, timestamps=times, unit=unit)

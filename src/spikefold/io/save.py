"""Write a Recording as an NWB 2 file that other tools can open too."""

import hashlib
import json
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pynwb
from hdmf.backends.hdf5 import H5DataIO
from hdmf.common import VectorData, VectorIndex
from pynwb.epoch import TimeIntervals
from pynwb.misc import Units
from pynwb.ophys import Fluorescence, ImageSegmentation, OpticalChannel, PlaneSegmentation

from spikefold.io.store import BOUNDS, FORMAT_VERSION, RENAMED, SERIES, stored_name
from spikefold.recording import Recording

# Names to which HDF5, the NWB schema or pynapple give a meaning and a type of their own.
RESERVED = {
    *("", ".", "..", "namespace", "neurodata_type", "object_id", "help"),
    *("rate", "index", "start", "end", "metadata", "time_support"),
    *dir(Units),
    *dir(TimeIntervals),
    *(column["name"] for kind in (Units, TimeIntervals) for column in kind.__columns__),
}
RESERVED_FOR_ROIS = {*dir(PlaneSegmentation), "image_mask", "pixel_mask", "voxel_mask"}


def save_recording(recording: Recording, path: str | Path) -> None:
    """Write the file. Names go in a JSON index, since HDF5 and NWB forbid some."""
    traces = recording.traces
    unit_columns = _free_names(recording.units, RESERVED_FOR_ROIS if traces else ())
    renamed = {"units": unit_columns, "behavior": _free_names(recording.behavior)}
    tables = {f"event_{name}": table for name, table in recording.events.items()}
    for kind, group in (("epoch", recording.epochs), ("context", recording.contexts)):
        for name, spans in group.items():
            tables[f"{kind}_{name}"] = pd.DataFrame(spans, columns=list(BOUNDS))
    for name, table in tables.items():
        renamed[name] = _free_names(table) | BOUNDS
    index = {
        "spikefold_format": FORMAT_VERSION if traces else 2,
        "simulated": recording.simulated,
        "notes": recording.notes,
        "warnings": recording.warnings,
        "unit_columns": list(recording.units),
        "epochs": list(recording.epochs),
        "contexts": list(recording.contexts),
        "events": {name: list(table) for name, table in recording.events.items()},
        "behavior": {name: signal.circular for name, signal in recording.behavior.items()},
        "bin_size": recording.binned.bin_size if recording.binned else None,
        "stored_names": renamed,
    }
    if traces:
        index["frame_period"] = traces.frame_period
    description = "simulated recording" if recording.simulated else "recording"
    nwb = new_file(path, description, notes=json.dumps(index))
    if traces:
        signals = {"events": traces.events, "fluorescence": traces.fluorescence}
        add_traces(nwb, recording.units, signals, traces.times, traces.frame_period)
    else:
        nwb.units, _ = units_table(recording.units, recording.units["unit"], recording.spike_times)
    if recording.binned is not None and not traces:
        binned = recording.binned
        nwb.add_acquisition(_series("counts", binned.times, binned.counts, "spikes per bin"))
    if recording.lfp is not None:
        lfp = recording.lfp
        nwb.add_acquisition(_series("lfp", lfp.times, lfp.values, lfp.unit))
    module = nwb.create_processing_module("behavior", "tracked variables")
    for name, signal in recording.behavior.items():
        module.add(_series(renamed["behavior"][name], signal.times, signal.values, signal.unit))
    for name, table in tables.items():
        columns = _columns(table.astype(dict.fromkeys(BOUNDS, float)), renamed[name])
        nwb.add_time_intervals(
            TimeIntervals(name=stored_name(name), description=name, columns=columns)
        )
    write_file(nwb, path)


def new_file(path: str | Path, description: str, **fields: Any) -> pynwb.NWBFile:
    return pynwb.NWBFile(
        session_description=description,
        identifier=hashlib.sha256(str(path).encode()).hexdigest(),
        session_start_time=datetime(1970, 1, 1, tzinfo=UTC),  # the sources give no date
        **fields,
    )


def write_file(nwb: pynwb.NWBFile, path: str | Path) -> None:
    with pynwb.NWBHDF5IO(str(path), "w") as file:
        file.write(nwb)


def units_table(
    units: pd.DataFrame,
    names: Iterable[str],
    trains: list[np.ndarray] | None,
    observed: np.ndarray | None = None,
) -> tuple[Units, dict[str, str]]:
    """The table, and the name under which each column is stored."""
    stored = _free_names(units)
    columns = _columns(units, stored)
    if trains is not None:
        columns += _ragged("spike_times", trains)
    if observed is not None:
        columns += _ragged("obs_intervals", [observed] * len(units))
    return Units(name="units", description="sorted units", columns=columns, id=_ids(names)), stored


def add_traces(
    nwb: pynwb.NWBFile,
    cells: pd.DataFrame,
    signals: dict[str, np.ndarray | None],
    times: np.ndarray,
    frame_period: float,
) -> None:
    """`signals` are events and fluorescence. NWB demands optics and masks, which are not known."""
    plane = nwb.create_imaging_plane(
        name="ImagingPlane",
        description="all planes of the source",
        device=nwb.create_device(name="Microscope"),
        optical_channel=OpticalChannel(
            name="OpticalChannel", description="unknown", emission_lambda=np.nan
        ),
        excitation_lambda=np.nan,
        imaging_rate=1 / frame_period,
        indicator="unknown",
        location="unknown",
    )
    masks = VectorData(name="image_mask", description="not kept", data=np.zeros((len(cells), 1, 1)))
    rois = PlaneSegmentation(
        name="PlaneSegmentation",
        description="imaged cells",
        imaging_plane=plane,
        columns=[*_columns(cells, _free_names(cells, RESERVED_FOR_ROIS)), masks],
        id=_ids(cells["unit"]),
    )
    module, container = nwb.create_processing_module("ophys", "calcium imaging"), Fluorescence()
    module.add(ImageSegmentation(plane_segmentations=rois))
    module.add(container)
    for signal, values in signals.items():
        if values is not None:
            container.create_roi_response_series(
                name=SERIES[signal],
                description=f"{signal}, in the source's units",
                # Noise does not compress, and trying takes longer than deconvolving it.
                data=_compressed(values) if signal == "events" else values,
                rois=rois.create_roi_table_region("all cells", region=list(range(len(cells)))),
                unit="a.u.",
                timestamps=times,
            )


def _ids(names: Iterable[str]) -> list[int]:
    """The names, if they are distinct numbers."""
    texts = list(map(str, names))
    ids = [int(name) for name in texts if name.isdecimal() and len(name) < 19]
    return ids if len(set(ids)) == len(texts) else list(range(len(texts)))


def _ragged(name: str, rows: list[np.ndarray]) -> list[VectorData]:
    values = VectorData(
        name=name, description="s", data=_compressed(np.concatenate(rows, dtype=float))
    )
    ends = np.cumsum([len(row) for row in rows])
    return [values, VectorIndex(name=f"{name}_index", data=ends, target=values)]


def _free_names(names: Iterable[Any], also_reserved: Iterable[str] = ()) -> dict[str, str]:
    """A name that is reserved gets an underscore: id is stored as id_."""
    wanted = {str(name): stored_name(str(name)) for name in names}
    reserved = RESERVED.union(also_reserved)
    for name, stored in wanted.items():
        if stored in reserved or stored.endswith(("_index", "_times")):
            while stored in reserved or stored in wanted.values():
                stored += "_"
            wanted[name] = stored
    return wanted


def _columns(table: pd.DataFrame, stored: dict[str, str]) -> list[VectorData]:
    columns = []
    for name, column in table.items():
        data: Any = column.to_numpy()
        if not pd.api.types.is_numeric_dtype(column):
            texts = column.astype(str).fillna("")
            # HDMF cannot infer a text type from no rows.
            data = [text.replace("\0", "") for text in texts] or np.empty(0)
        elif data.dtype.kind not in "iufb":
            data = column.to_numpy(float, na_value=np.nan)
        renamed = stored[str(name)] not in (name, *BOUNDS.values())
        description = f"{RENAMED}{name}" if renamed else str(name)
        columns.append(VectorData(name=stored[str(name)], description=description, data=data))
    return columns


def _series(name: str, times: np.ndarray, values: np.ndarray, unit: str) -> pynwb.TimeSeries:
    return pynwb.TimeSeries(
        name=name, data=_compressed(values), timestamps=_compressed(times), unit=unit
    )


def _compressed(values: np.ndarray) -> H5DataIO | np.ndarray:
    if not values.size:  # which can have no chunks
        return values
    chunks = (min(len(values), 1 << 14), *values.shape[1:])
    return H5DataIO(values, compression="gzip", compression_opts=1, shuffle=True, chunks=chunks)

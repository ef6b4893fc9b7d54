"""Oversized or damaged input is refused with its cause, from its header alone."""

import resource
import struct
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.lib import format as npy
from scipy import sparse
from scipy.io import savemat

from spikefold.errors import InputError
from spikefold.io.models import load_model
from spikefold.io.published.matlab import load
from spikefold.io.survey import survey

HUGE = 2_000_000_000
NWB = {"format": "nwb", "path": "a.nwb"}
TRACKED = {"sampling_rate": 1, "position": "nose", "path": "a.h5"}


@pytest.fixture(autouse=True)
def little_memory():
    """500 MB more than the process has. Loading then ends in another message than the limit's."""
    before = resource.getrlimit(resource.RLIMIT_AS)
    if sys.platform == "linux":
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        resource.setrlimit(
            resource.RLIMIT_AS, (pages * resource.getpagesize() + 500_000_000, before[1])
        )
    yield
    resource.setrlimit(resource.RLIMIT_AS, before)


def counts(path):
    return {"spikes": {"format": "counts", "path": path, "bin_size": 0.1}}


def header(file):
    npy.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": (HUGE, 2)})


def npy_file():
    with open("a.npy", "wb") as file:
        header(file)
    return counts("a.npy")


def npz_file():
    with zipfile.ZipFile("a.npz", "w") as archive, archive.open("counts.npy", "w") as file:
        header(file)
    return counts("a.npz")


def sparse_npz():
    sparse.save_npz("a.npz", sparse.csc_array((HUGE, 2)))
    return counts("a.npz")


def sparse_in_struct():
    savemat("a.mat", {"data": {"counts": sparse.csc_array((HUGE, 2))}}, do_compression=True)
    return counts("a.mat")


def dense_in_cell():
    savemat("a.mat", {"spikes": {"times": np.array([np.ones((77, 3)), "x"], dtype=object)}})
    raw = Path("a.mat").read_bytes()
    Path("a.mat").write_bytes(raw.replace(struct.pack("ii", 77, 3), struct.pack("ii", HUGE, 3)))
    return {"spikes": {"format": "cellexplorer", "path": "a.mat"}}


def sparse_v73():
    with h5py.File("a.mat", "w") as file:
        file["counts/jc"] = [0, 0, 0]
        file["counts"].attrs["MATLAB_sparse"] = HUGE
    return counts("a.mat")


def waveclus_v73():
    with h5py.File("a.mat", "w") as file:
        file.create_dataset("cluster_class", (2, HUGE), "f8", chunks=(1, 1000))
    return {"spikes": {"format": "waveclus", "path": "a.mat"}}


def sleap():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("tracks", (1, 2, 1, HUGE), "f4", chunks=(1, 1, 1, 1000))
        file["node_names"] = ["nose"]
    return {"behavior": TRACKED | {"format": "sleap"}}


def deeplabcut():
    with h5py.File("a.h5", "w") as file:
        record = np.dtype([("index", "i8"), ("values_block_0", "f8", 300)])
        file.create_dataset("df/table", (9_000_000,), record, chunks=(10,))
        file["df"].attrs["pandas_type"] = "frame_table"
    return {"behavior": TRACKED | {"format": "deeplabcut"}}


@pytest.mark.parametrize(
    "write",
    [
        npy_file,
        npz_file,
        sparse_npz,
        sparse_in_struct,
        dense_in_cell,
        sparse_v73,
        waveclus_v73,
        sleap,
        deeplabcut,
    ],
)
def test_oversized_arrays(lab, write):
    with pytest.raises(InputError, match="the limit is"):
        lab(**write())


def test_oversized_models_and_published_files(lab):
    npz_file(), dense_in_cell()
    for read in (lambda: load_model("a.npz"), lambda: load([Path("a.mat")], "*.mat")):
        with pytest.raises(InputError, match="the limit is"):
            read()


PARTS = {
    "units/id": [0, 1],
    "units/spike_times": [1.0, 50, 2, 99],
    "units/spike_times_index": [2, 4],
    "units/obs_intervals": [[0.0, 100]] * 2,
    "units/obs_intervals_index": [1, 2],
    "units/electrodes": [0, 0],
    "units/electrodes_index": [1, 2],
    "general/extracellular_ephys/electrodes/id": [0],
    "general/extracellular_ephys/electrodes/location": ["CA1"],
    "acquisition/pos/data": np.arange(100.0),
    "acquisition/pos/timestamps": np.arange(100.0),
    "acquisition/pos/confidence": np.ones(100),
    "acquisition/pos/channel_conversion": [1.0],
    **{
        f"intervals/{table}/{column}": [value]
        for table in ("trials", "invalid_times")
        for column, value in (("id", 0), ("start_time", 5.0), ("stop_time", 9.0))
    },
}
WHOLE = {"spikes": NWB, "behavior": NWB | {"position": "pos"}, "trials": NWB}


@pytest.mark.parametrize("part", PARTS)
def test_every_part_of_an_nwb_file(lab, part):
    with h5py.File("a.nwb", "w") as file:
        file.update(PARTS)
    assert lab(**WHOLE).units["location"].tolist() == ["CA1", "CA1"]
    with h5py.File("a.nwb", "a") as file:
        del file[part]
        file.create_dataset(part, (HUGE,), "u1", chunks=(1000,))
    with pytest.raises(InputError, match="a.nwb.*the limit is"):
        lab(**WHOLE)


@pytest.mark.parametrize("suffix", [".nwb", ".mat", ".npy", ".npz", ".xlsx", ".csv", ".h5"])
@pytest.mark.parametrize("content", [b"", b"\x89HDF\r\n\x1a\n\0", b"PK\x03\x04 cut", b"some words"])
def test_the_wrong_file_in_any_place_is_named(lab, suffix, content):
    Path(path := f"wrong{suffix}").write_bytes(content)
    formats = {
        "spikes": "nwb phy neuroscope cellexplorer waveclus table counts",
        "behavior": "table nwb whl deeplabcut sleap",
        "trials": "table nwb evt buzcode",
    }
    for key, names in formats.items():
        for name in names.split():
            with pytest.raises(InputError, match="wrong"):
                lab(**{key: {"format": name, "path": path, "bin_size": 1, "position": 0}})
    with pytest.raises(InputError, match="wrong"):
        survey(Path(path))

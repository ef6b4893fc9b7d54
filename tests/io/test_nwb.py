"""NWB files in the layouts that config/full.yaml expects, and our own stored recordings."""

from datetime import UTC, datetime

import h5py
import numpy as np
import pandas as pd
import pynwb
import pytest
from helpers import ROOT, assert_stored_whole
from pynwb.behavior import CompassDirection, Position, SpatialSeries
from pynwb.ecephys import LFP, ElectricalSeries
from pynwb.epoch import TimeIntervals

from spikefold.errors import InputError
from spikefold.io.assemble import read_recording
from spikefold.io.survey import survey
from spikefold.pipeline import files
from spikefold.pipeline.config import read_config, resolve
from spikefold.recording import BinnedCounts, Recording, Signal, unit_table
from spikefold.simulate import two_regions
from spikefold.studies.data.check import verify

RATE = 39.0625


def intervals(name, rows):
    table = TimeIntervals(name=name, description=name)
    table.add_column("label", "state")
    for start, stop, label in rows:
        table.add_row(start_time=float(start), stop_time=float(stop), label=label)
    return table


def session(length, **columns):
    """Eight units, of which the last has no spikes."""
    nwb, rng = (
        pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC)),
        np.random.default_rng(0),
    )
    for name in columns:
        nwb.add_unit_column(name, name)
    for unit in range(8):
        times = np.sort(rng.uniform(0, length, length * (unit < 7)))
        nwb.add_unit(spike_times=times, **{name: values[unit] for name, values in columns.items()})
    return nwb


def series(name, data, **clock):
    return SpatialSeries(name=name, data=data, reference_frame="", **clock)


def with_states(nwb):
    module = nwb.create_processing_module("behavior", "")
    module.add(
        intervals("states", [(0, 900, "Awake"), (900, 2000, "Non-REM"), (2000, 2300, "REM")])
    )
    return module


def mouse32():
    nwb, times = session(3000, location=["adn"] * 6 + ["hpc"] * 2), np.arange(2000, 3000, 1 / RATE)
    nwb.add_acquisition(
        CompassDirection(series("ry", times % (2 * np.pi), timestamps=times, unit="radians"))
    )
    nwb.add_epoch(0.0, 2000.0, ["sleep"])
    nwb.add_epoch(2000.0, 3000.0, ["wake"])
    nwb.add_time_intervals(intervals("rem", [(900, 1200, "")]))
    nwb.add_time_intervals(intervals("sws", [(0, 900, "")]))
    return nwb


def peyrache(processed=True):
    nwb, angle = session(11000), np.arange(round(11000 * RATE)) / RATE
    ahead = np.c_[np.cos(angle), np.sin(angle)]
    leds = [
        series(name, np.where(angle[:, None] < 5000, -1, 50 + (9 + side) * ahead), rate=RATE)
        for name, side in (("RedLED", 3), ("BlueLED", -3))
    ]
    module = with_states(nwb)
    if processed:
        module.add(Position(leds, "SubjectPosition"))
    else:
        for led in leds:
            nwb.add_acquisition(led)
    group = nwb.create_electrode_group("shank", "", "", nwb.create_device("probe"))
    for _ in range(2):
        nwb.add_electrode(group=group, location="unknown")
    container = nwb.create_processing_module("ecephys", "").add(LFP())
    data = np.tile(np.int16([7, 9]), (50_000, 1))
    container.add_electrical_series(
        ElectricalSeries(
            name="LFP",
            data=data,
            electrodes=nwb.create_electrode_table_region([0, 1], ""),
            rate=1250.0,
            conversion=0.5,
        )
    )
    return nwb


def achilles():
    nwb, steps = (
        session(35000, cell_type=["excitatory"] * 8, location=["lCA1"] * 8),
        np.arange(80762),
    )
    along = np.where(steps % 400 < 200, 1.6 * (steps % 200) / 200, np.nan)
    track = series(
        "1.6mLinearMazeLinearizedTimeSeries", along, starting_time=18079.5, rate=1 / RATE
    )
    with_states(nwb).add(Position(track, "1.6mLinearMazeLinearizedPosition"))
    return nwb


def write(nwb, path):
    with pynwb.NWBHDF5IO(path, "w") as file:
        file.write(nwb)
    return path


def as_in_full(name, nwb, folder):
    settings = resolve(read_config(ROOT / "config" / "full.yaml"))[name]
    source = files.source_of(name, settings)
    for entry in files.entries(source):
        entry["path"] = str(folder / "a.nwb")
    write(nwb, folder / "a.nwb")
    recording = read_recording(source)
    verify(recording, settings)
    return recording


def test_the_layout_of_mouse32(tmp_path):
    recording = as_in_full("mouse32", mouse32(), tmp_path)
    assert len(recording.population("ADn")) == 6 and len(recording.spike_times[7]) == 0
    assert [recording.epochs[name][0, 0] for name in ("wake", "rem", "nrem")] == pytest.approx(
        [2000, 900, 0]
    )


@pytest.mark.parametrize(("name", "processed"), [("mouse28_full", True), ("mouse25_full", False)])
def test_the_layout_of_dandi_000056(tmp_path, name, processed):
    recording = as_in_full(name, peyrache(processed), tmp_path)
    found = recording.behavior["head_direction"].at(np.array([10.0, 7000]))[:, 0]
    np.testing.assert_allclose(found, [np.nan, 7000 % (2 * np.pi)])
    assert recording.epochs["rem"].tolist() == [[2000, 2300]] and set(
        recording.lfp.values[:, 0]
    ) == {3.5}


def test_the_layout_of_dandi_000044_with_its_wrong_rate(tmp_path):
    position = as_in_full("achilles", achilles(), tmp_path).behavior["linear_position"]
    assert position.times[-1] == pytest.approx(20147, abs=0.1)
    assert np.nanmax(position.values) == pytest.approx(160, abs=1) and position.unit == "cm"


def test_a_fault_matters_only_in_a_part_that_is_needed(tmp_path):
    path = write(mouse32(), tmp_path / "a.nwb")
    spikes = {"format": "nwb", "path": str(path)}
    with h5py.File(path, "r+") as file:
        file["acquisition/odd/data"], file["acquisition/odd/timestamps"] = (
            np.ones(9),
            np.ones((2, 9)),
        )
    assert len(read_recording({"spikes": spikes}).units) == survey(path).units == 8
    with pytest.raises(InputError, match=r"times of shape \(2, 9\)"):
        read_recording({"spikes": spikes, "behavior": spikes | {"variables": {"v": "odd"}}})
    with pytest.raises(InputError, match="no series 'heading'. Choose among: .*ry"):
        read_recording({"spikes": spikes, "behavior": spikes | {"head_direction": "heading"}})
    with h5py.File(path, "r+") as file:
        del file["units/spike_times"], file["units/spike_times_index"]
    with pytest.raises(InputError, match="no Units table with spike_times"):
        read_recording({"spikes": spikes})
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.raises(InputError, match="a.nwb cannot be read.*cut short"):
        read_recording({"spikes": spikes})


def test_reading_takes_no_lock(tmp_path):
    import fcntl

    path = write(mouse32(), tmp_path / "a.nwb")
    with open(path) as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert survey(path).spikes == 7 * 3000


def odd_counts():
    name = "a/b: é%"
    return Recording(
        unit_table(["1.10", name], ["=x", name]),
        {name: np.array([[0.0, 3]])},
        binned=BinnedCounts(np.arange(6).reshape(3, 2), np.arange(3) + 0.5, 1.0),
        behavior={name: Signal([0, 1], [np.nan, 2], "µm", circular=True)},
        contexts={"..": np.array([[0.0, 1]])},
        events={name: pd.DataFrame({"start": [], "stop": []})},
        notes=["a note"],
    )


@pytest.mark.parametrize("make", [odd_counts, lambda: two_regions.simulate(0, 3, 60)])
def test_a_stored_recording_is_valid_nwb_and_comes_back_whole(tmp_path, make):
    assert_stored_whole(make(), tmp_path / "a.nwb")

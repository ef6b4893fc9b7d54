"""What the NWB schema says a file means."""

from datetime import UTC, datetime
from itertools import product
from pathlib import Path

import h5py
import numpy as np
import pynapple as nap
import pynwb
import pytest
from helpers import assert_stored_whole
from pynwb.misc import Units

from spikefold.errors import InputError
from spikefold.io.export import write_spikes
from spikefold.io.survey import survey

FILE = {"format": "nwb", "path": "a.nwb"}
TIMES = np.arange(1000) / 10
PATH = np.c_[50 + 40 * np.cos(TIMES), 50 + 40 * np.sin(TIMES)]
TRAINS = [np.arange(k / 50, 100, 1 / 3) for k in range(6)]


def session(**columns):
    nwb = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    for unit, train in enumerate(TRAINS):
        nwb.add_unit(spike_times=train, id=10 + unit, **{k: v[unit] for k, v in columns.items()})
    return nwb


def write(nwb, path="a.nwb"):
    with pynwb.NWBHDF5IO(path, "w") as file:
        file.write(nwb, cache_spec=False)


def add_series(data, path="a.nwb", members=None, **attributes):
    with h5py.File(path, "a") as file:
        group = file.create_group("acquisition/pos")
        group.update({"data": data, "timestamps": TIMES} | (members or {}))
        group["data"].attrs.update(attributes)


@pytest.fixture
def position(lab):
    def read(**keys):
        return lab(behavior=FILE | {"position": "pos"} | keys).behavior["position"].values

    return read


def test_invalid_times_leave_every_epoch_and_event(lab):
    nwb = session()
    nwb.add_invalid_time_interval(40.0, 60.0)
    write(nwb)
    recording = lab(
        spikes=FILE | {"offset": 1},
        epochs={"wake": [[5, 50]], "rem": [[55, 90]], "nrem": [[50, 55]]},
        events={"ripples": [[10, 11], [40.5, 41.5]]},
    )
    assert {k: v.tolist() for k, v in recording.epochs.items()} == {
        "wake": [[5, 41]],
        "rem": [[61, 90]],
    }
    assert recording.events["ripples"]["start"].tolist() == [10]
    assert "20.0 s lie in the file's invalid_times" in recording.notes[0]
    assert "'nrem' has no valid time" in recording.warnings[0]


def test_only_observed_time_and_units_are_analysed(lab):
    write(session(obs_intervals=[[[0.0, 30], [70, 100]]] * 5 + [[[0.0, 20]]]))
    recording = lab(spikes=FILE, epochs={"wake": [[0, 100]]})
    assert recording.epochs["wake"].tolist() == [[0, 30], [70, 100]]
    assert recording.units["unit"].tolist() == ["10", "11", "12", "13", "14"]
    assert len(recording.spike_times) == 5 and "analysed time: 15." in recording.warnings[0]
    assert len(lab(spikes=FILE, epochs={"wake": [[0, 20]]}).units) == 6


@pytest.mark.parametrize(
    ("stored", "attributes", "keys"),
    [
        (10 * PATH, {"unit": "millimeters"}, {}),
        (PATH / 100, {"unit": "Metre"}, {}),
        (PATH, {"unit": "centimetres", "conversion": np.nan}, {}),
        (PATH + 100, {"unit": "meters", "conversion": 0.01, "offset": -1}, {}),
        (PATH, {"unit": "meters", "conversion": 0.01}, {"length_unit": "cm"}),
        (PATH, {"unit": "meters", "conversion": 0.01}, {"length_unit": "px"}),
        (PATH, {"unit": "meters"}, {"length_unit": "cm"}),
    ],
)
def test_lengths(position, stored, attributes, keys):
    add_series(stored, **attributes)
    np.testing.assert_allclose(position(**keys), PATH)


def test_a_length_unit_that_fits_neither_reading_is_refused(position):
    add_series(PATH, unit="meters", conversion=0.01)
    with pytest.raises(InputError, match="by a factor of 0.01, and length_unit is mm"):
        position(length_unit="mm")


def test_markers_count_before_conversion_and_so_does_confidence(position):
    stored, confidence = PATH.copy(), np.ones(1000)
    stored[100:110], confidence[300:305] = -1, 0.01
    add_series(stored, members={"confidence": confidence}, unit="m", conversion=0.01, offset=3)
    assert np.flatnonzero(np.isnan(position()[:, 0])).tolist() == [
        *range(100, 110),
        *range(300, 305),
    ]


def test_a_channels_own_conversion_goes_before_the_offset(lab):
    members = {"channel_conversion": [1.0, 3.0]}
    add_series(np.full((1000, 2), 10), members=members, conversion=2.0, offset=5.0)
    assert set(lab(lfp=FILE | {"series": "pos", "channel": 1}).lfp.values[:, 0]) == {65}


def test_external_links(position):
    add_series(PATH, "raw.nwb")
    with h5py.File("a.nwb", "w") as file:
        file["acquisition/pos"] = h5py.ExternalLink("raw.nwb", "/acquisition/pos")
        file["processing/behavior/pos"] = h5py.SoftLink("/acquisition/pos")
        file["processing/loop"] = h5py.SoftLink("/")
    np.testing.assert_array_equal(position(), PATH)
    Path("raw.nwb").unlink()
    with pytest.raises(InputError, match="from the file raw.nwb, which is missing"):
        position()


def test_units_under_processing(lab):
    nwb = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    module = nwb.create_processing_module("ecephys", "")
    for name, trains in (("curated", TRAINS[:4]), ("raw", TRAINS)):
        units = module.add(Units(name=name))
        for train in trains:
            units.add_unit(spike_times=train)
    write(nwb)
    with pytest.raises(InputError, match="several Units tables.*curated"):
        lab(spikes=FILE)
    assert len(lab(spikes=FILE | {"table": "raw"}).units) == 6
    with h5py.File("a.nwb", "a") as file:
        del file["processing/ecephys/raw"]
    assert len(lab(spikes=FILE).units) == survey(Path("a.nwb")).units == 4


@pytest.mark.parametrize("link", ["electrodes", "electrode_group"])
def test_regions_ragged_columns_and_trials_with_no_behaviour(lab, link):
    nwb = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    probe = nwb.create_device("probe")
    groups = [nwb.create_electrode_group(f"on {at}", "", at, probe) for at in ("CA1", "PFC")]
    for group, location in zip(groups, ("CA1", "unknown"), strict=True):
        nwb.add_electrode(group=group, location=location)
    for name in ("burst", "burst_index", "unit"):
        nwb.add_unit_column(name, name)
    nwb.add_unit_column("peaks", "ragged", index=True)
    for k, train in enumerate(TRAINS):
        place = [k % 2] if link == "electrodes" else groups[k % 2]
        columns = {link: place, "burst": 1, "burst_index": k, "unit": "x", "peaks": [1] * k}
        nwb.add_unit(id=20 - k, spike_times=train, waveform_mean=np.ones(9), **columns)
    nwb.add_acquisition(pynwb.TimeSeries(name="ttl", data=TIMES, unit="V", rate=10.0))
    nwb.add_trial_column("start", "a column that is named like ours")
    for start, side in ((1.0, "left"), (30.0, "right")):
        nwb.add_trial(start, start + 9, tags=[side], timeseries=nwb.acquisition["ttl"], start=7)
    write(nwb)
    recording = lab(spikes=FILE | {"populations": "location"}, trials=FILE)
    assert recording.units["population"].tolist() == ["CA1", "PFC"] * 3
    assert recording.units["burst_index"].tolist() == list(range(6))
    assert recording.units["peaks"][2] == "1,1"
    trials = recording.events["trials"]
    assert trials[["start", "label"]].to_numpy().tolist() == [[1, "left"], [30, "right"]]
    units = assert_stored_whole(recording, "recording.nwb")["units"]
    np.testing.assert_allclose(units[20].times(), TRAINS[0])
    assert units.metadata.loc[20, "location"] == "CA1"


def test_nwb_1_is_refused_by_name(lab):
    with h5py.File("a.h5", "w") as file:
        file["nwb_version"] = "NWB-1.0.5"
    for read in (lambda: lab(spikes=FILE | {"path": "a.h5"}), lambda: survey(Path("a.h5"))):
        with pytest.raises(InputError, match="NWB 1.0.5. Convert it to NWB 2"):
            read()


def test_from_pynapple(lab):
    support = nap.IntervalSet([0, 70], [30, 100])
    trains = {3 * k: nap.Ts(train) for k, train in enumerate(TRAINS)}
    write_spikes(nap.TsGroup(trains, support, metadata={"area": list("ababab")}), "a.nwb")
    recording = lab(spikes=FILE | {"populations": "area"})
    assert recording.units["unit"].tolist() == ["0", "3", "6", "9", "12", "15"]
    assert recording.population("b").tolist() == [1, 3, 5]
    np.testing.assert_allclose(recording.epochs["wake"], support.values, atol=0.4)
    assert pynwb.validate(path="a.nwb") == []


class Sorting:
    """The part of SpikeInterface's BaseSorting that is used."""

    unit_ids = np.array(list("abcdef"))
    properties = {"quality": np.array(["good", "noise"] * 3), "template": np.ones((6, 9))}

    def get_num_segments(self):
        return 1

    def get_property_keys(self):
        return list(self.properties)

    def get_property(self, key):
        return self.properties[key]

    def get_unit_spike_train(self, unit_id, return_times=False):
        return TRAINS["abcdef".index(unit_id)] * (1 if return_times else 30000)


def test_from_spikeinterface(lab):
    write_spikes(Sorting(), "a.nwb")
    recording = lab(spikes=FILE)
    np.testing.assert_equal(recording.spike_times, TRAINS)
    assert recording.units.query("quality == 'good'")["unit_name"].tolist() == ["a", "c", "e"]


@pytest.mark.parametrize("seed", range(8))
def test_no_other_set_of_units_has_more_observed_time(lab, seed):
    rng = np.random.default_rng(seed)
    spans = np.sort([rng.choice(101, 4, replace=False) for _ in TRAINS]).reshape(6, 2, 2)
    write(session(obs_intervals=spans.astype(float).tolist()))
    seconds = np.arange(100)
    seen = ((spans[..., :1] <= seconds) & (seconds < spans[..., 1:])).any(axis=1)
    best = max(
        sum(kept) * seen[list(kept)].all(axis=0).sum() for kept in product([True, False], repeat=6)
    )
    recording = lab(spikes=FILE, epochs={"wake": [[0, 100]]})
    assert len(recording.units) * np.diff(recording.epochs["wake"]).sum() == best


def test_a_unit_with_no_obs_intervals_is_a_warning(lab):
    write(session(obs_intervals=[[[0.0, 100.0]]] * 5 + [np.empty((0, 2))]))
    assert "1 of 6 units list no obs_intervals" in lab(spikes=FILE).warnings[0]


def test_files_with_different_reference_times(lab):
    write(session())
    later = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, 0, 0, 4, tzinfo=UTC))
    later.add_trial(1.0, 5.0)
    write(later, "b.nwb")
    trials = FILE | {"path": "b.nwb"}
    assert "`offset: 4`" in lab(spikes=FILE, trials=trials).warnings[0]
    moved = lab(spikes=FILE, trials=trials | {"offset": 4})
    assert not moved.warnings and moved.events["trials"]["start"].tolist() == [5]


def test_several_series_give_their_midpoint(lab):
    left = PATH.copy()
    left[10] = -1
    with h5py.File("a.nwb", "w") as file:
        for name, data in {"left": left, "right": PATH + 2}.items():
            file.create_group(f"acquisition/{name}").update({"data": data, "timestamps": TIMES})
    found = lab(behavior=FILE | {"position": ["left", "right"]}).behavior["position"].values
    np.testing.assert_allclose(found, np.where(left == -1, np.nan, PATH + 1))


def test_a_file_that_gives_only_intervals(lab):
    nwb = session()
    nwb.add_epoch(0.0, 50.0, ["wake", "run"])
    nwb.add_epoch(50.0, 80.0, ["sleep", "NREM"])
    nwb.add_invalid_time_interval(40.0, 60.0)
    write(nwb)
    epochs = lab(states=FILE | {"table": "epochs"}).epochs
    assert (epochs["awake"].tolist(), epochs["nrem"].tolist()) == ([[0, 40]], [[60, 80]])
    Path("a.csv").write_text('start,stop,state\n0,50,"REM, NREM"\n')
    with pytest.raises(InputError, match="several states"):
        lab(states={"format": "table", "path": "a.csv"})


def test_written_metadata_keep_their_names(lab):
    metadata = {"burst_index": np.arange(6.0), "name": list("uvwxyz")}
    group = nap.TsGroup(dict(enumerate(map(nap.Ts, TRAINS))), metadata=metadata)
    write_spikes(group, "a.nwb")
    units = lab(spikes=FILE).units
    assert all(units[name].tolist() == list(values) for name, values in metadata.items())
    with pytest.raises(InputError, match="cannot be written"):
        write_spikes(group, "absent/a.nwb")


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"id": {"max": "900um"}}, "numbers as min and max"),
        ({"id": {"below": 3}}, "numbers as min and max"),
        ({"area": {"max": 3}}, "no unit has a number"),
    ],
)
def test_a_range_needs_numbers(lab, rule, message):
    nwb = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    nwb.add_unit_column("area", "where it lies")
    nwb.add_unit(spike_times=TRAINS[0], area="CA1")
    write(nwb)
    with pytest.raises(InputError, match=message):
        lab(spikes=FILE | {"populations": {"A": rule}})

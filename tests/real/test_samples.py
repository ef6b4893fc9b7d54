"""Files as other labs saved them."""

import h5py
import numpy as np
import pytest
from helpers import assert_stored_whole

from spikefold.io import intervals
from spikefold.io.assemble import read_recording
from spikefold.io.survey import survey
from spikefold.io.tracking import read_behavior

pytestmark = pytest.mark.real


@pytest.mark.parametrize(
    ("name", "units", "spikes"),
    [("nwb", 3, 21_354), ("kilosort4", 403, 290_360), ("neuroscope", 15, 98_794)],
)
def test_the_entry_from_inspect_reads_the_spikes_that_it_counts(mirror, name, units, spikes):
    found = survey(mirror / "samples" / name)
    assert (found.units, found.spikes) == (units, spikes)
    rate = {"sampling_rate": 30000} if name == "kilosort4" else {}
    recording = read_recording({"spikes": found.entry["spikes"] | rate})
    assert len(recording.units) == units and sum(map(len, recording.spike_times)) >= 0.999 * spikes
    assert name != "kilosort4" or np.sum(recording.units["quality"] == "good") == 253


def test_sleep_states_and_events(mirror):
    folder = mirror / "samples"
    for path in (folder / "buzcode").iterdir():
        assert np.diff(intervals.read_states(survey(path).entry["states"], [])["nrem"]).sum() > 100
    entry = {"format": "table", "time_unit": "samples", "sampling_rate": 1250}
    rem = intervals.read_intervals(entry | {"path": folder / "states" / "Mouse12-120806.sts.REM"})
    np.testing.assert_allclose(
        rem[["start", "stop"]], np.loadtxt(folder / "states" / "Mouse12-120806.sts.REM") / 1250
    )
    ripples = intervals.read_intervals(
        survey(folder / "neuroscope" / "A2929-200711.evt.py.rip").entry["events"]["ripples"]
    )
    assert 0.02 < (ripples["stop"] - ripples["start"]).median() < 0.2


def test_tracking_with_no_header_and_repeated_stamps(mirror):
    entry = survey(mirror / "samples" / "tracking").entry["behavior"]
    found = read_behavior(entry | {"head_direction": 3}, None, [])["head_direction"]
    assert (
        len(found.times) == len(np.loadtxt(entry["path"]))
        and np.isfinite(found.values).mean() > 0.8
    )


@pytest.mark.parametrize(
    ("pattern", "keys", "frames", "first"),
    [
        ("deeplabcut/*.csv", {"position": "tl", "min_likelihood": 0}, 962, [571.63, 128.82]),
        ("deeplabcut/*.h5", {"head_direction": ["snout", "tailbase"]}, 2330, None),
        ("sleap/predictions*", {"animal": "track_1"}, 3000, None),
        ("sleap/small*", {}, 3, None),
    ],
)
def test_trackers(mirror, pattern, keys, frames, first):
    [path] = (mirror / "samples").glob(pattern)
    entry = survey(path).entry["behavior"] | {"sampling_rate": 30} | keys
    position = read_behavior(entry, None, [])["position"]
    assert entry["format"] == path.parent.name
    np.testing.assert_allclose(position.times, np.arange(frames) / 30)
    if first is None:  # the stored numbers, by plain indexing
        with h5py.File(path) as file:
            if "tracks" in file:
                first = file["tracks"][-1, :, 0, 0]
            else:
                first = file["df_with_missing/table"][0]["values_block_0"][:2]
    np.testing.assert_allclose(position.values[0], first, atol=0.01)


@pytest.mark.parametrize(
    ("session", "names", "spikes"), [("20170124", ["54", "83"], 121_229), ("d561102", None, 256)]
)
def test_cellexplorer(mirror, tmp_path, session, names, spikes):
    path = mirror / "samples" / "cellexplorer" / f"{session}.cell_metrics.cellinfo.mat"
    recording = read_recording(survey(path).entry)
    assert sum(map(len, recording.spike_times)) == spikes
    assert set(recording.units["brainRegion"]) == {"HIP"}
    assert names in (None, recording.units["unit"].tolist())
    assert_stored_whole(recording, tmp_path / "recording.nwb")

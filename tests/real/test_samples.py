"""Files as other labs saved them."""

import numpy as np
import pytest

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

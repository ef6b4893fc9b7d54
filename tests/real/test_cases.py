"""Small inputs that were once misread, in a folder `cases` beside the public recordings."""

import os
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_stored_whole

from spikefold.errors import InputError
from spikefold.io.assemble import read_recording
from spikefold.pipeline import files
from spikefold.pipeline.config import read_config, resolve
from spikefold.segments import duration, interval_index

CASES = Path(os.environ.get("SPIKEFOLD_MIRROR", "")).resolve().parent / "cases"
pytestmark = [pytest.mark.real, pytest.mark.skipif(not CASES.is_dir(), reason="no such folder")]

REFUSED = {
    "dlc_as_inspect_prints": "counts frames, not seconds",
    "limit_mat_sparse_in_struct": "the limit is",
    "limit_npz_uint8": "the limit is",
    "limit_nwb_timestamps": "the limit is",
    "limit_nwb_trials": "the limit is",
    "nwb_v1_refusal": "NWB 1.0.*NWB 2",
    "sleap_two_animals": "several animals.*'track'",
}
WARNED = {
    "bonsai_iso": "first date-time",
    "nwb_cm_called_meters": "97 m wide",
    "nwb_obs_intervals_one_unit": "obs_intervals",
    "nwb_spikes_restart": "start again",
    "phy_duplicate_units": "0 and 12; 1 and 13; 2 and 14.",
    "phy_wrong_rate": "0 to 80 s",
    "tracking_half_outside": "60 of its 120 s",
}
BASE = {"units": 12, "spikes": 4375}
TRACK = {"known": 1800, "last": 119.9}
FACTS = {
    "base": BASE | TRACK,
    "bonsai_iso": TRACK | {"first": 0},
    "buzcode_v73_empty_rem": {"rem": 0},
    "cellexplorer_mat": BASE,
    "dlc_csv_by_name": TRACK,
    "dlc_csv_likelihood": {"lost": 203},
    "eeg_nbits_32": {"lfp": [7], "lfp_samples": 10_000},
    "epoch_clock_times": {"wake": [5, 115]},
    "evt_cat_label": {"wake": [40, 100]},
    "evt_two_channels": {"ripples": [1, 1.06, 1.02, 1.08]},
    "nwb_channel_conversion_offset": {"lfp": [65]},
    "nwb_column_ending_in_index": {"bursting": 5},
    "nwb_conversion_nan": {"known": 3748},
    "nwb_electrodes_column": BASE,
    "nwb_external_link_series": {"known": 3000},
    "nwb_invalid_times": {"analysed_at_50": False, "minutes": 80 / 60},
    "nwb_length_unit_after_conversion": {"x": [10, 90]},
    "nwb_location_via_electrodes": {"populations": {"CA1": 6, "PFC": 6}},
    "nwb_lost_marker_with_conversion": {"lost": 159},
    "nwb_millimeters": {"x": [10, 90]},
    "nwb_obs_intervals": {"analysed_at_50": False, "minutes": 1},
    "nwb_obs_intervals_one_unit": {"units": 5, "analysed_at_50": True},
    "nwb_pose_confidence": {"lost": 150},
    "nwb_units_in_processing": {"units": 6},
    "phy_cbin": {"spikes": 1800},
    "phy_si_export_kslabel": {"good": 5},
    "phy_si_export_quality": {"noise": 3},
    "saved_from_nwb": {"names": ["10", "11", "12", "13", "14", "15"]},
    "saved_nwb_trials_with_tags": {"labels": ["left", "right", "left"]},
    "saved_unit_column_id": {"units": 6},
    "sleap_csv": {"known": 1650, "last": 119.9},
    "sleap_skipped_frames": {"known": 1650, "last": 119.9},
    "spike_table_text_columns": BASE,
    "trex_inf": {"lost": 203},
    "trials_tags_column": {"labels": ["left", "right", "left"]},
    "waveclus_mat": BASE,
    "whl_one_led": {"known": 3000},
    "whl_rate_in_xml": {"last": 100},
    "xlsx": TRACK,
    "xy_first_rows_empty": {"first": 3, "last": 119.9},
    "zeros_when_lost": {"lost": 203},
}


def facts(recording):
    units, wake = recording.units, recording.epochs["wake"]
    known = {
        "units": len(units),
        "names": units["unit"].tolist(),
        "spikes": sum(map(len, recording.spike_times)),
        "populations": units["population"].value_counts().to_dict(),
        "wake": wake.ravel().tolist(),
        "minutes": duration(wake) / 60,
        "analysed_at_50": bool(interval_index(np.array([50.0]), wake)[0] >= 0),
        "rem": len(recording.epochs.get("rem", [])),
        "bursting": np.sum(units.get("burst_index", 0) >= 0.1),
    }
    for label in ("good", "noise"):
        known[label] = np.sum(units.get("quality") == label)
    if position := recording.behavior.get("position"):
        seen = np.isfinite(position.values).all(axis=1)
        known["known"], known["lost"] = seen.sum(), np.sum(~seen)
        known["first"], known["last"] = position.times[seen][[0, -1]]
        known["x"] = np.percentile(position.values[seen, 0], [0, 100]).tolist()
    if recording.lfp:
        known["lfp"] = np.unique(recording.lfp.values).tolist()
        known["lfp_samples"] = len(recording.lfp.times)
    if "trials" in recording.events:
        known["labels"] = recording.events["trials"]["label"].tolist()
    if "ripples" in recording.events:
        known["ripples"] = recording.events["ripples"][["start", "stop"]].stack().round(6).tolist()
    return known


@pytest.mark.parametrize("case", sorted({*REFUSED, *WARNED, *FACTS}))
def test_case(case, monkeypatch, tmp_path):
    monkeypatch.chdir(CASES / case)
    [(name, settings)] = resolve(read_config(Path("config.yaml"))).items()
    source = files.source_of(name, settings)
    if case in REFUSED:
        with pytest.raises(InputError, match=REFUSED[case]):
            read_recording(source)
        return
    recording = read_recording(source)
    assert WARNED[case] in recording.warnings[0] if case in WARNED else not recording.warnings
    for fact, expected in FACTS.get(case, {}).items():
        tolerance = {"minutes": 0.01, "ripples": 0}.get(fact, 0.2)
        assert facts(recording)[fact] == pytest.approx(expected, abs=tolerance), fact
    assert_stored_whole(recording, tmp_path / "recording.nwb")

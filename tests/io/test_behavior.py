import numpy as np
import pytest
from scipy.io import savemat

from spikefold.errors import InputError
from spikefold.io.assemble import read_recording

TIMES = np.arange(3000) / 30
PATH = np.c_[50 + 40 * np.cos(TIMES), 50 + 40 * np.sin(TIMES)]


@pytest.fixture
def read(tmp_path, monkeypatch, rng):
    monkeypatch.chdir(tmp_path)
    np.save("counts.npy", rng.poisson(2, (500, 6)))
    spikes = {"format": "counts", "path": "counts.npy", "bin_size": 0.2}
    return lambda **source: read_recording({"spikes": spikes, **source})


def tracking(*columns, **keys):
    np.savetxt("track.txt", np.column_stack(columns))
    return {"format": "table", "path": "track.txt", "time": 0, **keys}


def test_units_and_offsets(read):
    entry = tracking(
        1e6 * (TIMES + 7), PATH / 100, np.degrees(TIMES) % 360, position=[1, 2], head_direction=3
    )
    found = read(
        behavior=entry | {"time_unit": "us", "offset": -7, "length_unit": "m", "angle_unit": "deg"}
    ).behavior
    np.testing.assert_allclose(
        np.c_[found["position"].times, found["position"].values], np.c_[TIMES, PATH], atol=1e-9
    )
    np.testing.assert_allclose(found["head_direction"].values[:, 0], TIMES % (2 * np.pi), atol=1e-9)
    assert found["position"].unit == "cm"


@pytest.mark.parametrize(
    ("columns", "keys", "message"),
    [
        ((1e6 * TIMES, PATH), {"position": [1, 2]}, "set time_unit"),
        ((1e3 * TIMES, PATH), {"position": [1, 2]}, "set time_unit"),
        ((TIMES + 5000, PATH), {"position": [1, 2]}, "clocks hardly overlap"),
        ((TIMES % 50, PATH), {"position": [1, 2]}, "go back"),
        ((TIMES, np.degrees(TIMES) % 360), {"head_direction": 1}, "angle_unit to deg"),
        ((TIMES, TIMES % 6.28), {"head_direction": 1, "angle_unit": "deg"}, "angle_unit to rad"),
        ((TIMES, 0 * PATH), {"position": [1, 2]}, "never changes"),
        ((TIMES, PATH), {}, "is named"),
    ],
)
def test_wrong_tracking_names_its_file(read, columns, keys, message):
    with pytest.raises(InputError, match=f"track.txt.*{message}"):
        read(behavior=tracking(*columns, **keys))


def test_lost_frozen_and_disordered_frames_are_counted(read):
    times, path = TIMES.copy(), PATH.copy()
    path[100:130], path[1000:1100], times[2000] = -1, path[1000], 3.0
    recording = read(behavior=tracking(times, path, position=[1, 2]))
    assert np.isnan(recording.behavior["position"].values[:, 0]).sum() == 130
    assert all(
        text in " ".join(recording.notes) for text in ("30 samples", "100 samples", "1 rows")
    )


def test_rounded_stamps_are_spread_out_again(read):
    found = read(behavior=tracking(TIMES.round(1), PATH, position=[1, 2])).behavior["position"]
    np.testing.assert_allclose(found.times[2:-2], TIMES[2:-2], atol=0.005)


def test_two_leds_give_position_and_angle(read):
    ahead = np.c_[np.cos(2 * TIMES), np.sin(2 * TIMES)]
    np.savetxt("a.whl", np.r_[[[-1] * 4], np.c_[PATH + ahead, PATH - ahead]])
    found = read(behavior={"format": "whl", "path": "a.whl"}).behavior
    np.testing.assert_allclose(found["position"].values, np.r_[[[np.nan] * 2], PATH])
    np.testing.assert_allclose(
        found["head_direction"].values[1:, 0], 2 * TIMES % (2 * np.pi), atol=1e-9
    )
    assert found["position"].times[1] == 1 / 39.0625


def test_a_row_for_each_bin_shares_the_bins_times(read):
    np.savetxt("xy.txt", PATH[:500])
    entry = {"format": "table", "path": "xy.txt", "sampling_rate": 5, "variables": {"pupil": 0}}
    recording = read(behavior=entry)
    np.testing.assert_array_equal(recording.behavior["pupil"].times, recording.binned.times)
    np.savetxt("xy.txt", PATH[:400])
    with pytest.raises(InputError, match="400 rows for 500 bins"):
        read(behavior=entry)


def test_intervals_from_each_kind_of_file(read, tmp_path):
    (tmp_path / "trials.csv").write_text(
        "Start;End;Label;correct\n20,5;30;left;yes\n1;10;right;no\n"
    )
    (tmp_path / "a.evt").write_text("1000 Ripple start 1\n1020 Ripple peak 1\n1050 Ripple stop 1\n")
    (tmp_path / "wake.txt").write_text("0 50000\n62500 100000\n")
    savemat(
        "a.mat",
        {
            "SleepState": {
                "ints": {
                    "REMstate": np.uint16([[80, 90]]),
                    "NREMstate": np.float32([[50, 60], [70, 80]]),
                }
            }
        },
    )
    recording = read(
        trials={"format": "table", "path": "trials.csv"},
        events={"ripples": {"format": "evt", "path": "a.evt"}},
        epochs={
            "wake": {
                "format": "table",
                "path": "wake.txt",
                "time_unit": "samples",
                "sampling_rate": 1250,
                "rows": [0],
            }
        },
        states={"format": "buzcode", "path": "a.mat"},
    )
    assert recording.events["trials"].to_numpy().tolist() == [
        [1, 10, "right", False],
        [20.5, 30, "left", True],
    ]
    np.testing.assert_allclose(
        recording.events["ripples"][["start", "peak", "stop"]], [[1, 1.02, 1.05]]
    )
    assert {k: v.tolist() for k, v in recording.epochs.items()} == {
        "wake": [[0, 40]],
        "rem": [[80, 90]],
        "nrem": [[50, 60], [70, 80]],
    }


@pytest.mark.parametrize(
    ("spans", "message"), [([[0, 90000]], "clocks hardly overlap"), ([[50, 10]], "a later stop")]
)
def test_wrong_epochs(read, spans, message):
    with pytest.raises(InputError, match=message):
        read(epochs={"wake": spans})


def test_one_channel_of_a_binary_lfp(read, rng, monkeypatch):
    monkeypatch.setattr("spikefold.io.field_potential.BLOCK", 700)
    frames = rng.integers(-999, 999, (5000, 3), dtype=np.int16)
    frames.tofile("a.lfp")
    entry = {
        "format": "binary",
        "path": "a.lfp",
        "channel": 2,
        "n_channels": 3,
        "sampling_rate": 100,
    }
    np.testing.assert_array_equal(read(lfp=entry).lfp.values[:, 0], frames[:, 2])
    median = np.median(frames[:, :3], axis=1)
    for channel, expected in ([0, 1, 2], median), ([[0, 1, 2], [1]], (median + frames[:, 1]) / 2):
        np.testing.assert_allclose(
            read(lfp=entry | {"channel": channel}).lfp.values[:, 0], expected
        )
    with pytest.raises(InputError, match="no whole number of frames"):
        read(lfp=entry | {"n_channels": 7})

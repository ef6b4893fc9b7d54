"""Frame numbers, stamps, units of time and dates."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spikefold.errors import InputError

TIMES = np.arange(1000) / 10
TRACK = pd.DataFrame({"x": 50 + 40 * np.cos(TIMES), "y": 50 + 40 * np.sin(TIMES)})
FILE = {"format": "table", "path": "a.csv"}
SPIKES = {"format": "table", "path": "spikes.npy", "time": 0, "unit": 1}


@pytest.fixture
def read(lab):
    def times_and_warnings(spikes=SPIKES, **keys):
        recording = lab(spikes=spikes, behavior=FILE | {"position": ["x", "y"]} | keys)
        return recording.behavior["position"].times, " ".join(recording.warnings)

    return times_and_warnings


def test_frames_that_begin_late(read):
    TRACK[30:].to_csv("a.csv", index_label="frame")
    assert "begins at frame 30, which is taken as 0.5 s" in read(sampling_rate=10, offset=0.5)[1]
    times, warnings = read(sampling_rate=10, offset=0.5, time="frame")
    np.testing.assert_allclose(times, TIMES[30:] + 0.5)
    assert not warnings
    for stamps in (TIMES, TIMES[30:]):
        np.savetxt("t.txt", stamps)
        np.testing.assert_allclose(read(timestamps="t.txt")[0], TIMES[30:])


@pytest.mark.parametrize("name", ["frame", "k"])
def test_every_second_frame(read, name):
    TRACK[::2].to_csv("a.csv", index_label=name)
    np.testing.assert_allclose(read(sampling_rate=10, time=name)[0], TIMES[::2])
    assert ("does not rise by 1 but by 2" in read(sampling_rate=5)[1]) == (name == "frame")


@pytest.mark.parametrize("name", ["frame_count", "FrameCounter", "fnum", "Slice"])
def test_skipped_frames_under_any_name(read, name):
    kept = TRACK.drop(range(200, 240))
    kept.to_csv("a.csv", index_label=name)
    times, warnings = read(sampling_rate=10)
    np.testing.assert_allclose(times, TIMES[kept.index])
    assert bool(warnings) == (name == "Slice")
    np.save("a.npy", kept.reset_index().to_numpy())
    times, _ = read(path="a.npy", position=[1, 2], sampling_rate=10)
    np.testing.assert_allclose(times, TIMES[kept.index])


@pytest.mark.parametrize("frames", [np.arange(1000) % 256, np.arange(65000, 66000) % 2**16])
def test_frames_that_start_again_are_no_clock(read, frames):
    TRACK.assign(frame=frames).to_csv("a.csv", index=False)
    times, warnings = read(sampling_rate=10)
    np.testing.assert_allclose(times, TIMES)
    assert "starts again" in warnings


def test_frames_out_of_order_are_refused(read):
    pd.concat([TRACK[500:], TRACK[:500]]).to_csv("a.csv", index_label="frame")
    with pytest.raises(InputError, match="go back"):
        read(sampling_rate=10)


@pytest.mark.parametrize("name", ["frame_onset", "sample_start", "start_sample"])
def test_times_with_fractions_are_no_samples(lab, read, name):
    TRACK.assign(**{name: TIMES}).to_csv("a.csv", index=False)
    np.testing.assert_allclose(read(time=name)[0], TIMES)
    Path("a.csv").write_text(f"{name},choice\n1.5,4.5\n")
    trials = lab(trials=FILE | {"start": 0, "stop": 1}).events["trials"]
    assert trials.to_numpy().tolist() == [[1.5, 4.5]]


def test_a_peak_that_falls_into_one_interval_by_chance_is_no_time(lab):
    Path("a.csv").write_text("start,stop,peak\n1,9,4.5\n20,30,3.2\n40,50,6.1\n")
    trials = lab(trials=FILE).events["trials"]
    assert "peak" not in trials and trials["peak_"].tolist() == [4.5, 3.2, 6.1]


@pytest.mark.parametrize("form", ["%Y-%m-%d_%H-%M-%S", "%Y-%m-%dT%H_%M_%S"])
def test_date_times_as_file_names_have_them(read, form):
    start = pd.Timestamp("2024-03-05 14:00:07")
    stamps = (start + pd.to_timedelta(TIMES + 2, "s")).strftime(form + ".%f")
    TRACK.assign(t=stamps).to_csv("a.csv", index=False)
    times, _ = read(SPIKES | {"clock_start": start.strftime(form)}, time="t")
    np.testing.assert_allclose(times, TIMES + 2, atol=1e-5)
    with pytest.raises(InputError, match="clock_start is"):  # a fraction, or a time zone
        read(SPIKES | {"clock_start": start.strftime(form + "-05")}, time="t")


def test_stamps_with_their_own_frames(read):
    TRACK.to_csv("a.csv", index=False)
    stamps = pd.DataFrame({"time": np.arange(1005) / 10}).drop(range(100, 105))
    stamps[:-5].to_csv("t.csv", index_label="frame")
    np.testing.assert_allclose(read(timestamps="t.csv")[0], stamps["time"][:-5])
    stamps.to_csv("t.csv", index_label="frame")  # the camera dropped them from the video too
    np.testing.assert_allclose(read(timestamps="t.csv")[0], stamps["time"])
    TRACK.add_prefix("nose.").to_csv("a.csv", index_label="frame_idx")  # its length is unknown
    with pytest.raises(InputError, match="t.csv skips 5 frame numbers"):
        read(format="sleap", position="nose", timestamps="t.csv")


def test_an_empty_row_among_numbered_stamps_is_no_frame(read):
    TRACK.to_csv("a.csv", index=False)
    text = pd.DataFrame({"time": TIMES}).to_csv(index_label="frame")
    Path("t.csv").write_text(text.replace("\n5,", "\n\n5,"))
    np.testing.assert_allclose(read(timestamps="t.csv")[0], TIMES)


def test_empty_stamps_are_blamed_on_their_file(read):
    TRACK.to_csv("a.csv", index=False)
    TRACK[[]].assign(time="").to_csv("t.csv", index_label="frame")
    with pytest.raises(InputError, match="^t.csv has fewer than two different times"):
        read(timestamps="t.csv")


@pytest.mark.parametrize(
    ("text", "keys", "warned"),
    [
        ("Start Frame,Stop Frame\n1080,2160", {"sampling_rate": 30, "start": 0, "stop": 1}, False),
        ("frame_on,frame_off\n1080,2160", {"sampling_rate": 30, "start": 0, "stop": 1}, False),
        ("start,stop\n1080,2160", {"sampling_rate": 30}, True),
        ("start (s),stop (s)\n36,72", {"sampling_rate": 30}, False),
        ("start_min,stop_min\n0.6,1.2", {}, False),
        ("t_min,t_max\n36,72", {"start": 0, "stop": 1}, False),
        ("start (h),stop (h)\n0.01,0.02", {}, False),
        ("start,stop\nhours,hours\n0.01,0.02", {}, False),
        ("start (ticks),stop (ticks)\n36,72", {}, True),
        ("start (in ms),stop (ms since start)\n36000,72000", {}, False),
        ("start (door),stop (reward)\n36,72", {}, True),
        ("start (10 ms bins),stop (10 ms bins)\n36,72", {}, True),
        ("start,stop,peak (Hz)\n36,72,50", {}, False),
        ("start,stop,peak\n36,72,210.5", {}, False),
    ],
)
def test_the_unit_of_intervals(lab, text, keys, warned):
    Path("a.csv").write_text(text)
    recording = lab(trials=FILE | keys)
    np.testing.assert_allclose(recording.events["trials"][["start", "stop"]], [[36, 72]])
    assert bool(recording.warnings) == warned and "peak" not in recording.events["trials"]


@pytest.mark.parametrize(
    ("names", "message"),
    [("StartFrame,StopFrame", "Give its sampling_rate"), ("start (min),stop", "different units")],
)
def test_intervals_whose_unit_is_not_known(lab, names, message):
    Path("a.csv").write_text(f"{names}\n1,2\n")
    with pytest.raises(InputError, match=message):
        lab(trials=FILE | {"start": 0, "stop": 1})


@pytest.mark.parametrize("start", ["2024-03-05 14:00:00", "2024-03-05 23:59:30"])
@pytest.mark.parametrize("day", ["%m/%d/%Y ", "%d/%m/%Y ", "%d-%b-%Y ", "%B %d, %Y ", ""])
def test_dates_and_times_of_day_after_a_known_start(read, start, day):
    stamps = pd.Timestamp(start) + pd.to_timedelta(TIMES + 2, "s")
    TRACK.assign(t=stamps.strftime(day + "%H:%M:%S.%f")).to_csv("a.csv", index=False)
    times, _ = read(SPIKES | {"clock_start": start}, time="t")
    np.testing.assert_allclose(times, TIMES + 2, atol=1e-5)


def test_time_since_the_start_is_no_time_of_day(lab):
    Path("a.csv").write_text("start,stop\n0:00:20,0:00:50\n")
    for start, warned in (("14:00:00", False), ("00:00:10", True)):
        recording = lab(spikes=SPIKES | {"clock_start": f"2024-03-05 {start}"}, trials=FILE)
        assert recording.events["trials"]["start"].tolist() == [20]
        assert bool(recording.warnings) == warned

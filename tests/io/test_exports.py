"""Tables as tracking programs and spreadsheets export them."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import assert_stored_whole

from spikefold.errors import InputError
from spikefold.io.survey import survey

TIMES = np.arange(1000) / 10
PATH = np.c_[250 + 40 * np.cos(TIMES), 250 + 40 * np.sin(TIMES)].round(3)
TRACK = pd.DataFrame({"t": TIMES, "x": PATH[:, 0], "y": PATH[:, 1]})
ENTRY = {"format": "table", "path": "a.csv", "position": ["x", "y"]}


def assert_track(recording, lost=()):
    position, expected = recording.behavior["position"], PATH.copy()
    expected[list(lost)] = np.nan
    np.testing.assert_allclose(position.at(TIMES + 1e-6, max_gap=0), expected, atol=0.01)


@pytest.mark.parametrize("header", ["x,y\n", ""])
@pytest.mark.parametrize("gap", ["", ",", "-,-", "inf,inf", "NaN,NaN", "0,0"])
def test_lost_rows_keep_their_place(lab, gap, header):
    lost = [*range(30), *range(500, 504), 700]
    rows = [gap if row in lost else f"{x},{y}" for row, (x, y) in enumerate(PATH)]
    Path("a.csv").write_text(header + "\n".join(rows) + "\n")
    recording = lab(behavior=ENTRY | {"sampling_rate": 10, "position": [0, 1]})
    assert_track(recording, lost)
    assert ": 35 " in recording.notes[0]


def test_one_stray_row_is_a_warning(lab):
    Path("a.csv").write_text(TRACK[["x", "y"]].to_csv(index=False).replace("y\n", "y\n-,-\n"))
    assert "one row has no values" in lab(behavior=ENTRY | {"sampling_rate": 10}).warnings[0]


def test_a_path_through_the_origin_is_not_lost(lab):
    centred = np.c_[40 * np.sin(TIMES / 3), 20 * np.abs(np.sin(TIMES / 1.5))].round()
    assert np.all(centred == 0, axis=1).sum() > 3
    np.savetxt("a.csv", centred)
    position = lab(behavior=ENTRY | {"sampling_rate": 10, "position": [0, 1]}).behavior["position"]
    np.testing.assert_array_equal(position.values, centred)


@pytest.mark.parametrize("name", ["frame", "Frame Number", ""])
def test_frame_numbers_are_never_seconds(lab, name):
    TRACK[["x", "y"]].drop(range(300, 400)).to_csv("a.csv", index_label=name)
    with pytest.raises(InputError, match="counts frames, not seconds"):
        lab(behavior=ENTRY | {"time": 0})
    assert_track(lab(behavior=ENTRY | {"time": 0, "sampling_rate": 10}), range(300, 400))
    assert_track(lab(behavior=ENTRY | {"sampling_rate": 10}), range(300, 400))
    assert survey(Path("a.csv")).entry["behavior"]["sampling_rate"] is None


@pytest.mark.parametrize(
    "form", ["%Y-%m-%dT%H:%M:%S.%f0+01:00", "%Y-%m-%d %H:%M:%S.%f", "%d/%m/%Y %H:%M:%S.%f"]
)
def test_date_times_across_midnight(lab, form):
    start = pd.Timestamp("2024-03-05 23:59:30")
    TRACK.assign(t=(start + pd.to_timedelta(TIMES, "s")).strftime(form)).to_csv("a.csv")
    recording = lab(behavior=ENTRY | {"time": "t"})
    assert_track(recording)
    assert "first date-time is taken as 0 s" in recording.warnings[0]
    spikes = {"format": "table", "path": "spikes.npy", "time": 0, "unit": 1}
    spikes["clock_start"] = (start - timedelta(seconds=2)).strftime(form)
    recording = lab(spikes=spikes, behavior=ENTRY | {"time": "t"})
    np.testing.assert_allclose(recording.behavior["position"].times, TIMES + 2, atol=1e-5)


def test_hours_minutes_and_seconds(lab):
    Path("a.csv").write_text("start,stop,label\n0:00:05,0:01:35.5,run\n0:01:36,0:01:39,rest\n")
    wake = {"format": "table", "path": "a.csv", "label": "run"}
    assert lab(epochs={"wake": wake}).epochs["wake"].tolist() == [[5, 95.5]]
    Path("a.csv").write_text("start,stop,label\n0:05,1:35,run\n")
    with pytest.raises(InputError, match="may be h:mm or m:ss"):
        lab(epochs={"wake": wake})


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_metadata_above_the_names_and_units_below(lab, name):
    above = [
        ["Number of header lines:", 7],
        ["Arena", "Box 1"],
        ["Start", "2024-03-05 14:02:07"],
        [],
    ]
    rows = [*above, ["Trial time", "X center", "Y center"], ["ms", "mm", "mm"]]
    rows += [[1000 * t, 10 * x, 10 * y] for t, x, y in TRACK.to_numpy()]
    rows[20][1:] = "-", "-"
    sheet = pd.DataFrame(rows)
    (sheet.to_csv if name == "a.csv" else sheet.to_excel)(name, header=False, index=False)
    recording = lab(**survey(Path(name)).entry)
    assert_track(recording, [14])
    assert recording.behavior["position"].unit == "cm"


def test_one_of_several_sheets_must_be_chosen(lab):
    with pd.ExcelWriter("a.xlsx") as book:
        (TRACK * 2).head().to_excel(book, sheet_name="first")
        TRACK.to_excel(book, sheet_name="second")
    entry = ENTRY | {"path": "a.xlsx", "time": "t"}
    with pytest.raises(InputError, match="one of: first, second"):
        lab(behavior=entry)
    assert_track(lab(behavior=entry | {"sheet": "second"}))


def test_a_row_of_totals_and_a_column_of_remarks_are_no_counts(lab, rng):
    counts = pd.DataFrame(rng.poisson(2, (50, 6)), columns=list("abcdef"))
    counts.index = [f"bin {row}" for row in range(50)]
    pd.concat([counts, counts.sum().to_frame("Total").T]).assign(remark="ok").to_csv("a.csv")
    recording = lab(spikes={"format": "counts", "path": "a.csv", "bin_size": 1, "skip_columns": 1})
    np.testing.assert_array_equal(recording.binned.counts, counts)


ODD = ["id", "id_", "tags", "name", "description", "rate", "index", "electrodes", "spike_times"]
ODD += ["obs_intervals", "timeseries", "colnames", "a_index", "a", "b_times", "c/d: é", ".", "end"]


@pytest.mark.parametrize("n_trials", [1, 3])
def test_text_and_columns_of_any_name_are_stored(lab, rng, n_trials):
    units = rng.integers(6, size=600)
    spikes = pd.DataFrame({"time": np.linspace(0, 100, 600), "unit": [f"TT{k}" for k in units]})
    spikes.assign(**{name: np.where(units % 2, "CA1", "") for name in ODD}).to_csv(
        "s.csv", index=False
    )
    trials = pd.DataFrame({"start": np.arange(n_trials) * 20, "stop": np.arange(n_trials) * 20 + 9})
    trials.assign(**dict.fromkeys(ODD, "left"), stop_time=1.5).to_csv("t.csv", index=False)
    TRACK.to_csv("a.csv")
    recording = lab(
        spikes={"format": "table", "path": "s.csv"},
        trials={"format": "table", "path": "t.csv"},
        behavior=ENTRY
        | {"time": "t", "variables": dict.fromkeys(["description", "..", "id"], "x")},
    )
    assert set(ODD) <= set(recording.units) and set(ODD) <= set(recording.events["trials"])
    assert recording.events["trials"]["label"].tolist() == ["left"] * n_trials
    assert len(assert_stored_whole(recording, "recording.nwb")["units"]) == 6

"""No row of data goes missing, and no header becomes one, in silence."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikefold.errors import Caution, InputError
from spikefold.io.survey import survey
from spikefold.io.tables import read_table

TIMES = np.arange(1000) / 10
PATH = np.c_[50 + 40 * np.cos(TIMES), 50 + 40 * np.sin(TIMES)].round(3)
FILE = {"format": "table", "path": "a.csv"}
ROWS_AS_CLOCK = FILE | {"sampling_rate": 10, "position": [0, 1]}


def write_track(top, suffix=""):
    Path("a.csv").write_text(top + "".join(f"{x},{y}{suffix}\n" for x, y in PATH[30:]))


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("lost", "suffix"), [(",,lost", ",ok"), ("NaN,NaN,False", ",True"), (" ", ""), ("[],[]", "")]
)
def test_lost_first_frames_keep_their_time(lab, named, lost, suffix):
    write_track((f"x,y{suffix and ',status'}\n" if named else "") + f"{lost}\n" * 30, suffix)
    position = lab(behavior=ROWS_AS_CLOCK).behavior["position"]
    np.testing.assert_allclose(position.at(TIMES[30:]), PATH[30:])


def test_lost_frames_below_a_title(lab):
    write_track("My tracker\n" + ",\n" * 30)
    assert lab(behavior=ROWS_AS_CLOCK).behavior["position"].times[0] == 3


def test_first_rows_of_words_are_an_error_or_a_warning(lab):
    write_track("x,y\n" + "lost\n" * 30)
    with pytest.raises(InputError, match="line 2: 1 fields"):
        lab(behavior=ROWS_AS_CLOCK)
    write_track("".join(f"no animal in frame {k}\n" for k in range(30)))
    assert "30 lines above the data" in lab(behavior=ROWS_AS_CLOCK).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "start stop label\n1 5 start box\n10 15 right\n20 25 left\n",
        "Epoch Start Stop\nPre sleep 0 30\nMaze 30 80\nPost 80 99\n",
        "start,stop,label\n1,5,left,repeat\n10,15,right\n20,25,left\n",
        "start,stop,label,who\n1,5,left\n10,15,right,A\n20,25,left,A\n",
    ],
)
def test_a_first_row_of_another_width_is_an_error(lab, text):
    Path("a.csv").write_text(text)
    with pytest.raises(InputError, match="line 2: . fields"):
        lab(trials=FILE)


def test_a_last_column_of_remarks_may_be_left_out(lab):
    Path("a.csv").write_text("start,stop,note\n1,5,lost LED\n10,15\n20,25\n")
    assert lab(trials=FILE).events["trials"].to_dict("list") == {
        "start": [1, 10, 20],
        "stop": [5, 15, 25],
        "note": ["lost LED", "", ""],
    }


WORDS = st.lists(st.sampled_from(["left", "dead end", "lost", ""]), max_size=3)


@given(
    st.lists(st.tuples(WORDS, st.booleans()), min_size=1, max_size=3),
    st.sampled_from(",; \t"),
    st.booleans(),
)
def test_odd_first_rows_are_read_refused_or_warned_of(tmp_path_factory, odd, separator, named):
    rows = [["#" * hidden + f"{k}.5", "9", *words] for k, (words, hidden) in enumerate(odd)]
    rows += [[f"{k}.25", "9", "right"] for k in range(5)]
    path, notes = tmp_path_factory.mktemp("rows") / "a.csv", []
    path.write_text("\n".join(map(separator.join, [["start", "stop", "side"]] * named + rows)))
    try:
        n_read = len(read_table(path, notes=notes).rows)
    except InputError as error:
        assert "fields where" in str(error)
    else:
        assert n_read == len(rows) or any(isinstance(note, Caution) for note in notes)


def test_titles_are_counted_and_commented_data_is_a_warning(lab):
    Path("a.csv").write_text("Rat 7\n# by AB\ntrial,start,stop\n#1,1,5\n2,10,15\n")
    recording = lab(trials=FILE)
    assert "1 lines above the data" in recording.notes[0]
    assert "1 lines that look like data begin with #, first line 4" in recording.warnings[0]


def test_pandas_default_header(lab):
    pd.DataFrame(PATH).to_csv("a.csv", index=False)
    np.testing.assert_array_equal(lab(behavior=ROWS_AS_CLOCK).behavior["position"].values, PATH)
    Path("a.csv").write_text("0,1\n2.5,30\n")
    recording = lab(trials=FILE)
    assert len(recording.events["trials"]) == 2 and "is read as data" in recording.warnings[0]


def test_one_row_under_a_name_that_is_a_number(lab):
    Path("a.csv").write_text("start,stop,a,1,b,correct\n1.0,2.0,q,q,q,N\n")
    trials = lab(trials=FILE).events["trials"]
    assert trials[["stop", "1", "correct"]].to_numpy().tolist() == [[2, "q", False]]


def test_counts_under_unit_numbers(lab, rng):
    counts, entry = rng.poisson(0.5, (500, 6)), FILE | {"format": "counts", "bin_size": 0.1}
    np.savetxt("a.csv", np.r_[[[45, 12, 178, 3, 96, 230]], counts], "%d", ",")
    np.testing.assert_array_equal(lab(spikes=entry).binned.counts, counts)
    np.savetxt("a.csv", np.r_[[[2, 3, 4, 2, 3, 4]], counts], "%d", ",")
    assert "unlike all others" in lab(spikes=entry).warnings[0]
    np.savetxt("a.csv", counts, "%d", ",")
    assert not lab(spikes=entry).warnings


def test_units_that_are_numbered_within_channels(lab, rng):
    times, (channels, units) = np.sort(rng.uniform(0, 100, 900)), rng.integers(1, 4, (2, 900))
    spikes = pd.DataFrame({"Channel": channels, "Unit": units, "Time": times})
    spikes.to_csv("a.csv", index=False)
    with pytest.raises(InputError, match=r"unit: \[Channel, unit\]"):
        lab(spikes=FILE)
    assert len(lab(spikes=FILE | {"unit": ["Unit"]}).units) == 3
    recording = lab(**survey(Path("a.csv")).entry)
    assert recording.units["unit"].tolist() == [f"{c}.{u}" for c in "123" for u in "123"]
    np.testing.assert_allclose(recording.spike_times[5], times[(channels == 2) & (units == 3)])
    np.save("a.npy", spikes.to_numpy())
    matrix = FILE | {"path": "a.npy", "time": 2}
    assert "unit: [0, 1]" in lab(spikes=matrix | {"unit": 1}).warnings[0]
    assert len(lab(spikes=matrix | {"unit": [0, 1]}).units) == 9
    spikes.drop(columns="Channel").assign(trial=times // 10).to_csv("a.csv", index=False)
    assert not lab(spikes=FILE).warnings


def test_a_condition_that_all_units_share_is_no_channel(lab, rng):
    times = np.sort(rng.uniform(0, 100, 3000))
    spikes = {"time": times, "unit": rng.integers(10, size=3000), "side": times // 1 % 2}
    pd.DataFrame(spikes).to_csv("a.csv", index=False)
    assert not lab(spikes=FILE).warnings


@pytest.mark.parametrize(
    ("form", "other", "factor", "unit"),
    [
        ("{}_m", "a", 100, "cm"),
        ("{}Meters", "a", 100, "cm"),
        ("{} (feet)", "a", 30.48, "cm"),
        ("{}_ft", "a", 30.48, "cm"),
        ("{}_pixels", "a", 1, "px"),
        ("{}_feet", "a", 1, "a.u."),
        ("{}_in", "a", 1, "a.u."),
        ("{}_m", "{}_l", 1, "a.u."),
    ],
)
def test_the_unit_of_length_in_a_name(lab, form, other, factor, unit):
    table = pd.DataFrame(PATH, columns=[form.format(axis) for axis in "xy"])
    table.assign(**{other.format(axis): 1 for axis in "xy"}).to_csv("a.csv", index=False)
    position = lab(behavior=ROWS_AS_CLOCK).behavior["position"]
    np.testing.assert_allclose(position.values, factor * PATH)
    assert position.unit == unit


def test_a_unit_is_no_part_of_the_likelihoods_name(lab):
    table = pd.DataFrame(PATH / 100, columns=["nose_x_m", "nose_y_m"])
    table.assign(nose_score=1.0 * (TIMES >= 3)).to_csv("a.csv", index=False)
    lost = np.isnan(lab(behavior=ROWS_AS_CLOCK).behavior["position"].values[:, 0])
    np.testing.assert_array_equal(lost, TIMES < 3)


def test_only_tracked_columns_need_one_unit(lab):
    pd.DataFrame(PATH, columns=["a_cm", "b_deg"]).to_csv("a.csv", index=False)
    both = lab(behavior=FILE | {"sampling_rate": 10, "variables": {"both": [0, 1]}})
    np.testing.assert_array_equal(both.behavior["both"].values, PATH)
    with pytest.raises(InputError, match="differ in unit"):
        lab(behavior=ROWS_AS_CLOCK)


def test_a_confidence_in_words_is_no_likelihood(lab):
    pd.DataFrame(PATH, columns=["x", "y"]).assign(confidence="high").to_csv("a.csv", index=False)
    np.testing.assert_array_equal(lab(behavior=ROWS_AS_CLOCK).behavior["position"].values, PATH)
    with pytest.raises(InputError, match="has no likelihood"):
        lab(behavior=ROWS_AS_CLOCK | {"min_likelihood": 0.5})


def test_one_slow_sample_is_not_frozen(lab):
    np.savetxt("a.csv", PATH[:50])
    position = lab(behavior=ROWS_AS_CLOCK | {"sampling_rate": 0.5}).behavior["position"]
    np.testing.assert_array_equal(position.values, PATH[:50])

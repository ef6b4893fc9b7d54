"""Likelihoods in any table, and tracking that is mostly lost."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spikefold.errors import InputError

TIMES = np.arange(1000) / 10
PATH = np.c_[50 + 40 * np.cos(TIMES), 50 + 40 * np.sin(TIMES)].round(3)
UNSURE = (TIMES >= 10) & (TIMES < 20)
ENTRY = {"format": "table", "path": "a.csv", "sampling_rate": 10, "position": [0, 1]}


@pytest.mark.parametrize(
    "names",
    [
        "x (px),y (px),likelihood,other",
        "pos_x,pos_y,confidence,other",
        "x,y,score,other",
        "x_nose,y_nose,likelihood_nose,likelihood_tail",
        "noseX,noseY,noseLikelihood,likelihood",
    ],
)
def test_the_likelihood_of_a_pair_of_columns(lab, names):
    values = np.c_[PATH, np.where(UNSURE, 0.7, 0.99), np.full(1000, 0.5)]
    pd.DataFrame(values, columns=names.split(",")).to_csv("a.csv", index=False)
    position = lab(behavior=ENTRY | {"min_likelihood": 0.9}).behavior["position"]
    np.testing.assert_array_equal(position.values, np.where(UNSURE[:, None], np.nan, PATH))


def test_a_threshold_with_no_likelihood_is_refused(lab):
    np.savetxt("a.csv", PATH)
    with pytest.raises(InputError, match="a.csv has no likelihood"):
        lab(behavior=ENTRY | {"min_likelihood": 0.9})


@pytest.mark.parametrize("marks", [["nan,nan"], [","], ["nan,nan", "-1,-1"]])
def test_mostly_lost_tracking_is_a_warning(lab, marks):
    rows = [f"{x},{y}" for x, y in PATH]
    rows[100:800] = marks * (700 // len(marks))
    Path("a.csv").write_text("\n".join(rows))
    assert "lost" in lab(behavior=ENTRY).warnings[0]


def test_a_second_led_that_only_flickers(lab):
    np.savetxt("a.whl", np.c_[PATH, np.where(TIMES[:, None] < 2, PATH + 3, -1)])
    recording = lab(behavior={"format": "whl", "path": "a.whl", "sampling_rate": 10})
    np.testing.assert_array_equal(recording.behavior["position"].values, PATH)
    assert "seen in 20 frames" in recording.warnings[0]


def test_a_bad_cell_matters_only_in_a_part_that_is_used(lab):
    columns = {"instance.score": "#DIV/0!", "nose.x": PATH[:, 0], "nose.y": PATH[:, 1]}
    table = pd.DataFrame(columns | {"tail.x": "#VALUE!", "tail.y": 1.5})
    table.to_csv("a.csv", index_label="frame_idx")
    entry = ENTRY | {"format": "sleap", "position": "nose"}
    np.testing.assert_array_equal(lab(behavior=entry).behavior["position"].values, PATH)
    with pytest.raises(InputError, match="'#VALUE!' in column 'tail.x'"):
        lab(behavior=entry | {"position": "tail"})

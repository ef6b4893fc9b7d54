"""DeepLabCut and SLEAP, in the layouts that their writers give."""

import json
import pickle
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from spikefold.errors import InputError
from spikefold.io.survey import survey

TIMES = np.arange(1000) / 10
NOSE = np.c_[300 + 200 * np.cos(TIMES / 3), 300 + 200 * np.sin(TIMES / 3)]
NECK = NOSE - 9 * np.c_[np.cos(TIMES), np.sin(TIMES)]
UNSURE = (TIMES >= 20) & (TIMES < 23)
LIKELIHOOD = np.where(UNSURE, 0.05, 0.95)
EXPECTED = np.where(UNSURE[:, None], np.nan, NOSE)
ANIMALS = {"a": 0, "b": 1000}  # how far each is shifted


def deeplabcut(animals):
    columns = {
        ("net", *[animal] * (len(animals) > 1), part, coordinate): values
        for animal in animals
        for part, xy in (("neck", NECK), ("nose", NOSE))
        for coordinate, values in zip(
            ("x", "y", "likelihood"), [*(xy + ANIMALS[animal]).T, LIKELIHOOD], strict=True
        )
    }
    names = ["scorer", *["individuals"] * (len(animals) > 1), "bodyparts", "coords"]
    return pd.DataFrame(columns).rename_axis(columns=names)


def deeplabcut_csv(animals):
    deeplabcut(animals).to_csv("a.csv")
    return "deeplabcut", "a.csv"


def deeplabcut_table(animals, names=None):
    frame = deeplabcut(animals)
    records = np.zeros(len(frame), [("index", "i8"), ("values_block_0", "f8", frame.shape[1])])
    records["index"], records["values_block_0"] = frame.index, frame
    with h5py.File("a.h5", "w") as file:
        file["df_with_missing/table"] = records
        file["df_with_missing"].attrs["pandas_type"] = "frame_table"
        kind = names or pickle.dumps(list(frame), protocol=0)
        file["df_with_missing/table"].attrs["values_block_0_kind"] = np.bytes_(kind)
    return "deeplabcut", "a.h5"


def deeplabcut_fixed(animals):
    frame = deeplabcut(animals)
    with h5py.File("a.h5", "w") as file:
        group = file.create_group("df")
        group.attrs.update(
            pandas_type="frame", nblocks=1, block0_items_nlevels=frame.columns.nlevels
        )
        group["axis1"], group["block0_values"] = frame.index, frame.to_numpy()
        for k, level in enumerate(frame.columns.levels):
            group[f"block0_items_level{k}"] = np.array(level, dtype="S")
            group[f"block0_items_label{k}"] = frame.columns.codes[k]
    return "deeplabcut", "a.h5"


def sleap(animals):
    parts = []
    for animal in animals:
        columns = {"track": animal, "frame_idx": range(1000), "instance.score": 1.0}
        for part, xy in (("neck", NECK), ("nose", NOSE)):
            columns[f"{part}.x"], columns[f"{part}.y"] = (xy + ANIMALS[animal]).T
            columns[f"{part}.score"] = LIKELIHOOD
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts).sort_values("frame_idx", kind="stable")


def sleap_csv(animals):
    sleap(animals).to_csv("a.csv", index=False)
    return "sleap", "a.csv"


def sleap_h5(animals, frames_first=False):
    tracks = np.array([np.stack([NECK.T, NOSE.T], axis=1) + ANIMALS[name] for name in animals])
    scores = np.tile(LIKELIHOOD, (len(animals), 2, 1))
    with h5py.File("a.h5", "w") as file:
        file["tracks"] = tracks.transpose(3, 0, 2, 1) if frames_first else tracks
        file["point_scores"] = scores.transpose(2, 0, 1) if frames_first else scores
        if frames_first:
            file["tracks"].attrs["dims"] = json.dumps(["frame", "track", "node", "xy"])
            file["point_scores"].attrs["dims"] = json.dumps(["frame", "track", "node"])
        file["node_names"] = np.array(["neck", "nose"], dtype="S")
        file["track_names"] = np.array(list(animals), dtype="S") if len(animals) > 1 else []
    return "sleap", "a.h5"


def sleap_h5_by_frame(animals):
    return sleap_h5(animals, frames_first=True)


each_layout = pytest.mark.parametrize(
    "write",
    [deeplabcut_csv, deeplabcut_table, deeplabcut_fixed, sleap_csv, sleap_h5, sleap_h5_by_frame],
)


def entry(written, **keys):
    return {
        "format": written[0],
        "path": written[1],
        "sampling_rate": 10,
        "position": "nose",
    } | keys


@each_layout
def test_parts_by_name_with_unlikely_frames_lost(lab, write):
    tracking = entry(write("a"), head_direction=["nose", "neck"])
    recording = lab(behavior=tracking)
    position, direction = recording.behavior["position"], recording.behavior["head_direction"]
    np.testing.assert_allclose(np.c_[position.times, position.values], np.c_[TIMES, EXPECTED])
    np.testing.assert_allclose(direction.values[~UNSURE, 0], TIMES[~UNSURE] % (2 * np.pi))
    assert "30 samples of position have a likelihood below" in " ".join(recording.notes)
    both = lab(behavior=tracking | {"min_likelihood": 0, "position": ["nose", "neck"]})
    np.testing.assert_allclose(both.behavior["position"].values, (NOSE + NECK) / 2)
    with pytest.raises(InputError, match="no body part 'tail'. Choose among: neck, nose"):
        lab(behavior=tracking | {"position": "tail"})
    offered = survey(Path(tracking["path"])).entry["behavior"]
    assert offered["format"] == tracking["format"]
    assert offered["sampling_rate"] is None and "time" not in offered


@each_layout
def test_one_of_several_animals_must_be_chosen(lab, write):
    tracking = entry(write("ab"))
    with pytest.raises(InputError, match="several animals.*one of: a, b"):
        lab(behavior=tracking)
    position = lab(behavior=tracking | {"animal": "b"}).behavior["position"]
    np.testing.assert_allclose(position.values, EXPECTED + 1000)
    assert survey(Path(tracking["path"])).facts["animals"] == ["a", "b"]


@pytest.mark.parametrize("keys", [{}, {"format": "table", "position": ["nose.x", "nose.y"]}])
def test_skipped_frames_keep_their_time(lab, keys):
    kept = (TIMES >= 2) & ((TIMES < 40) | (TIMES >= 50))
    rows = sleap("a")[kept]
    rows.assign(track=np.where(rows["frame_idx"] < 450, "early", "late")).to_csv(
        "a.csv", index=False
    )
    position = lab(behavior=entry(("sleap", "a.csv"), **keys)).behavior["position"]
    np.testing.assert_allclose(np.c_[position.times, position.values], np.c_[TIMES, EXPECTED][kept])


def test_a_trackers_file_read_as_a_plain_table(lab):
    table = entry(deeplabcut_csv("a"), format="table")
    for columns in (["nose_x", "nose_y"], [4, 5]):
        position = lab(behavior=table | {"position": columns}).behavior["position"]
        np.testing.assert_allclose(position.values, EXPECTED)
    with pytest.raises(InputError, match="counts frames, not seconds"):
        lab(behavior={"format": "table", "path": "a.csv", "time": 0, "position": [4, 5]})
    table = entry(sleap_csv("ab"), format="table", position=["nose.x", "nose.y"])
    with pytest.raises(InputError, match="several animals.*'track'"):
        lab(behavior=table)
    np.testing.assert_allclose(
        lab(behavior=table | {"animal": "a"}).behavior["position"].values, EXPECTED
    )
    sleap("ab").drop(columns="track").to_csv("a.csv", index=False)
    with pytest.raises(InputError, match="several animals"):
        lab(behavior=table)


def test_times_from_a_file_of_stamps(lab):
    stamps = TIMES + 0.02 * np.sin(TIMES)
    pd.DataFrame({"frame": range(1000), "time (ms)": 1000 * stamps}).to_csv("t.csv", index=False)
    tracking = {"format": "deeplabcut", "path": deeplabcut_csv("a")[1], "position": "nose"}
    position = lab(behavior=tracking | {"timestamps": "t.csv"}).behavior["position"]
    np.testing.assert_allclose(position.times, stamps)
    np.savetxt("t.txt", stamps[:-3])
    with pytest.raises(InputError, match="997 stamps, and a.csv has 1000 frames"):
        lab(behavior=tracking | {"timestamps": "t.txt"})
    with pytest.raises(InputError, match="Give its sampling_rate"):
        lab(behavior=tracking)


def test_a_pickle_is_never_run(lab):
    call = b"cos\nmkdir\n(Vran\ntR."
    with pytest.raises(InputError, match="pickles are never run"):
        lab(behavior=entry(deeplabcut_table("a", names=call)))
    assert not Path("ran").exists()

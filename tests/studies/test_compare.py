import numpy as np
import pandas as pd
import pytest
from helpers import bench, compare

from spikefold.activity import Activity
from spikefold.io.results import FINDING_COLUMNS
from spikefold.pipeline.config import merged
from spikefold.recording import Signal
from spikefold.report.compare import best_method
from spikefold.report.wording import Findings
from spikefold.simulate import head_direction
from spikefold.simulate.paths import head_turns
from spikefold.studies.compare.split import split_features

METHODS = "pca", "isomap", "mind", "spud", "pgplvm", "lattice"
LIGHT = {
    "validation": {"folds": 2, "resamples": 99},
    "compare": {"cell_folds": 1},
    "mind": {"n_trees": 5, "n_landmarks": 200},
    "pgplvm": {"n_iterations": 5},
}


def test_every_method_recovers_the_angle_on_held_out_time(tmp_path):
    study = compare(
        bench(tmp_path, head_direction.simulate(0, 20, 200), "head_direction", **LIGHT), *METHODS
    )
    assert all(study.found("decoding_error", method=m)["value"] < 0.2 for m in METHODS)
    assert study.found("decoding_error", method="chance")["value"] > 1
    assert all(study.found("angle_rmse", method=m)["value"] < 0.3 for m in ("spud", "lattice"))
    assert all(study.found("bits_per_spike", method=m)["ci_low"] > 0.3 for m in METHODS)
    errors = [study.found("decoding_error", method=m)["value"] for m in ("state_space", "bayesian")]
    assert errors[0] < errors[1]


def test_another_animals_behaviour_is_not_decoded(tmp_path, rng):
    recording = head_direction.simulate(0, 20, 200)
    times = recording.behavior["head_direction"].times
    recording.behavior["head_direction"] = Signal(
        times, head_turns(rng, len(times), 0.02), "rad", True
    )
    study = compare(bench(tmp_path, recording, "head_direction", **LIGHT), "pca", "isomap")
    for method in ("pca", "isomap", "raw_rates", "bayesian", "state_space"):
        score = study.found("decoding_r2", method=method)
        assert score["value"] < 0.1 and score["p_value"] > 0.01


@pytest.mark.parametrize(("split", "leaks"), [("blocked", False), ("random", True)])
def test_smoothing_carries_no_spike_from_test_to_training(tmp_path, split, leaks):
    study = bench(
        tmp_path, head_direction.simulate(0, 6, 60), "head_direction", validation={"split": split}
    )
    job, counts = study.job("compare.fit.fit"), Activity.load(study.files["counts"])
    before, test = next(split_features(job, counts, lambda c: c.rates(3.0)))
    counts.values[np.isin(counts.times, test.times)] += 5
    after = next(split_features(job, counts, lambda c: c.rates(3.0)))[0]
    assert np.array_equal(before.values, after.values) != leaks


def light(tmp_path, recording, task, **changes):
    settings = {"validation": {"folds": 2, "resamples": 19, "decoder_samples": 100}}
    settings["compare"] = {"methods": ["pca", "isomap", "circle"], "cell_folds": 0}
    return bench(tmp_path, recording, task, **merged(settings, changes))


def test_random_folds_rank_no_method(tmp_path):
    recording = head_direction.simulate(0, 10, 60)
    study = light(tmp_path, recording, "head_direction", validation={"split": "random"})
    table = pd.DataFrame(compare(study, "pca", "isomap").findings, columns=FINDING_COLUMNS)
    assert "state_space" not in set(table["method"])
    assert "cannot tell which method decodes best" in next(best_method(Findings(table), False))


def test_a_pose_of_many_columns_is_scored_without_the_state_space_decoder(tmp_path):
    recording = head_direction.simulate(0, 10, 60)
    heading = recording.behavior["head_direction"]
    recording.behavior["pose"] = Signal(heading.times, np.cos(heading.values + np.arange(16)), "cm")
    study = compare(light(tmp_path, recording, "other", variables=["pose"]), "pca")
    assert study.found("decoding_r2", method="pca")["value"] > 0.5
    assert any("at most 3 columns" in note["text"] for note in study.notes)


def test_an_imported_estimators_angles_are_scored_as_angles(tmp_path):
    ring = {"class": "spikefold.manifolds.Lattice", "takes": "counts"}
    estimators = {"circle": ring | {"parameters": {"shape": "ring"}}}
    recording = head_direction.simulate(0, 20, 200)
    study = compare(light(tmp_path, recording, "head_direction", estimators=estimators), "circle")
    assert study.found("distance_correlation", method="circle")["value"] > 0.85

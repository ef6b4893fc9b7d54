import numpy as np
import pytest
from helpers import bench

from spikefold.io.results import read_result
from spikefold.segments import interval_index
from spikefold.simulate import grid_cells, open_field, sweep

LIGHT = {"mind": {"n_trees": 10, "n_landmarks": 500}}


def fitted(folder, recording, task, **own):
    own = {"max_dimension": 4, "folds": 2, "null_fits": 1, "known_dimensions": 1} | own
    study = bench(folder, recording, task, variability=own, **LIGHT)
    study.run("variability.select.select", "variability.fit.fit")
    return study


def test_the_estimator_returns_the_dimension_of_idealised_cells(tmp_path):
    study = bench(tmp_path, grid_cells.simulate(0, 6, 60), "other")
    study.run("controls.validate")
    assert [study.found(f"intrinsic_dimension_of_{true}")["value"] for true in (1, 2, 3)] == [
        1,
        2,
        3,
    ]


@pytest.mark.parametrize("hidden", [True, False])
@pytest.mark.parametrize(("task", "tracked"), [("sweep", 1), ("open_field", 2)])
def test_a_hidden_variable_adds_one_dimension_to_the_null(tmp_path, task, tracked, hidden):
    recording = (
        sweep.simulate(1, hidden=hidden)
        if task == "sweep"
        else open_field.simulate(1, hidden=hidden, deviations=False)
    )
    study = fitted(tmp_path, recording, task)
    study.run("variability.refits.refit", part=0)
    study.run("variability.dimension.summarise")
    assert study.found("intrinsic_dimension_null")["value"] == tracked
    assert study.found("intrinsic_dimension")["value"] == tracked + hidden
    held_out = [
        study.found("reconstruction_score_held_out", method=m)["value"] for m in ("mind", "pca")
    ]
    assert held_out[0] > held_out[1] + 0.1
    if task == "sweep":
        study.run("variability.trials.describe")
        assert (study.found("noise_correlation")["p_value"] <= 0.05) == hidden


def lags(folder, planted, surrogates):
    recording = open_field.simulate(2, duration=600, hidden=False, deviations=planted)
    study = fitted(
        folder, recording, "open_field", n_components=2, max_dimension=2, surrogates=surrogates
    )
    study.run("variability.readout.surrogates", part=0)
    study.run("variability.deviations.describe")
    return study, read_result(study.files["deviations"]), recording.events["planted_deviations"]


def test_planted_leads_and_lags_are_found_with_their_sign(tmp_path):
    study, table, planted = lags(tmp_path, True, 400)
    event = interval_index(table["time"].to_numpy(), planted[["start", "stop"]].to_numpy())
    truth = np.append(planted["label"], "")[event]
    assert study.found("mean_abs_lag")["p_value"] < 0.01
    for name, other in (("lead", "lag"), ("lag", "lead")):
        called = table["label"] == name
        assert np.mean(called[truth == name]) > 0.3 and np.mean(called[truth == other]) < 0.01
    assert np.mean(table["label"][truth == "detour"] == "detour") > 0.3


def test_poisson_cells_stay_at_the_nominal_rate_and_few_surrogates_are_no_evidence(tmp_path):
    study, table, _ = lags(tmp_path, False, 39)
    assert np.mean(table["p_value"].dropna() <= 0.05) < 0.08
    assert np.isnan(study.found("lead_fraction")["value"])
    assert any("Significance is out of reach" in note["text"] for note in study.notes)

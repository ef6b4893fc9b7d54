from types import SimpleNamespace

import pytest
from helpers import bench

from spikefold.pipeline.config import shared_settings
from spikefold.simulate import grid_cells, open_field, sweep
from spikefold.studies.variability.manifold import Manifolds

LIGHT = {"mind": {"n_trees": 10, "n_landmarks": 500}}


def fitted(folder, recording, task, **own):
    own = {"max_dimension": 4, "folds": 2, "null_fits": 1, "known_dimensions": 1} | own
    study = bench(folder, recording, task, variability=own, **LIGHT)
    study.run("variability.select.select", "variability.fit.fit")
    return study


def test_isomap_places_samples_exactly_whatever_the_recall():
    job = SimpleNamespace(settings=shared_settings({}, "sweep", {"isomap": {"recall": 0.5}}))
    assert Manifolds(job, "isomap").settings["isomap"]["recall"] == 1
    assert job.settings["isomap"]["recall"] == 0.5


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
def test_a_hidden_variable_adds_one_dimension(tmp_path, task, tracked, hidden):
    recording = (
        sweep.simulate(1, hidden=hidden)
        if task == "sweep"
        else open_field.simulate(1, hidden=hidden, deviations=False)
    )
    study = fitted(tmp_path, recording, task)
    study.run("variability.refits.refit", part=0)
    study.run("variability.dimension.summarise")
    assert study.found("intrinsic_dimension")["p_is_bound"] == hidden
    assert study.found("intrinsic_dimension")["value"] == tracked + hidden
    held_out = [
        study.found("reconstruction_score_held_out", method=m)["value"] for m in ("mind", "pca")
    ]
    assert held_out[0] > held_out[1] + 0.1
    if task == "sweep":
        study.run("variability.trials.describe")
        assert (study.found("noise_correlation")["p_value"] <= 0.05) == hidden


@pytest.mark.parametrize("hidden", [True, False])
def test_the_lattice_finds_the_dimension_of_a_sweep(tmp_path, hidden):
    variability = {"method": "lattice", "max_dimension": 3, "folds": 2}
    light = {"size": 120, "n_iterations": 5}
    recording = sweep.simulate(2, hidden=hidden)
    study = bench(tmp_path, recording, "sweep", variability=variability, lattice=light)
    study.run("variability.select.select", "variability.fit.fit")
    assert study.found("chosen_dimension")["value"] == 1 + hidden
    assert study.found("reconstruction_score_held_out", method="lattice")["value"] > 0.6

import numpy as np
import pytest
from helpers import bench

from spikefold.io.models import load_model
from spikefold.io.results import read_result
from spikefold.simulate import grid_cells, head_direction

STEPS = (
    "attractor.fit.fit",
    "attractor.waking.decode",
    "attractor.rem.describe",
    "attractor.nrem.describe",
)


def test_a_ring_in_waking_and_rem_and_none_in_nrem_or_shuffled_cells(tmp_path):
    study = bench(
        tmp_path, head_direction.simulate(1), "head_direction", topology={"void_points": 40}
    )
    study.run("attractor.topology.describe")
    for epoch, loops in {"wake": 1, "rem": 1, "nrem": 0}.items():
        assert study.found("robust_loops", epoch=epoch)["value"] == loops
        assert study.found("robust_loops_shuffled", epoch=epoch)["value"] == 0
        assert study.found("robust_loops", epoch=epoch)["n"] == 200
        assert study.found("robust_loops_agreement", epoch=epoch)["value"] >= 0.75


def test_grid_cells_lie_on_a_torus(tmp_path):
    topology = {"loop_points": 200, "void_points": 90, "views": 6}
    study = bench(tmp_path, grid_cells.simulate(1), "other", topology=topology)
    study.run("attractor.topology.describe")
    assert [study.found(f"robust_{holes}")["value"] for holes in ("loops", "voids")] == [2, 1]


@pytest.mark.parametrize("diffusion", [0.4, 1.3])
def test_a_planted_diffusion_constant_is_recovered(tmp_path, diffusion):
    study = bench(tmp_path, head_direction.simulate(2, diffusion=diffusion), "head_direction")
    study.run("attractor.fit.fit", "attractor.rem.describe")
    assert study.found("diffusion_constant")["value"] == pytest.approx(diffusion, rel=0.25)
    assert study.found("diffusion_bias_paper")["value"] == pytest.approx(0.49, abs=0.01)
    assert study.found("flux_ratio")["value"] > 2 and study.found("flux_ratio")["p_value"] <= 0.05


def test_planted_kicks_tracking_error_sweeps_and_spindles_are_found(tmp_path):
    recording = head_direction.simulate(3, duration=300, tracking_error=0.3, kicks=1.0)
    study = bench(tmp_path, recording, "head_direction")
    study.run(*STEPS)
    assert study.found("flux_ratio")["p_value"] <= 0.05
    assert (
        study.found("residual_covariance_peer")["value"]
        < study.found("residual_covariance_measured")["value"]
    )
    assert study.found("lfp_correlation_frequency")["value"] == pytest.approx(
        head_direction.SPINDLE
    )
    assert study.found("sweep_persistence")["ci_low"] > 0
    assert study.found("rate_from_radius_r2")["value"] > 0.6


def test_a_recording_without_sleep_gets_the_waking_panels_and_the_reason(tmp_path):
    recording = head_direction.simulate(0, 14, 110)
    recording.epochs = {"wake": recording.epochs["wake"]}
    study = bench(tmp_path, recording, "head_direction")
    study.run(*STEPS)
    assert load_model(study.files["model"])["isomap"].recall == 1
    assert study.found("angle_rmse", method="spud")["value"] < 0.4
    assert np.isfinite(read_result(study.files["diffusion"])["value"]).all()
    skipped = {note["subject"]: note["text"] for note in study.notes if note["kind"] == "skipped"}
    assert "no 'rem' epoch" in skipped["flux"] and "no 'nrem' epoch" in skipped["lfp"]

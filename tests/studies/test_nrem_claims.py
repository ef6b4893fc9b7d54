"""What is claimed of nREM holds only where it was planted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import bench

from spikefold.analysis import lfp, split_half, sweeps
from spikefold.calibration.attractor_nrem import shifted_in_nrem
from spikefold.io.results import write_table
from spikefold.simulate import head_direction
from spikefold.simulate.controls import shift_recording
from spikefold.simulate.paths import correlated_noise


def analysed(folder, recording, **changes):
    study = bench(folder, recording, "head_direction", validation={"resamples": 99}, **changes)
    study.run("attractor.fit.fit", "attractor.nrem.describe")
    return study


@pytest.fixture(scope="module")
def recording():
    return head_direction.simulate(1, 20, 200)


def test_planted_effects_are_found_despite_faults_in_the_lfp(tmp_path, recording):
    values = recording.lfp.values.copy()
    values[45_000], values[50_000:51_000] = 1e7, 0
    study = analysed(tmp_path, replace(recording, lfp=replace(recording.lfp, values=values)))
    for metric in ("rate_from_radius_r2", "sweep_persistence", "lfp_correlation"):
        assert study.found(metric)["ci_low"] > 0.15 and study.found(metric)["p_value"] <= 0.05
    assert study.found("angle_error_to_supervised")["value"] < 0.4
    assert study.found("lfp_correlation_frequency")["value"] == pytest.approx(12, abs=1)
    assert any(note["text"].startswith("10 s of nREM's LFP") for note in study.notes)
    assert np.isnan(study.found("sweep_fraction")["p_value"])
    timescales = [study.found("speed_timescale", epoch=e)["value"] for e in ("rem", "nrem")]
    assert timescales[1] > 2 * timescales[0]


def test_cells_with_nothing_in_common_have_no_cone_and_no_sweeps(tmp_path, recording, rng):
    study = analysed(tmp_path, shifted_in_nrem(recording, rng))
    assert study.found("rate_from_radius_r2")["value"] < 0.05
    for metric in ("angle_error_to_supervised", "sweep_persistence", "sweep_fraction"):
        assert "No ring was found in 'nrem'" in study.found(metric)["reason"]


def test_a_ring_at_constant_gain_is_no_cone(tmp_path, recording):
    epochs = {"wake": recording.epochs["wake"], "nrem": recording.epochs["rem"]}
    study = analysed(tmp_path, replace(recording, epochs=epochs))
    assert study.found("rate_from_radius_r2")["value"] < 0.05
    assert study.found("sweep_persistence")["ci_high"] < 0.2


def test_without_a_waking_ring_the_cone_is_withheld(tmp_path, recording, rng):
    study = analysed(tmp_path, shift_recording(recording, rng))
    for metric in ("rate_from_radius_r2", "angle_error_to_supervised", "sweep_persistence"):
        assert study.found(metric)["verdict"] == "withheld"
    assert any(n["kind"] == "skipped" and n["subject"] == "nrem" for n in study.notes)


def test_the_papers_statistics_test_speed_and_not_the_radius(tmp_path, recording):
    study = analysed(tmp_path, recording, statistics="paper")
    assert study.found("sweep_fraction")["p_value"] == pytest.approx(0.02)
    radius = study.found("rate_from_radius_r2")
    assert radius["value"] == study.found("rate_from_radius_r2_paper")["value"]
    assert np.isnan(radius["p_value"])


@pytest.mark.parametrize("speed", [0, 0.4])
def test_smooth_private_gains_are_no_sweeps(rng, speed):
    preferred, size = np.linspace(0, 2 * np.pi, 12, endpoint=False), 1500
    tuning = np.exp(2 * np.cos(np.linspace(0, 2 * np.pi, 30, endpoint=False)[:, None] - preferred))
    chances = []
    for _ in range(30):
        angle = np.cumsum(0.1 * rng.normal(size=size) + speed * rng.integers(-1, 2, 150).repeat(10))
        phases = rng.uniform(0, 7, 12) + rng.uniform(0.2, 0.5, 12) * np.arange(size)[:, None]
        counts = rng.poisson(np.exp(2 * np.cos(angle[:, None] - preferred) + np.sin(phases)))
        halves = [split_half.angle_vectors(counts[:, k::2], tuning[:, k::2]) for k in (0, 1)]
        chances.append(sweeps.shared_turn_persistence(*halves, np.zeros(size), 1, 99, rng).p_value)
    rejected = np.mean(np.array(chances) <= 0.05)
    assert rejected > 0.9 if speed else rejected <= 0.14


def test_fits_and_autocovariance_recover_what_was_planted(rng):
    lags = np.arange(7) * 0.05
    assert sweeps.growth((3 * lags[None]) ** 2, lags, 2) == pytest.approx(9)
    assert sweeps.growth(4 * lags[None], lags, 1) == pytest.approx(4)
    speed = 5 + correlated_noise(rng, 100_000, 0.05, 0.2)
    products = sweeps.lagged_products(speed, np.arange(100_000) // 500, 6)
    np.testing.assert_allclose(np.nanmean(products, axis=0), np.exp(-lags / 0.2), atol=0.03)


def test_only_artefacts_leave_the_lfp(rng):
    values = rng.standard_t(8, 5000)
    values[70] = 1e4
    cleaned = lfp.without_artefacts(np.arange(5000) / 100, values)
    assert np.flatnonzero(np.isnan(cleaned)).tolist() == [70]


def test_the_network_sweeps_only_with_correlated_velocity(tmp_path, recording):
    study = bench(tmp_path, recording, "head_direction", attractor={"network_duration": 100})
    study.files["diffusion"] = tmp_path / "diffusion.npz"
    write_table(pd.DataFrame({"skipped": ["no REM"]}), study.files["diffusion"])
    study.run("attractor.network.simulate")
    assert study.found("simulated_network_persistence")["ci_low"] > 0.4
    assert abs(study.found("simulated_network_persistence_control")["value"]) < 0.15
    assert 2 < study.found("simulated_network_rate", epoch="wake")["value"] < 10

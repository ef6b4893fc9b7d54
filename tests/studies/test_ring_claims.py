"""Claims about the ring: found where it is planted, and not where there is none."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import bench

from spikefold.analysis import dynamics, encoding, split_half
from spikefold.analysis.flux import restoring_flux
from spikefold.analysis.resampling import shift_cells
from spikefold.calibration.attractor import FIT, REM, WAKING, network_recording
from spikefold.calibration.attractor_nrem import NREM, with_a_gap
from spikefold.simulate import head_direction
from spikefold.simulate.controls import shift_recording
from spikefold.simulate.paths import correlated_noise
from spikefold.studies.attractor import diffusion, flux, waking
from spikefold.studies.attractor.ring import Ring

PREFERRED = np.linspace(0, 2 * np.pi, 20, endpoint=False)


def tuned(angle):
    return 0.05 + 3 * np.exp(3 * (np.cos(angle[:, None] - PREFERRED) - 1))


def halves(counts):
    tuning = tuned((np.arange(60) + 0.5) * np.pi / 30)
    return [
        split_half.angle_vectors(counts[:, cells], tuning[:, cells])
        for cells in split_half.interleaved_halves(tuning)
    ]


def analysed(folder, recording, *steps, **changes):
    small = {"spud": {"n_restarts": 1}, "validation": {"resamples": 39}}
    study = bench(folder, recording, "head_direction", **small, **changes)
    study.run(FIT, *steps)
    return study


def withheld(study):
    return {row["metric"] for row in study.findings if row.get("verdict") == "withheld"}


@pytest.mark.parametrize("constant", [0.3, 3, 5, 10, 20])
def test_diffusion_is_recovered_however_often_it_wraps(rng, constant):
    angle = np.cumsum(rng.normal(0, np.sqrt(constant * 0.02), 50_000))
    gain = np.exp(0.4 * correlated_noise(rng, 10_000, 0.1, 1.0))[:, None]
    counts = rng.poisson(gain * tuned(angle).reshape(-1, 5, 20).mean(axis=1))
    curves = split_half.unwrapped_changes(*halves(counts), np.zeros(10_000), 8, 39, rng)
    lags = 0.1 * np.arange(1, curves.shape[1] + 1)
    slope = dynamics.diffusion_constant(curves, lags, (0, 1))
    assert slope.value == pytest.approx(constant, rel=0.15)


@pytest.mark.parametrize("constant", [10, 60])
def test_fast_diffusion_is_measured_or_withheld_but_never_too_low(tmp_path, constant):
    study = analysed(tmp_path, head_direction.simulate(0, 20, 200, diffusion=constant), REM)
    row = study.found("diffusion_constant")
    if constant == 10:
        assert row["value"] == pytest.approx(10, rel=0.2)
        assert any("wrap round" in note["text"] for note in study.notes)
    else:
        assert "a smaller activity.bin_size" in row["reason"]


def test_halves_agree_on_a_ring_but_not_on_a_shared_gain_or_when_shifted(rng):
    ring = rng.poisson(tuned(np.cumsum(rng.normal(0, 0.3, 4000))))
    gain = np.exp(np.outer(correlated_noise(rng, 4000, 0.1, 1.0), 0.5 + 0.5 * np.cos(PREFERRED)))
    on_ring, *others = (
        split_half.ring_agreement(*halves(counts), 199, rng)
        for counts in (ring, rng.poisson(gain), shift_cells(ring, np.zeros(4000), rng))
    )
    assert on_ring.value > 0.8 and on_ring.p_value <= 0.01
    assert all(other.value < 0.1 for other in others)


def test_agreement_is_the_smaller_eigenvalue_of_the_cross_correlation(rng):
    first = rng.normal(size=(500, 2)) * [1, 3]
    second = first @ [[1, 0.4], [-0.2, 0.5]] + rng.normal(size=(500, 2))
    cross = np.cov(first.T, second.T)[:2, 2:]
    scale = np.sqrt(first.var(axis=0, ddof=1).sum() * second.var(axis=0, ddof=1).sum())
    agreement = split_half.ring_agreement(first @ [1, 1j], second @ [1, 1j], 9, rng)
    assert agreement.value == pytest.approx(np.linalg.eigvalsh(cross + cross.T)[0] / scale)


def test_restoring_flux_matches_planted_timescales(rng):
    radius = 1 + 0.1 * correlated_noise(rng, 100_000, 0.1, 0.3)
    states = radius * np.exp(1j * np.cumsum(rng.normal(0, np.sqrt(0.1), 100_000)))
    shares = np.nanmean(restoring_flux(states, np.zeros(100_000), [2])[0], axis=0)
    np.testing.assert_allclose(shares, 1 - np.exp([-0.2 / 0.3, -0.2 / 2]), rtol=0.03)


def test_the_ring_network_attracts(tmp_path):
    study = analysed(tmp_path, network_recording(0, duration=105), REM)
    assert study.found("flux_ratio")["p_value"] <= 0.05
    assert study.found("flux_ratio")["ci_low"] > 2 * study.found("flux_ratio_control")["ci_high"]


def test_a_point_attractor_codes_an_angle_but_is_no_ring(tmp_path):
    study = analysed(tmp_path, head_direction.simulate(0, 20, 200, attraction=False), REM)
    assert study.found("ring_agreement")["p_value"] <= 0.05
    assert withheld(study) == {*flux.METRICS, *diffusion.METRICS}
    assert "fill its middle" in study.found("diffusion_constant")["reason"]
    ring = Ring(job := study.job(REM))
    rem = ring.sleep("rem", 0.1)
    assert flux._restoring(job, ring, rem)[0].p_value > 0.05
    assert ring.hollowness(ring.test) > 0.8


@pytest.mark.parametrize("state", ["rem", "nrem"])
def test_an_angle_that_no_cell_prefers_makes_no_cone(tmp_path, state):
    recording = with_a_gap(head_direction.simulate(1, 30, 150, sweeps=False))
    epochs = {"wake": recording.epochs["wake"], "nrem": recording.epochs[state]}
    study = analysed(tmp_path, replace(recording, epochs=epochs, lfp=None), NREM)
    assert (study.found("rate_from_radius_r2")["p_value"] <= 0.05) == (state == "nrem")


def test_shifted_sleep_gets_no_flux_diffusion_or_agreement_of_decoders(tmp_path, rng):
    recording = head_direction.simulate(1, 20, 200)
    pairs = zip(recording.spike_times, shift_recording(recording, rng).spike_times, strict=True)
    trains = [np.r_[real[real < 200], np.sort(moved[moved >= 200])] for real, moved in pairs]
    study = analysed(tmp_path, replace(recording, spike_times=trains), WAKING, REM)
    assert withheld(study) == {*flux.METRICS, *diffusion.METRICS}
    assert "No ring was found in 'rem'" in study.found("flux_ratio")["reason"]
    assert np.isnan(study.found("angle_rmse_to_supervised")["p_value"])
    ring = Ring(study.job(REM))
    rem = ring.sleep("rem", 0.1)
    assert ring.error_to_supervised(rem, np.arange(len(rem.times))).value > 1.2
    assert ring.error_to_supervised(ring.test, np.arange(len(ring.test.times))).value < 0.3


def test_without_a_waking_ring_all_that_rests_on_it_is_withheld(tmp_path):
    study = analysed(tmp_path, head_direction.simulate(2, 20, 150, coupled=False), WAKING, REM)
    assert withheld(study) == {*flux.METRICS, *diffusion.METRICS, *waking.ENCODING_METRICS}
    skipped = {note["subject"] for note in study.notes if note["kind"] == "skipped"}
    assert {"encoding", "flux", "diffusion"} <= skipped


def test_peers_angles_ignore_the_cell_itself_and_a_shared_gain(rng):
    angle = rng.uniform(0, 2 * np.pi, 4000)
    # Tuning that is stronger on one side, where a Poisson decoder would put every high gain.
    counts = rng.poisson(tuned(angle) * (2 + np.cos(PREFERRED)))
    curves = encoding.angle_tuning(counts, angle)
    peers = encoding.peer_angles(counts, curves)
    assert np.cos(peers - angle[:, None]).mean() > 0.95
    np.testing.assert_array_equal(encoding.peer_angles(4 * counts, curves), peers)
    counts[:, 0] = rng.permutation(counts[:, 0])
    np.testing.assert_array_equal(encoding.peer_angles(counts, curves)[:, 0], peers[:, 0])


def test_no_share_of_variance_is_above_one(rng):
    expected = tuned(rng.uniform(0, 2 * np.pi, 20_000))
    regular, bursty = rng.binomial(4, expected / 4), 2 * rng.poisson(expected / 2)
    assert (encoding.variance_explained(regular, expected, 1.0) == 1).all()
    # Doublets have twice Poisson's noise, so one part of it is left unexplained.
    np.testing.assert_allclose(
        encoding.variance_explained(bursty, expected, 1.0),
        1 - expected.mean(axis=0) / bursty.var(axis=0),
        atol=0.04,
    )


def test_the_papers_statistics_give_its_estimates_and_no_borrowed_threshold(tmp_path):
    recording = head_direction.simulate(0, 20, 200)
    topology = {"loop_points": 80, "void_points": 20}
    steps = REM, "attractor.topology.describe"
    study = analysed(tmp_path, recording, *steps, statistics="paper", topology=topology)
    for metric in ("flux_ratio", "diffusion_constant"):
        assert study.found(metric)["value"] == study.found(f"{metric}_paper")["value"]
    assert study.found("robust_loops", epoch="nrem")["value"] == 0
    assert np.isnan(study.found("longest_loop")["p_value"])
    assert not [row for row in study.findings if row["metric"] == "robust_loops_agreement"]

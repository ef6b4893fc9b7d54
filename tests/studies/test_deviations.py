import numpy as np
import pandas as pd
import pytest
from helpers import bench
from hypothesis import given
from hypothesis import strategies as st

from spikefold.analysis import deviations
from spikefold.io.results import read_result
from spikefold.plotting.variability.deviations import animate
from spikefold.segments import interval_index
from spikefold.simulate import open_field
from spikefold.simulate.controls import shift_recording
from spikefold.simulate.paths import correlated_noise, foraging
from spikefold.studies.variability.dimension import gains_beyond
from spikefold.studies.variability.shares import shares

LIGHT = {"mind": {"n_trees": 4, "n_landmarks": 150}, "validation": {"decoder_samples": 400}}


def fitted(folder, recording, statistics="calibrated", **sizes):
    sizes = {"folds": 2, "jobs": 1, "max_dimension": 2, "surrogates": 19} | sizes
    study = bench(
        folder, recording, "open_field", statistics=statistics, variability=sizes, **LIGHT
    )
    study.run("variability.select.select", "variability.fit.fit")
    return study


def lags(*arguments, **sizes):
    study = fitted(*arguments, n_components=2, **sizes)
    study.run("variability.readout.surrogates", part=0)
    study.run("variability.deviations.describe")
    return study


def place_cells(cells):
    return open_field.simulate(2, 30, 300, hidden=False, deviations=False, cells=cells)


def test_planted_leads_lags_and_detours_are_found_with_their_sign(tmp_path, monkeypatch):
    recording = open_field.simulate(2, duration=600, hidden=False)
    study, planted = (
        lags(tmp_path, recording, surrogates=39),
        recording.events["planted_deviations"],
    )
    table = read_result(study.files["deviations"])
    event = interval_index(table["time"].to_numpy(), planted[["start", "stop"]].to_numpy())
    truth = np.append(planted["label"], "")[event]
    assert study.found("mean_abs_lag")["p_value"] == 1 / 40
    assert study.found("detour_fraction")["p_value"] == 1 / 40
    for name, other in (("lead", "lag"), ("lag", "lead")):
        called = table["label"] == name
        assert np.mean(called[truth == name]) > 0.3 and np.mean(called[truth == other]) < 0.01
        assert np.mean(truth[called] == "") < 0.15
    assert np.mean(table["label"][truth == "detour"] == "detour") > 0.3

    # The same times, where the mean lag passes alone but not in its family.
    chances = iter([0.04, 0.5])
    monkeypatch.setattr(
        "spikefold.studies.variability.deviations.p_value", lambda *_: next(chances)
    )
    study.run("variability.deviations.describe")
    assert study.found("lead_fraction")["value"] == study.found("lag_fraction")["value"] == 0


@pytest.mark.parametrize("cells", ["doublets", "speed"])
def test_noisy_place_cells_neither_lag_nor_take_detours(tmp_path, cells):
    study = lags(tmp_path, place_cells(cells))
    for metric in ("mean_abs_lag", "detour_fraction"):
        assert study.found(metric)["p_value"] > 0.05
    assert study.found("lead_fraction")["value"] == study.found("lag_fraction")["value"] == 0


def test_lags_are_withheld_where_position_is_not_decoded(tmp_path):
    study = lags(tmp_path, shift_recording(place_cells("poisson"), np.random.default_rng(0)))
    for metric in ("mean_abs_lag", "detour_fraction", "lead_fraction", "lag_fraction"):
        row = study.found(metric)
        assert np.isnan(row["value"]) and "above chance" in row["reason"]
    animate(pd.DataFrame({"skipped": [row["reason"]]}), "shifted", tmp_path / "paths.gif")
    assert (tmp_path / "paths.gif").read_bytes().startswith(b"GIF")


def test_the_paper_tests_no_detours_and_few_surrogates_are_no_evidence(tmp_path):
    study = lags(tmp_path, place_cells("poisson"), "paper")
    assert study.found("mean_abs_lag")["p_value"] > 0.05
    assert np.isnan(study.found("detour_fraction")["p_value"])
    assert np.isnan(study.found("lead_fraction")["value"])
    assert any("Significance is out of reach" in note["text"] for note in study.notes)


def test_noise_that_raises_the_peak_raises_the_null_too(tmp_path):
    recording = open_field.simulate(0, 30, 300, hidden=False, deviations=False)
    rng = np.random.default_rng(0)
    for cell, train in enumerate(recording.spike_times):
        bursts = train[rng.random(len(train)) < 1 / 25]
        recording.spike_times[cell] = np.sort((bursts[:, None] + 0.003 * np.arange(25)).ravel())
    study, nulls = fitted(tmp_path, recording, max_dimension=4, null_fits=4), {}
    study.settings["variability"].update(known_dimensions=0, peer_groups=0)
    for statistics in ("paper", "calibrated"):
        study.settings["statistics"] = statistics
        study.run("variability.refits.refit", part=0)
        study.run("variability.dimension.compare_with_null")
        nulls[statistics] = study.found("intrinsic_dimension_null")["value"]
    peak = study.found("intrinsic_dimension")
    assert nulls["paper"] < min(peak["value"], nulls["calibrated"]) and not peak["p_is_bound"]


def test_null_fits_stop_early_at_the_same_one_in_any_number_of_jobs(tmp_path):
    recording = open_field.simulate(1, 12, 100, hidden=False, deviations=False)
    study = fitted(tmp_path, recording, null_fits=200, null_landmarks=30, max_dimension=3)
    study.settings["variability"].update(known_dimensions=0, peer_groups=0)
    nulls, n_fitted = [], []
    for jobs in (1, 2, 16):
        study.settings["variability"]["jobs"], parts = jobs, []
        for part, share in enumerate(shares(study.settings)):
            study.files["earlier_fits"] = parts[: share.n_earlier]
            study.run("variability.refits.refit", part=part)
            parts.append(study.files["fits"][0].rename(tmp_path / f"{part}.tsv"))
        study.files["fits"] = parts
        study.run("variability.dimension.compare_with_null")
        nulls.append(read_result(study.files["dimension_null"]))
        n_fitted.append(pd.concat(map(read_result, parts))["number"].nunique())
        pd.testing.assert_frame_equal(nulls[0], nulls[-1])
    assert nulls[0]["number"].nunique() == n_fitted[0] < 50
    assert max(n_fitted) <= 2 * n_fitted[0]


@given(st.integers(1, 500), st.integers(1, 40), st.sampled_from(["calibrated", "paper"]))
def test_each_null_is_fitted_once_and_after_only_lower_ones(n_nulls, n_jobs, statistics):
    jobs = shares({"statistics": statistics, "variability": {"null_fits": n_nulls, "jobs": n_jobs}})
    assert sorted(number for job in jobs for number in job.nulls) == list(range(n_nulls))
    assert sum(job.n_earlier == 0 for job in jobs) == n_jobs
    for job in jobs:
        awaited = [number for other in jobs[: job.n_earlier] for number in other.nulls]
        assert all(number < job.nulls[0] for number in awaited)


def test_a_fit_that_peaks_within_the_null_gains_nothing():
    scores = [-0.9, -0.4, -0.6, -0.9, -0.7, -0.5]
    fits = pd.DataFrame({"number": [0] * 3 + [1] * 3, "dimension": [1, 2, 3] * 2, "score": scores})
    assert gains_beyond(fits, 2) == pytest.approx([0, 0.2])


def test_a_surrogate_is_made_to_decode_as_badly_as_the_data_and_never_better():
    rng, segments = np.random.default_rng(0), np.zeros(2000, int)
    true = foraging(rng, 2000, 0.2, 100)
    noise = np.column_stack([correlated_noise(rng, 2000, 0.2, 1.0) for _ in range(2)])
    error = deviations.warped_error(true, true + 8 * noise, segments, 25)
    path, scale = deviations.matched_path(true, true + 6 * noise, segments, 25, error)
    assert scale == pytest.approx(8 / 6, rel=0.08) and np.allclose(path, true + 6 * scale * noise)
    assert deviations.matched_path(true, true + 10 * noise, segments, 25, error)[1] == 1


def test_pooled_p_values_are_uniform_where_times_differ_in_spread():
    rng, spread = np.random.default_rng(0), np.repeat([0.1, 3.0], 5000)
    lags = spread * np.array([correlated_noise(rng, 10000, 1, 3) for _ in range(20)])
    lags[rng.random(lags.shape) < 0.2] = np.nan
    p_values = deviations.pooled_lag_p_values(lags[0], lags[1:], np.zeros(10000, int), 3)
    assert np.array_equal(np.isnan(p_values), np.isnan(lags[0]))
    for half in np.split(p_values, 2):
        assert 0.025 < np.mean(half[np.isfinite(half)] <= 0.05) < 0.075


def test_only_flags_in_a_long_run_within_a_segment_last():
    flags, segments = np.array(list("1101110111")) == "1", np.repeat([0, 1], [8, 2])
    assert np.flatnonzero(deviations.lasting(flags, segments, 3)).tolist() == [3, 4, 5]

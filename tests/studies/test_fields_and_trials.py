"""Decoding, stable fields and single trials, through the studies' own steps."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import bench, compare

from spikefold.claims import judge
from spikefold.io.results import FINDING_COLUMNS, read_result
from spikefold.report import compare as compare_report
from spikefold.report import variability as variability_report
from spikefold.report.wording import Findings
from spikefold.simulate import head_direction, open_field, sweep
from spikefold.simulate.controls import shift_recording

SMALL = {
    "validation": {"resamples": 99, "decoder_samples": 100},
    "isomap": {"max_samples": 200},
    "variability": {"method": "pca", "n_components": 3, "max_dimension": 3, "folds": 2},
}


def described(folder, recording, task, step):
    study = bench(folder, recording, task, **SMALL)
    study.run("variability.select.select", "variability.fit.fit", f"variability.{step}.describe")
    return study


def sentences(study, question):
    findings = Findings(judge(pd.DataFrame(study.findings, columns=FINDING_COLUMNS)))
    return " ".join(question(findings, False))


@pytest.mark.parametrize("shifted", [False, True])
def test_fields_are_stable_unless_cells_are_shifted(tmp_path, rng, shifted):
    recording = open_field.simulate(0, 24, 240, hidden=False, deviations=False)
    recording = shift_recording(recording, rng) if shifted else recording
    study = described(tmp_path, recording, "open_field", "content")
    stability = study.found("field_stability")
    assert (stability["p_value"] <= 0.05) != shifted
    assert (stability["value"] > 0.6) != shifted
    assert ("are stable" in sentences(study, variability_report.encoded)) != shifted


def test_stability_is_withheld_for_a_few_cells(tmp_path):
    study = described(tmp_path, sweep.simulate(0, 6, 120), "sweep", "content")
    assert study.found("field_stability")["verdict"] == "withheld"
    assert ("skipped", "stability") in [(note["kind"], note["subject"]) for note in study.notes]


def test_peaks_are_means_over_cells_and_lie_where_their_trial_went(tmp_path):
    recording = sweep.simulate(0, 15, 200)
    spans = recording.events["trials"].copy()
    spans.loc[::2, "stop"] -= 3
    recording = replace(recording, events={"trials": spans})
    study = described(tmp_path, recording, "sweep", "trials")
    peaks = read_result(study.files["trials"]).dropna(subset="position")
    ends = recording.behavior["sweep"].at(spans["stop"].to_numpy() - 0.03)[:, 0]
    assert np.all(peaks["position"] <= ends[peaks["trial"] - 1] + 0.02)
    by_cell = read_result(study.files["trials_cells"])["position_range"]
    assert study.found("peak_position_range")["value"] == pytest.approx(by_cell.mean(), rel=1e-4)
    assert "From trial to trial" in sentences(study, variability_report.encoded)


@pytest.mark.parametrize("split", ["blocked", "random"])
def test_methods_are_not_ranked_on_unrelated_behaviour_nor_tested_on_random_folds(tmp_path, split):
    other_animal = head_direction.simulate(1, 10, 100)
    recording = replace(head_direction.simulate(0, 10, 100), behavior=other_animal.behavior)
    validation = {**SMALL["validation"], "split": split, "folds": 2}
    study = compare(bench(tmp_path, recording, "head_direction", validation=validation), "pca")
    assert np.isnan(study.found("decoding_error", method="pca")["p_value"]) == (split == "random")
    ranking = sentences(study, compare_report.best_method)
    assert ("No method decodes" in ranking) == (split == "blocked")

import pandas as pd
import pytest
from helpers import bench

from spikefold.analysis import group_tests
from spikefold.io.results import read_result
from spikefold.simulate import two_regions


def study_of(folder, recording, population="all", **own):
    study = bench(folder, recording, "choice_maze", population, geometry=own)
    study.files["counts"] = [study.files["counts"]]
    return study


@pytest.mark.parametrize(
    ("maze", "loops", "barcode"),
    [(True, 2, "delaunay"), (False, 0, "delaunay"), (True, 2, "exact")],
)
def test_a_figure_8_has_two_loops_and_a_field_none(tmp_path, maze, loops, barcode):
    study = study_of(
        tmp_path, two_regions.simulate(1, 12, maze=maze, identical=True), barcode=barcode
    )
    study.run("geometry.shape.describe")
    assert study.found("robust_loops")["value"] == loops
    assert study.found("robust_loops_shuffled")["value"] == 0


@pytest.mark.parametrize(
    ("seed", "cells"), [(909, "drift"), (910, "shared_gain"), (912, "poisson")]
)
def test_a_patch_that_a_short_walk_missed_is_no_loop(tmp_path, seed, cells):
    recording = two_regions.simulate(seed, 24, 240, maze=False, cells=cells, n_ripples=0)
    study = study_of(tmp_path, recording, "sparse")
    study.run("geometry.shape.describe")
    assert study.found("robust_loops")["value"] == 0


@pytest.mark.parametrize("identical", [False, True])
def test_regions_differ_only_if_a_difference_is_planted(tmp_path, identical):
    rows = []
    for animal in range(3):
        recording = two_regions.simulate(animal, 16, 300, identical=identical)
        del recording.events["trials"]
        for region in two_regions.REGIONS:
            study = study_of(tmp_path, recording, region, cell_counts=[99])
            study.run("geometry.decoding.decode")
            rows.append(
                {"recording": animal, "arm": region, "value": study.found("position_r2")["value"]}
            )
    assert (group_tests.between(pd.DataFrame(rows))[0]["p_value"] < 0.05) != identical


def test_bursts_stand_in_for_ripples_without_an_lfp_and_are_named_so(tmp_path):
    recording = two_regions.simulate(0, 12, 200, identical=True)
    recording.lfp = None
    study = study_of(tmp_path, recording, min_ripples=30)
    study.run("geometry.ripples.describe")
    assert study.found("ripple_count")["unit"] == "population bursts"
    assert study.found("ripple_distance")["value"] > 0
    assert any("describe population bursts" in note["text"] for note in study.notes)


def test_the_coming_choice_and_the_way_run_are_read(tmp_path):
    study = study_of(tmp_path, two_regions.simulate(4, identical=True), cell_counts=[99])
    study.run("geometry.decoding.decode")
    found = study.found("choice_accuracy")
    assert found["value"] > 0.8 and found["p_value"] <= 0.05
    along = read_result(study.files["decoded"]).query("variable == 'linearised'").dropna()
    assert along["true"].nunique() > 30 and (along["true"] - along["decoded"]).abs().median() < 0.05

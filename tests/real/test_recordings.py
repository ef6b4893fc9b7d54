"""The public recordings. Run them with SPIKEFOLD_MIRROR set and `-m real`."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, bench, compare, public, run

from spikefold.analysis.circular import Alignment, angle_rmse
from spikefold.analysis.decoding import Target, bayesian, errors
from spikefold.analysis.folds import blocked_folds
from spikefold.behavior import task_variables, variable
from spikefold.binning import bin_spikes
from spikefold.manifolds import PGPLVM
from spikefold.methods import spud
from spikefold.pipeline.config import read_config, resolve
from spikefold.studies.attractor.fit import split
from spikefold.studies.data.check import verify

pytestmark = pytest.mark.real
SETTINGS = resolve(read_config(ROOT / "config" / "public.yaml"))


def study_of(name, mirror, folder, **changes):
    own = SETTINGS[name]
    keys = {key: own[key] for key in ("units", "activity", "replay")}
    return bench(folder, public(name, mirror), own["task"], own["populations"][0], **keys | changes)


@pytest.mark.parametrize(
    ("name", "units"),
    {
        "mouse28": 32,
        "mouse12": 19,
        "field_r2192": 63,
        "field_r2336": 48,
        "field_r2217": 26,
        "two_mazes": 109,
        "tmaze_r042": 107,
        "wtrack_er1": 51,
        "wtrack_js15": 58,
        "track_ec013": 66,
        "mec_flekken": 65,
    }.items(),
)
def test_spikes_and_behaviour_share_a_clock(mirror, name, units):
    recording, own = public(name, mirror), SETTINGS[name]
    verify(recording, own)
    epoch = recording.main_epoch(own["activity"]["epoch"])
    counts = bin_spikes(recording, recording.epoch(epoch), 1.0 if "field" in name else 0.5)
    signal = variable(recording, task_variables(recording, own["task"])[0], epoch)

    def error(shift):
        target = Target(
            np.roll(signal.at(counts.times), shift, axis=0), counts.contexts, signal.circular
        )
        known = np.isfinite(target.values).all(axis=1)
        train, test = (
            rows[known[rows]] for rows in blocked_folds(counts.times, 3, 2, counts.contexts)[1]
        )
        return np.mean(
            errors(target[test], bayesian(counts.values[train], target[train], counts.values[test]))
        )

    assert len(recording.units) == units and error(0) < min(error(-6), error(6))


def test_mec_flekken_is_a_rat_that_forages_in_its_box(mirror):
    recording = public("mec_flekken", mirror)
    assert np.ptp(recording.behavior["position"].values, axis=0) == pytest.approx(150, abs=2)
    assert 5 < np.nanmedian(variable(recording, "speed").values) < 25
    assert "0.455 cm" in recording.notes[0] and "T04C10" in set(recording.units["unit"])


@pytest.mark.parametrize(("name", "most"), [("mouse28", 0.35), ("mouse12", 0.60)])
def test_spud_reads_head_direction_for_each_of_ten_seeds(mirror, name, most):
    recording = public(name, mirror)
    counts = bin_spikes(recording, recording.epoch("wake"), 0.1).take_cells(
        recording.population("ADn")
    )
    parts = [part.rates(0.1, sqrt=True) for part in split(counts, 2.0)]
    seen, new = (recording.behavior["head_direction"].at(part.times)[:, 0] for part in parts)
    for seed in range(10):
        model = spud.fit(parts[0], 1, SETTINGS[name], seed)
        first, last = (model.transform(part.values) for part in parts)
        aligned = Alignment.fit(first[np.isfinite(seen)], seen[np.isfinite(seen)])(last)
        assert angle_rmse(aligned[np.isfinite(new)], new[np.isfinite(new)]) <= most, seed


@pytest.mark.parametrize(
    ("name", "least"), [("field_r2192", 0.42), ("field_r2336", 0), ("field_r2217", 0)]
)
def test_mind_keeps_distances_better_than_isomap(mirror, tmp_path, name, least):
    light = {"validation": {"resamples": 19, "decoder_samples": 100}, "compare": {"cell_folds": 0}}
    study = study_of(name, mirror, tmp_path, **light)
    compare(study, "mind", "isomap")
    mind, isomap = (
        study.found("distance_correlation", method=m)["value"] for m in ("mind", "isomap")
    )
    assert mind > max(isomap, least)


def test_pgplvm_on_the_authors_split(mirror):
    from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor

    recording = public("two_mazes", mirror)
    counts = bin_spikes(recording, recording.epoch("wake"), 0.5)
    train, test = counts.take(np.r_[100:500, 667 + 300 : 667 + 700]), counts.take(np.r_[507:667])
    seen, new = (
        recording.behavior["linear_position"].at(part.times)[:, 0] for part in (train, test)
    )
    model = PGPLVM(n_components=3, random_state=0).fit(train.values, times=train.times)
    path = model.transform(test.values, times=test.times)
    maze = KNeighborsClassifier(6).fit(model.embedding_, train.contexts).predict(path)
    place = KNeighborsRegressor(6).fit(model.embedding_, seen).predict(path)
    assert np.mean(maze == test.contexts) >= 0.97
    assert np.median(np.where(maze == test.contexts, np.abs(place - new), np.inf)) <= 16


def test_the_replay_study_of_two_mazes_from_its_download_on(mirror, tmp_path):
    config = "--configfile", ROOT / "config" / "public.yaml", "--config", f"mirror={mirror}"
    run(tmp_path, "results/two_mazes/replay/runs_HPC.png", "--cores", "1", *config)
    rows = [
        row
        for path in tmp_path.glob("results/*/work/*.json")
        for row in json.loads(path.read_text())["findings"]
    ]
    found = {row["metric"]: row for row in rows}
    assert found["manifold_count"]["value"] == 2 and found["manifold_purity"]["value"] > 0.97
    assert found["runs_above_all_circular"]["value"] == found["runs_above_all_circular"]["n"] == 8
    assert 5 < found["run_z_circular"]["value"] < 40 and 4 < found["run_z_time"]["value"] < 20
    assert "has no bursts" in (tmp_path / "results/two_mazes/replay/bursts_HPC.tsv").read_text()


def test_mouse28_has_a_ring_whose_angle_beats_the_measured_one(mirror, tmp_path):
    study = study_of("mouse28", mirror, tmp_path)
    study.run("attractor.topology.describe", "attractor.fit.fit", "attractor.waking.decode")
    assert study.found("robust_loops")["value"] == 1
    assert (
        study.found("residual_covariance_blind")["value"]
        < study.found("residual_covariance_measured")["value"] / 2
    )


@pytest.mark.parametrize(("offset", "seed"), [(0, 0), (0.55, 1)])
def test_mouse12_has_a_loop_in_waking_and_rem_and_none_in_nrem(mirror, tmp_path, offset, seed):
    recording = public("mouse12", mirror)
    later = {
        name: spans[np.diff(spans)[:, 0] > offset] + [offset, 0]
        for name, spans in recording.epochs.items()
    }
    changes = {"seed": seed, "topology": {"void_points": 30}}
    study = bench(tmp_path, replace(recording, epochs=later), "head_direction", "ADn", **changes)
    study.run("attractor.topology.describe")
    for epoch, loops in {"wake": 1, "rem": 1, "nrem": 0}.items():
        assert study.found("robust_loops", epoch=epoch)["value"] == loops
        assert study.found("robust_loops_agreement", epoch=epoch)["value"] >= 0.75


def test_mouse12_diffuses_in_rem(mirror, tmp_path):
    study = study_of("mouse12", mirror, tmp_path)
    study.run("attractor.fit.fit", "attractor.rem.describe")
    assert 0.5 <= study.found("diffusion_constant_paper")["value"] <= 1.3
    assert 0.5 <= study.found("diffusion_constant")["ci_high"] <= 1.3


def test_the_marked_ripples_of_tmaze_lie_in_bursts(mirror, tmp_path):
    study = study_of("tmaze_r042", mirror, tmp_path)
    study.run("replay.running.select", "replay.events.find")
    found = next(row for row in study.findings if row["metric"].startswith("in_a_burst"))
    assert found["n"] == 50 and found["value"] >= 0.9


def test_three_dimensions_of_mind_rebuild_most_of_field_r2192(mirror, tmp_path):
    own = {"n_components": 3, "max_dimension": 3, "folds": 2}
    study = study_of("field_r2192", mirror, tmp_path, variability=own, mind={"n_landmarks": 2000})
    study.run("variability.select.select", "variability.fit.fit")
    assert study.found("reconstruction_score", method="mind")["value"] >= 0.75
    assert study.found("reconstruction_score", method="pca")["value"] == pytest.approx(
        0.36, abs=0.02
    )


def test_hippocampus_of_wtrack_er1_holds_position(mirror, tmp_path):
    study = study_of("wtrack_er1", mirror, tmp_path, geometry={"cell_counts": [99]})
    study.files["counts"] = [study.files["counts"]]
    study.run("geometry.decoding.decode")
    assert study.found("position_r2")["ci_low"] > study.found("position_r2_chance")["value"] + 0.2


@pytest.mark.parametrize(("name", "most"), [("field_r2192", 13.5), ("two_mazes", 15.5)])
def test_the_lattice_decodes_position_nearly_as_well_as_with_supervision(
    mirror, tmp_path, name, most
):
    """The bounds leave room for another processor's rounding, which acts like another seed."""
    light = {"validation": {"resamples": 19}, "compare": {"cell_folds": 0}}
    study = compare(study_of(name, mirror, tmp_path, **light), "lattice")
    errors = [study.found("decoding_error", method=m)["value"] for m in ("state_space", "lattice")]
    assert errors[0] < errors[1] <= most

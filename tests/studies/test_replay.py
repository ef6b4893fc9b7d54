import numpy as np
import pandas as pd
import pytest
from helpers import bench

from spikefold.io.results import read_result
from spikefold.simulate import two_tracks

pytestmark = pytest.mark.xdist_group("replay")


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    recording = two_tracks.simulate(1)
    study = bench(tmp_path_factory.mktemp("replay"), recording, "linear_track", replay={"jobs": 1})
    study.run("replay.running.select", "replay.fit.fit", "replay.runs.test", "replay.events.find")
    study.run("replay.score.score", part=0)
    study.run("replay.reactivation.test", "replay.summary.summarise")
    planted, bursts = recording.events["planted_bursts"], read_result(study.files["bursts"])
    nearest = np.abs(planted[["start"]].to_numpy() - bursts["start"].to_numpy()).argmin(axis=1)
    verdicts = ["replay", "decoded_context", "reactivated", "reactivated_context"]
    return study, planted.join(bursts.iloc[nearest].reset_index()[verdicts])


def test_two_tracks_give_two_manifolds_that_new_runs_fit(scored):
    study = scored[0]
    assert (
        study.found("manifold_count")["value"] == 2
        and study.found("manifold_purity")["value"] > 0.99
    )
    above = study.found("runs_above_all_circular")
    assert above["value"] == above["n"] >= 8


def test_planted_replays_are_found_in_their_context_and_empty_bursts_are_not(scored):
    study, bursts = scored
    planted = bursts[bursts["label"] != "empty"]
    found = planted[planted["replay"]]
    assert len(found) >= 0.8 * len(planted) > 30
    assert np.mean(found["decoded_context"] == found["context"]) >= 0.95
    assert bursts.query("label == 'empty'")["replay"].mean() <= 0.05
    assert study.found("replay_false_positive_rate", epoch="")["value"] <= 0.05
    assert study.found("burst_compression")["value"] == pytest.approx(20, rel=0.2)


def test_the_criterion_finds_moving_replays_and_misses_stationary_ones(scored):
    passed = scored[1].groupby("label")["replay"].mean()
    assert min(passed["forward"], passed["reverse"]) >= 0.95
    assert passed["stationary"] <= 0.1


def test_reactivation_finds_stationary_replays_in_their_context(scored):
    bursts = scored[1]
    passed = bursts.groupby("label")["reactivated"].mean()
    assert passed["stationary"] >= 0.8 and passed["empty"] <= 0.05
    replays = bursts.query("reactivated and label != 'empty'")
    assert np.mean(replays["reactivated_context"] == replays["context"]) >= 0.95


def test_place_cells_that_fire_where_the_animal_pauses_are_no_reactivation(scored):
    pauses = read_result(scored[0].files["bursts"]).query("epoch in ['maze1', 'maze2']")
    beats = pauses.query("reactivation_p_trades <= 0.02 and reactivation_p_swaps <= 0.02")
    assert len(beats) > 0 and beats["reactivation_local"].all() and not pauses["reactivated"].any()


def test_another_compression_is_recovered(tmp_path):
    study = bench(tmp_path, two_tracks.simulate(2, compression=12), "linear_track")
    study.run("replay.running.select", "replay.events.find")
    assert study.found("burst_compression")["value"] == pytest.approx(12, rel=0.2)


def test_any_split_of_the_bursts_gives_the_same_numbers(scored):
    study = scored[0]
    whole = read_result(study.files["scores"][0])
    study.settings["replay"]["jobs"] = 25
    study.run("replay.score.score", part=3)
    pd.testing.assert_frame_equal(
        read_result(study.files["scores"][0]), whole[3::25].reset_index(drop=True)
    )

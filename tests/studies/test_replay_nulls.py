"""The replay study on recordings in which the answer is "nothing"."""

from copy import copy
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from helpers import bench
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from scipy.stats import binomtest

from spikefold.activity import Activity
from spikefold.analysis import compression, congruence, field_order
from spikefold.analysis.manifold_count import ManifoldCount
from spikefold.calibration.replay import PACKETS
from spikefold.claims import judge
from spikefold.io.results import FINDING_COLUMNS, read_result
from spikefold.recording import Recording, Signal, unit_table
from spikefold.report.replay import shape
from spikefold.report.wording import Findings
from spikefold.segments import segment_slices
from spikefold.simulate import two_tracks
from spikefold.simulate.controls import shift_recording
from spikefold.simulate.spiking import join_trains, poisson_spikes
from spikefold.studies.replay.bin_size import NO_ORDER, near_pairs
from spikefold.studies.replay.summary import _fractions
from spikefold.studies.replay.trained import Trained

pytestmark = pytest.mark.xdist_group("replay_nulls")
SMALL = {"pgplvm": {"n_inducing": 32, "n_iterations": 8}, "replay": {"jobs": 1}}


def whole_study(folder, recording):
    study = bench(folder, recording, "linear_track", **SMALL)
    study.run("replay.running.select", "replay.fit.fit", "replay.events.find")
    study.run("replay.score.score", part=0)
    study.run("replay.summary.summarise")
    return study


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return whole_study(tmp_path_factory.mktemp("sound"), two_tracks.simulate(3, 40, 100, 6))


@given(st.integers(2, 9), st.integers(2, 6), st.integers(0, 99))
def test_dealing_spikes_keeps_each_cells_count_and_each_bins(bins, cells, seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(1.0, (bins, cells))
    for dealt in np.split(congruence.surrogates(counts, "spikes", 3, rng), 3):
        for axis in (0, 1):
            np.testing.assert_array_equal(dealt.sum(axis=axis), counts.sum(axis=axis))


def test_dealt_spikes_and_swapped_trains_are_evenly_spread(rng):
    counts = np.diag([4, 2, 2])
    dealt = congruence.surrogates(counts, "spikes", 4000, rng).reshape(-1, 3, 3)
    np.testing.assert_allclose(dealt.mean(axis=0), np.outer([4, 2, 2], [4, 2, 2]) / 8, atol=0.05)
    orders = compression.permuted_within(np.tile([2, 1, 2, 2], (3000, 1)), rng)
    assert np.all(orders[:, 1] == 1) and np.all(np.sort(orders) == np.arange(4))
    np.testing.assert_allclose(np.bincount(orders[:, 0]), [1000, 0, 1000, 1000], atol=80)


def test_the_matched_test_is_mcnemars_for_pairs_and_counts_every_arrangement(rng):
    real, control = rng.random((2, 60)) < [[0.5], [0.3]]
    mcnemar = binomtest(np.sum(real & ~control), np.sum(real != control), alternative="greater")
    assert congruence.matched_p_value(real, control * 1, 1) == pytest.approx(mcnemar.pvalue)
    verdicts = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0], [1, 1, 1], [0, 0, 0]])
    expected = np.mean([sum(pick) >= 3 for pick in product(*verdicts)])
    chance = congruence.matched_p_value(verdicts[:, 0], verdicts[:, 1:].sum(axis=1), 2)
    assert chance == pytest.approx(expected)


@pytest.mark.parametrize(
    ("replays", "controls", "shown"), [(21, 5, False), (60, 60, False), (60, 5, True)]
)
def test_replay_must_beat_both_its_controls_and_the_criterions_level(
    sound, replays, controls, shown
):
    burst = np.arange(1000)
    table = pd.DataFrame(
        {"epoch": "rest", "replay": burst < replays, "controls_passed": burst[::-1] < 4 * controls}
    ).assign(classic_replay=False)
    job = replace(sound.job("replay.summary.summarise"), findings=[])
    _fractions(job, table)
    assert (job.findings[0]["p_value"] <= 0.05) == shown


def test_stopping_early_gives_the_verdicts_of_all_shuffles(sound, rng):
    trained, stored = Trained.load(sound.job("replay.score.score")), np.load(sound.files["events"])
    quick = [
        trained.verdicts(stored["counts"][rows][None], float(stored["scale"]), 50, rng)[0]
        for rows in segment_slices(stored["event"])
    ]
    full = read_result(sound.files["bursts"])["replay"]
    assert 4 <= full.sum() <= len(full) - 4 and np.sum(full != quick) <= 1


def test_sound_data_meet_the_premise_and_show_their_replay(sound):
    assert sound.found("held_out_information")["value"] > 0.5
    assert sound.found("manifold_count")["value"] == 2
    for metric in ("replay_fraction", "burst_compression"):
        assert sound.found(metric, epoch="")["p_value"] <= 0.05


def test_a_model_of_shifted_cells_judges_nothing(tmp_path, rng):
    study = whole_study(tmp_path, shift_recording(two_tracks.simulate(3, 40, 100, 6), rng))
    study.run("replay.runs.test", "replay.reactivation.test")
    assert study.found("burst_count")["value"] > 0
    fractions = "replay_fraction", "reactivation_fraction"
    for metric in ("manifold_count", "runs_above_all_circular", *fractions):
        row = study.found(metric)
        assert row["verdict"] == "withheld" and "held-out runs" in row["reason"]


def test_bursts_without_content_have_no_compression(tmp_path):
    recording = two_tracks.simulate(1, 40, 100, 10, content=False, cells="doublets")
    study = bench(tmp_path, recording, "linear_track")
    study.run("replay.running.select", "replay.events.find")
    assert not study.found("burst_compression")["p_value"] <= 0.05
    assert study.found("burst_bin_size")["verdict"] == "withheld"
    assert np.load(study.files["events"])["bin_size"] == 0.017
    assert any(note["kind"] == "warning" and "0.017" in note["text"] for note in study.notes)
    # The paper takes any peak.
    study.settings["statistics"] = "paper"
    study.run("replay.events.find")
    published = study.found("burst_compression")
    assert published["value"] > 5 and np.isnan(published["p_value"])


@pytest.mark.parametrize("packet", PACKETS, ids=str)
def test_bursts_that_stay_in_one_place_have_no_compression(tmp_path, packet):
    recording = two_tracks.with_stationary_bursts(0, 40, 100, 20, **packet)
    study = bench(tmp_path, recording, "linear_track", replay={"correlogram_shuffles": 39})
    study.run("replay.running.select", "replay.events.find")
    assert study.found("burst_compression")["p_value"] > 0.05
    assert study.found("burst_bin_size")["verdict"] == "withheld"


@pytest.mark.parametrize("moving", [True, False])
def test_order_is_found_through_the_fork_of_a_t_maze(tmp_path, rng, moving):
    """The arms are longer than the stem, so linear position runs from one's tip to the other's."""

    def place(along, arm):
        return np.column_stack([arm * np.maximum(along - 100, 0), np.minimum(along, 100)])

    fields = place(rng.uniform(0, 240, 60), rng.choice([-1, 1], 60))

    def rates(position):
        return 0.1 + 14 * np.exp(-cdist(position, fields, "sqeuclidean") / (2 * 14**2))

    out = np.linspace(0, 240, 400)
    path = np.vstack([place(np.r_[out, out[::-1]], arm) for arm in [1, -1] * 6])
    parts = [poisson_spikes(rng, rates(path), 0, 0.02)]
    for k in range(30):
        along = out[:: rng.choice([-1, 1])] if moving else np.full(80, rng.uniform(0, 240))
        content = 10 * rates(place(along, (-1) ** k))
        parts.append(poisson_spikes(rng, content, 200.2 + 3 * k - len(along) / 2000, 0.001))
        parts.append(poisson_spikes(rng, np.full((1, 60), 4.0), 200 + 3 * k, 0.4))
    recording = Recording(
        units=unit_table(60),
        spike_times=join_trains(parts),
        epochs={"wake": np.array([[0, 192.0]]), "rest": np.array([[198, 292.0]])},
        behavior={"position": Signal(0.02 * np.arange(len(path)) + 0.01, path, "cm")},
    )
    study = bench(tmp_path, recording, "choice_maze", replay={"correlogram_shuffles": 39})
    study.run("replay.running.select", "replay.events.find")
    if moving:
        assert study.found("burst_bin_size")["value"] == pytest.approx(0.025, rel=0.25)
    else:
        assert study.found("burst_bin_size")["reason"] == NO_ORDER


def test_the_halves_agreement_is_that_of_plain_loops(rng):
    events, peaks = np.arange(12.0).reshape(6, 2), rng.integers(8, size=12) * 1.0
    trains, order = [np.sort(rng.uniform(0, 12, 15)) for _ in peaks], rng.random(12)
    pairs = [(i, j) for i, j in combinations(range(12), 2) if abs(peaks[i] - peaks[j]) < 4]

    def direction(spikes, half, fields):
        total, squares = 0.0, 1e-12
        for i, j in pairs:
            if i in half and j in half and peaks[i] != peaks[j]:
                weight = (1 / len(spikes[i]) + 1 / len(spikes[j])) ** -0.5
                lag = spikes[j].mean() - spikes[i].mean()
                total += weight * np.sign(lag * (fields[j] - fields[i]))
                squares += weight**2
        return total / np.sqrt(squares)

    expected = np.zeros((2, 2))
    for start, stop in events:
        spikes = [train[(train >= start) & (train < stop)] for train in trains]
        active = np.flatnonzero([len(own) for own in spikes])
        above = peaks[active] > np.median(peaks[active])
        halves = active[~above], active[above]
        for (draw, fields), k in product(enumerate([peaks, order]), (0, 1)):
            other = direction(spikes, halves[1 - k], peaks)
            expected[draw, k] += direction(spikes, halves[k], fields) * other
    fired = field_order.firing_times(trains, events)
    found = field_order.agreement(*fired, peaks, np.array(pairs), order[None])
    assert np.all(expected != 0) and found == pytest.approx(expected)


def test_order_counts_in_both_directions_and_fixed_delays_do_not(rng):
    peaks, pairs = np.arange(24.0), np.array(list(combinations(range(24), 2)))

    def chance(delays):
        times, orders = delays + rng.normal(0, 3, (20, 24)), rng.random((99, 24))
        agreements = field_order.agreement(times, np.ones((20, 24)), peaks, pairs, orders)
        return field_order.order_p_value(agreements)

    assert chance(np.outer([1, -1] * 10, peaks)) == 0.01
    assert np.mean([chance(rng.permutation(peaks)) <= 0.05 for _ in range(100)]) <= 0.05
    # A third of the cells, at one end, fire last: the later, the nearer they are to it.
    assert np.mean([chance(30 * np.exp(-(peaks**2) / 16)) <= 0.05 for _ in range(300)]) <= 0.1


def test_each_maze_has_its_own_compression(tmp_path):
    """The second track is run at half the pace, so the same bursts are twice as compressed."""
    recording = two_tracks.simulate(2, 60, 150, 25, compression=15)
    start, stop = recording.contexts["maze2"][0]

    def slowed(times):
        return times + np.clip(times - start, 0, stop - start)

    recording = replace(
        recording,
        spike_times=[slowed(train) for train in recording.spike_times],
        epochs={name: slowed(spans) for name, spans in recording.epochs.items()},
        contexts={name: slowed(spans) for name, spans in recording.contexts.items()},
        behavior={k: replace(s, times=slowed(s.times)) for k, s in recording.behavior.items()},
        events={},
    )
    study = bench(tmp_path, recording, "linear_track", replay={"correlogram_shuffles": 39})
    study.run("replay.running.select", "replay.events.find")
    values = [
        study.found("context_burst_compression", epoch=m)["value"] for m in recording.contexts
    ]
    assert values == pytest.approx([15, 30], rel=0.25)


def test_a_field_in_one_direction_makes_a_place_cell():
    """Cells 0 and 1 fire in opposite halves on the way back, so their pooled curves are flat."""
    linear = np.tile(np.r_[np.arange(0, 100, 2), np.arange(98, -1, -2)], 4)[:, None] * 1.0
    forward = np.tile(np.arange(100) < 50, 4)
    field = (linear[:, 0] < 50) == forward
    values = np.column_stack([3 * field, 3 * field, np.ones(400)])
    counts = Activity(
        values, np.arange(400) / 2, np.zeros(400, int), np.arange(3), np.full(400, ""), 0.5
    )
    np.testing.assert_array_equal(near_pairs(counts, linear, forward), [[0, 1]])
    assert len(near_pairs(counts, linear, np.ones(400, bool))) == 0


def test_an_unclear_count_is_withheld_with_all_that_rests_on_it(sound, tmp_path, monkeypatch):
    def split_vote(path, *_):
        return ManifoldCount(pd.DataFrame({"count": [2, 2, 1, 3]}), np.arange(len(path)) % 2)

    monkeypatch.setattr("spikefold.studies.replay.fit.count_manifolds", split_vote)
    study = copy(sound)
    study.folder, study.files, study.findings = tmp_path, dict(sound.files), []
    study.run("replay.fit.fit", "replay.runs.test")
    for metric in ("manifold_count", "manifold_purity"):
        assert "unclear" in study.found(metric)["reason"]
    assert read_result(study.files["manifold"])["manifold"].isna().all()
    assert "manifold_share_2" not in read_result(study.files["runs"])
    findings = Findings(judge(pd.DataFrame(study.findings, columns=FINDING_COLUMNS)))
    assert "unclear: at most 50% of 4" in next(shape(findings, False))


def test_a_fit_that_was_stored_without_votes_is_still_tested(sound, tmp_path):
    stored = np.load(sound.files["manifolds"])
    study = copy(sound)
    study.folder, study.findings = tmp_path, []
    study.files = sound.files | {"manifolds": tmp_path / "stored.npz"}
    np.savez(study.files["manifolds"], **{k: stored[k] for k in ("labels", "rows", "contexts")})
    study.run("replay.runs.test")
    votes = read_result(study.files["manifold_votes"])
    assert votes["count"].tolist() == [sound.found("manifold_count")["value"]]


def test_the_directions_of_one_track_are_one_manifold_and_two_by_the_paper(tmp_path):
    recording = two_tracks.simulate(0, 40, 100, 0, remap=False, directional=True)
    study = bench(tmp_path, recording, "linear_track", **SMALL)
    study.run("replay.running.select")
    for statistics, count in (("calibrated", 1), ("paper", 2)):
        study.settings["statistics"] = statistics
        study.run("replay.fit.fit")
        assert study.found("manifold_count")["value"] == count


def test_too_few_bursts_are_not_shuffled(sound, tmp_path):
    stored = dict(np.load(sound.files["events"]))
    np.savez(tmp_path / "few.npz", **(stored | {"epoch": stored["epoch"][:9]}))
    study = copy(sound)
    study.folder, study.findings = tmp_path, []
    study.files = sound.files | {"events": tmp_path / "few.npz"}
    study.run("replay.reactivation.test")
    assert "there are 9" in study.found("reactivation_fraction")["reason"]

"""The explorer's data: the right values at the right times, in the right coordinates."""

import json
from dataclasses import replace

import numpy as np
import pytest
from explored import payload_of, unpacked
from helpers import SMALL
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

import spikefold
from spikefold import explorer
from spikefold.analysis.bursts import event_counts
from spikefold.binning import bin_spikes
from spikefold.explorer import overlays, payloads
from spikefold.explorer.thinning import thin
from spikefold.io.results import read_result
from spikefold.manifolds.inverted_file import nearly_nearest
from spikefold.pipeline.config import read_config, resolve
from spikefold.recording import BinnedCounts, Recording, Signal, Traces, unit_table
from spikefold.stored import replay
from spikefold.stored.files import Files, dimensions

pytestmark = pytest.mark.xdist_group("small")
RING = 'sim_<b>&"x'


@pytest.fixture(scope="module")
def results(small_run):
    return spikefold.open_results(small_run)


@pytest.fixture(scope="module")
def texts(results):
    return explorer.read_payloads(results.folder / "logs" / "explorer.jsonl")


def settings_of(name):
    return resolve(read_config(SMALL))[name] | {"unit_length": False}


def drawn(fit):
    return fit.coordinates if fit.point_cloud is None else fit.point_cloud


def test_every_fit_is_shown_with_its_own_times_and_spikes(results, texts):
    fits = [(dataset, fit) for dataset in results.values() for fit in dataset.manifolds]
    assert {(dataset.name, fit.population) for dataset, fit in fits} == set(texts)
    for dataset, fit in fits:
        text = texts[dataset.name, fit.population]
        assert not set("<>&") & set(text) and len(text) <= payloads.MOST_BYTES
        session = unpacked(text)
        by_name = {(entry["study"], entry["method"]): entry for entry in session["manifolds"]}
        entry = by_name[fit.study, fit.method]
        timeline = session["timelines"][entry["timeline"]]
        times = timeline["variables"]["time"]["values"]
        rows = np.abs(fit.times - times[:, None]).argmin(axis=1)
        np.testing.assert_allclose(times, fit.times[rows], atol=1e-4)
        error = np.abs(np.transpose(entry["points"]) - drawn(fit)[rows])
        assert (error <= np.ptp(drawn(fit), axis=0) / 4000).all()
        trains = dict(
            zip(dataset.recording.units["unit"], dataset.recording.spike_times, strict=True)
        )
        edges = (
            fit.times[rows, None] + timeline["shift"] + timeline["width"] * np.array([-0.5, 0.5])
        )
        counts = [
            ((edges[:, :1] <= trains[cell]) & (trains[cell] < edges[:, 1:])).sum(axis=1)
            for cell in session["cells"]
        ]
        np.testing.assert_array_equal(timeline["counts"], np.ravel(counts))


def test_waking_that_is_placed_as_sleep_is_lands_on_its_own_points(results):
    fits = [(RING, fit) for fit in results[RING].manifolds] + [
        ("sim_field", results["sim_field"].manifold("mind"))
    ]
    for name, fit in fits:
        if fit.model_path is not None:
            placed = overlays.place(fit, fit.counts, settings_of(name)).coordinates
            np.testing.assert_allclose(placed, drawn(fit), atol=1e-5, err_msg=repr(fit))
    running = results["sim_tracks"].manifold()
    placed = overlays.place(running, running.counts, settings_of("sim_tracks")).coordinates
    assert np.median(np.abs(placed - running.coordinates)) < 0.3 * running.coordinates.std()


@pytest.mark.parametrize("method", ["isomap", "spud"])
def test_sleep_is_placed_by_its_exact_neighbours(results, monkeypatch, method):
    fit, asked = results[RING].manifold(method, study="compare"), []
    embedding = fit.model if method == "isomap" else fit.model["isomap"]

    def search(reference, points, k, recall):
        asked.append(recall)
        return nearly_nearest(reference, points, k, recall)

    monkeypatch.setattr("spikefold.manifolds.isomap.nearly_nearest", search)
    overlays.Epochs(results[RING].recording, fit.counts.epoch, settings_of(RING)).on(fit)
    assert set(asked) == {1} and embedding.recall < 1


def test_sleep_lies_in_its_epoch(results, texts):
    session = unpacked(texts[RING, "all"])
    for entry in session["manifolds"]:
        assert "nrem" in [overlay["name"] for overlay in entry["overlays"]]
        for overlay in entry["overlays"]:
            timeline = session["timelines"][overlay["timeline"]]
            times = timeline["variables"]["time"]["values"][:, None]
            start, stop = results[RING].recording.epochs[overlay["name"]].T
            assert ((start < times) & (times < stop)).any(axis=1).all()
            assert np.shape(overlay["points"]) == (len(entry["points"]), len(times))


@pytest.mark.parametrize(
    ("name", "method", "population"),
    [(RING, "joint_nrem", "all"), ("sim_maze", "joint_ripples", "dense")],
)
def test_joint_embeddings_get_the_times_that_they_were_made_from(results, name, method, population):
    """Their tables have no waking times. Distances must follow the spikes at these best."""
    fit, recording = results[name].manifold(method, None, population), results[name].recording
    trains = [recording.spike_times[row] for row in recording.population(population)]
    for path in (fit, *fit.overlays.values()):
        times, points = path.times[:300], path.coordinates[:300]
        windows = times[:, None] + path.bin_size * np.array([-0.5, 0.5])
        roots = np.sqrt(event_counts(trains, windows))
        match = [
            np.corrcoef(pdist(points), pdist(np.roll(roots, k, 0)))[0, 1] for k in (0, -1, 1, 9)
        ]
        assert np.argmax(match) == 0 and match[0] > 0.2


def test_bursts_take_the_paths_and_times_of_the_study(results):
    session = results["sim_tracks"]
    bursts = replay.bursts(Files(session.folder, "all"))
    overlay = overlays.burst_paths(session.manifold(), bursts)
    path, examples = overlay.trajectory, session.folder / "replay" / "examples_all.paths.tsv"
    for event, rows in read_result(examples).groupby("event"):
        np.testing.assert_allclose(
            path.coordinates[path.segments == event], dimensions(rows), atol=1e-3
        )
    for burst, title in zip(bursts.table.itertuples(), overlay.bursts, strict=True):
        times = path.times[path.segments == burst.event]
        assert len(times) == burst.bins and times.mean() == pytest.approx(
            (burst.start + burst.stop) / 2
        )
        assert title.endswith(": meets the criterion") == burst.replay
    assert bursts.verdicts[""] in ("shown", "not shown")


def test_a_fault_is_said_in_the_explorer_and_stops_no_report(results, tmp_path):
    (tmp_path / "recording.nwb").symlink_to(results["sim_field"].folder / "recording.nwb")
    (line,) = payloads.of_dataset("sim_field", tmp_path, settings_of("sim_field"))
    assert "all.counts.npz is missing" in json.loads(line)["error"]


@given(
    st.lists(st.integers(1, 400), min_size=1, max_size=30), st.integers(20, 900), st.integers(1, 5)
)
def test_thinning_keeps_to_its_limit_and_joins_nothing_across_a_gap(lengths, most, longest):
    segments = np.repeat(np.arange(len(lengths)), lengths)
    shown = thin(segments, most, longest)
    assert min(most, len(segments)) / 3 <= len(shown.rows) <= most and shown.stride <= longest
    joined = np.diff(shown.runs) == 0
    assert (np.diff(shown.rows)[joined] == shown.stride).all()
    assert (np.diff(segments[shown.rows])[joined] == 0).all()
    first = shown.rows - (shown.stride - 1) // 2
    np.testing.assert_array_equal(segments[first], segments[first + shown.stride - 1])


def test_thinned_trials_are_whole_and_of_every_label_in_a_cycle():
    segments = np.repeat(np.arange(800), 30)
    trials, sizes = np.unique(segments[thin(segments, 3000, whole=True).rows], return_counts=True)
    assert set(sizes) == {30} and np.bincount(trials % 8).min() >= 8
    assert np.diff(np.r_[0, trials, 800]).max() < 20


def test_a_thousand_cells_over_three_hours_stay_small(rng):
    times = np.arange(0.25, 10_800, 0.5)
    spikes = np.tile(rng.poisson(2.5, (2160, 1100)).astype(np.int16), (10, 1))
    recording = Recording(
        unit_table(1100), {"wake": np.array([[0, 10_800]])}, binned=BinnedCounts(spikes, times, 0.5)
    )
    counts = bin_spikes(recording, recording.epochs["wake"], 0.5)
    text = payload_of(recording, counts, rng.normal(size=(len(times), 3)))
    session = unpacked(text)
    shown = session["timelines"][0]["variables"]["time"]["values"]
    assert len(text) < 450_000 and (len(session["cells"]), session["n_cells"]) == (1000, 1100)
    assert np.diff(np.r_[0, shown, 10_800]).max() < 900
    assert f"{len(shown)} of 21,600 bins" in session["timelines"][0]["thinning"]


def test_calcium_is_counted_in_events_and_lost_tracking_stays_lost(rng):
    frames = np.arange(1200) / 20 + rng.uniform(0, 0.005, 1200)
    traces = Traces(rng.exponential(size=(1200, 5)) * (rng.random((1200, 5)) < 0.1), frames, 0.05)
    place = Signal(frames, np.where((frames > 20) & (frames < 30), np.nan, frames), "cm")
    recording = Recording(unit_table(5), {"wake": np.array([[0, 60]])}, traces=traces)
    recording = replace(recording, behavior={"linear_position": place})
    counts = bin_spikes(recording, recording.epochs["wake"], 0.2)
    session = unpacked(payload_of(recording, counts, counts.values[:, :2]))
    (timeline,), order = session["timelines"], list(map(int, session["cells"]))
    assert session["rate_unit"] == "events/s"
    np.testing.assert_allclose(timeline["counts"], counts.values[:, order].T.ravel(), atol=0.051)
    expected = np.where((counts.times > 20) & (counts.times < 30), np.nan, counts.times)
    shown = timeline["variables"]["behavior/linear_position/0"]["values"]
    np.testing.assert_allclose(shown, expected, atol=0.02)


def test_the_scripts_cannot_end_their_element():
    for script in (explorer.library(), explorer.script()):
        assert "</script" not in script.lower() and "<!--" not in script

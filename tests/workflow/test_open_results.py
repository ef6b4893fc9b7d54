"""`spikefold.open_results` against the tables of a real run, and on old or damaged folders."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, call

import spikefold
from spikefold.errors import InputError
from spikefold.io.results import read_result, write_table
from spikefold.pipeline.config import read_config
from spikefold.pipeline.fingerprint import reachable
from spikefold.precision import rounded
from spikefold.stored.files import dimensions
from spikefold.stored.geometry import RIPPLE_WINDOW
from spikefold.stored.manifold import Trajectory

pytestmark = pytest.mark.xdist_group("small")
RING = 'sim_<b>&"x'


@pytest.fixture(scope="module")
def results(small_run):
    return spikefold.open_results(small_run)


@pytest.fixture
def moved(small_run, tmp_path):
    unread = shutil.ignore_patterns("*.png", "*.pdf", "*.svg", "*.html", "*.gif", "logs")
    return Path(shutil.copytree(small_run / "results", tmp_path / "sent", ignore=unread))


def rewrite(path, query):
    write_table(read_result(path).query(query), path)


def test_the_example_in_the_docs(small_run, monkeypatch):
    monkeypatch.chdir(small_run)
    exec(
        re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text())[0],
        names := {},
    )
    manifold, path = names["manifold"], names["path"]
    np.testing.assert_allclose(names["placed"], manifold.coordinates, atol=1e-6)
    np.testing.assert_array_equal(path.values, manifold.coordinates)
    trials = names["session"].recording.events["trials"]
    assert len(path.time_support) == len(set(manifold.segments)) > 8
    assert path.time_support.tot_length() == pytest.approx(len(path) * manifold.bin_size, 1e-4)
    between = (trials["stop"].to_numpy()[:-1] + trials["start"].to_numpy()[1:]) / 2
    assert not any(
        ((start < between) & (between < stop)).any() for start, stop in manifold.intervals
    )


def test_names_are_the_configs(results):
    config = read_config(ROOT / "tests" / "small.yaml")
    assert set(results) == set(config["datasets"]) and set(results.groups) == set(config["groups"])
    assert results.groups["sim_group"].members["dataset"].tolist() == ["sim_maze"]
    assert results["sim_maze"].populations == ["sparse", "dense"]
    assert set(results[RING].findings["dataset"]) == {RING}
    assert len(results[RING].recording.units) == 14
    assert repr(RING) in repr(results) and "'joint_nrem'" in repr(results[RING])
    studies = {fit.study for dataset in results.values() for fit in dataset.manifolds}
    assert studies == {"compare", "attractor", "variability", "geometry", "replay", "trials"}


@pytest.mark.parametrize(
    ("name", "study", "method", "table"),
    [
        (RING, "compare", "isomap", "manifolds_all"),
        (RING, "compare", "spud", "manifolds_all"),
        (RING, "attractor", "spud", "ring_all"),
        ("sim_tracks", "replay", "pgplvm", "manifold_all"),
    ],
)
def test_coordinates_and_times_are_those_behind_the_figures(results, name, study, method, table):
    rows = read_result(results[name].folder / study / f"{table}.tsv")
    rows = rows[rows["method"] == method].dropna(axis=1, how="all") if "method" in rows else rows
    fit = results[name].manifold(method, study)
    drawn = fit.coordinates if fit.point_cloud is None else fit.point_cloud
    drawn = rounded(drawn) if study == "compare" else drawn
    np.testing.assert_allclose(drawn, dimensions(rows), rtol=1e-6)
    np.testing.assert_allclose(fit.times, rows["time"], rtol=1e-6)
    assert fit.circular == (method == "spud")


def test_trials_keep_their_labels_and_clock(results):
    session = results["sim_trials"]
    fit, events = session.manifold(), session.recording.events["trials"]
    assert fit.trials["label"].tolist() == events["label"].astype(str)[fit.trials["trial"]].tolist()
    assert np.ptp(fit.trials["time_from_event"].to_numpy().reshape(40, -1), axis=0).max() < 1e-4
    assert fit.model.n_components == fit.coordinates.shape[1]


def test_errors_say_what_there_is(results):
    with pytest.raises(KeyError, match="no dataset 'rat'. There are: .*'sim_maze'"):
        results["rat"]
    with pytest.raises(InputError, match="(?s)no manifolds with method='umap'.*'isomap'"):
        results[RING].manifold("umap")
    with pytest.raises(InputError, match="(?s)2 manifolds.*'sparse'.*'dense'"):
        results["sim_maze"].manifold("isomap")
    with pytest.raises(InputError, match="stores no model"):
        _ = results["sim_maze"].manifold("isomap", population="dense").model
    with pytest.raises(InputError, match="store no coordinates"):
        results["sim_controls"].manifold()
    with pytest.raises(InputError, match="no findings.tsv"):
        spikefold.open_results(results[RING].folder)
    assert "rat" not in results and results[RING].manifold("spud").study == "compare"


def test_files_that_the_last_run_did_not_use_are_not_offered(moved):
    rewrite(moved / "findings.tsv", "dataset not in ('sim_sweep', 'sim_field')")
    rewrite(moved / "notes.tsv", "dataset not in ('sim_sweep', 'sim_field')")
    rewrite(moved / "findings.tsv", "study != 'attractor' and population != 'dense'")
    rewrite(next(moved.glob("*/compare/manifolds_all.methods.tsv")), "method in ('pca', 'spud')")
    failure = {"dataset": "sim_field", "kind": "dataset", "cause": "xy.csv is empty."}
    write_table(pd.DataFrame([failure]), moved / "failures.tsv")
    results = spikefold.open_results(moved)
    assert "sim_sweep" not in results and "failed: 'sim_field'" in repr(results)
    with pytest.raises(KeyError, match="failed: xy.csv is empty"):
        results["sim_field"]
    assert [fit.method for fit in results[RING].manifolds] == ["pca", "spud"]
    assert results["sim_maze"].manifold("isomap").population == "sparse"


def test_missing_damaged_and_mismatched_files_are_named(moved):
    (moved / "sim_tracks/work/all.replay_train.npz").unlink()
    (moved / "sim_trials/work/all.trials_pca.npz").write_bytes(b"PK\x03\x04")
    shutil.copy(moved / "sim_field/work/all.variability_counts.npz", moved / "sim_sweep/work")
    results = spikefold.open_results(moved)
    for name, message in {
        "sim_tracks": "replay_train.npz is missing",
        "sim_trials": "trials_pca.npz is damaged",
        "sim_sweep": "from different runs",
    }.items():
        with pytest.raises(InputError, match=message):
            results[name].manifold()


def test_results_of_the_first_release_open(tmp_path):
    released = ROOT / "tests" / "compatibility" / "fdda0b1"
    shutil.unpack_archive(released / "results.zip", tmp_path)
    shutil.copy(released / "recording.nwb", tmp_path / "results" / "sim_ring")
    session = spikefold.open_results(tmp_path)["sim_ring"]
    fit = session.manifold("pca")
    assert session.populations == ["CA1"] and len(session.recording.units) == 8
    np.testing.assert_allclose(fit.to_pynapple().time_support, [[0, 28], [30, 60]], atol=1e-5)
    placed = fit.model.transform(fit.counts.rates(0.7, sqrt=True).values)
    np.testing.assert_allclose(placed, fit.coordinates, atol=1e-6)


def test_pynapple_gets_every_bin_of_windows_that_overlap_or_touch(monkeypatch):
    times = np.array([0.5, 1.5, 2.5, 2.0, 3.0, 4.0, 5.0, 9.0])
    segments = np.array([0, 0, 0, 1, 1, 1, 2, 3])
    path = Trajectory(coordinates=times[:, None], times=times, segments=segments, bin_size=1.0)
    frame = path.to_pynapple()
    assert frame.t.tolist() == frame.values[:, 0].tolist() == sorted(times)
    np.testing.assert_allclose(frame.time_support, [[0, 4.5], [4.5, 5.5], [8.5, 9.5]], atol=1e-5)
    monkeypatch.setitem(sys.modules, "pynapple", None)
    with pytest.raises(ImportError, match="extra `pynapple`"):
        path.to_pynapple()


def test_importing_the_package_loads_nothing_else():
    assert "False" in call(
        sys.executable, "-c", "import sys, spikefold; print('numpy' in sys.modules)"
    )
    assert reachable("spikefold") == {"spikefold"}


def test_ripples_have_the_studys_window():
    from spikefold.studies.geometry.ripples import WINDOW

    assert RIPPLE_WINDOW == WINDOW

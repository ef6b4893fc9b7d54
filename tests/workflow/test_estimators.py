"""A user's own estimator, named in the config."""

import pytest
from helpers import bench, compare, findings, planned, run, write_config

from spikefold.errors import InputError
from spikefold.io.models import load_model
from spikefold.io.results import read_result
from spikefold.method_catalog import built_in
from spikefold.pipeline.config import resolve
from spikefold.pipeline.paths import PACKAGE
from spikefold.pipeline.schema import settings_schema
from spikefold.simulate import head_direction

RING = {"task": "head_direction", "simulate": {"kind": "head_direction"}}
LIGHT = {"validation": {"folds": 2, "resamples": 19, "decoder_samples": 150}}
OWN = """
import numpy as np

class RootAxes:
    def __init__(self, n_components, power):
        self.n_components, self.power = n_components, power

    def fit(self, X, segments):
        assert np.array_equal(X, X.round()) and len(segments) == len(X)
        self.axes = np.linalg.eigh(np.cov(X.T**self.power))[1][:, -self.n_components :]

    def transform(self, X):
        return X**self.power @ self.axes
"""


def test_a_file_in_the_working_folder_joins_the_scoreboard_with_no_behaviour(tmp_path):
    (tmp_path / "mine.py").write_text(OWN)
    roots = {"class": "mine.RootAxes", "parameters": {"power": 0.5}, "takes": "counts"}
    config = {
        **LIGHT,
        "estimators": {
            "roots": roots | {"label": "My <roots>"},
            "absent": {"class": "no_such_package.Model", "optional": True},
        },
        "compare": {"methods": ["pca", "roots", "absent"], "cell_folds": 1},
        "variables": [],
        "datasets": {
            "sim_ring": {
                "task": "other",
                "simulate": {"kind": "head_direction", "n_cells": 16, "duration": 120},
            }
        },
    }
    write_config(tmp_path, config)
    run(tmp_path, "--cores", "1")
    bits = findings(tmp_path).query("metric == 'bits_per_spike'").set_index("method")["ci_low"]
    assert list(bits.index) == ["pca", "roots"] and bits.min() > 0.2
    page = (tmp_path / "results/report.html").read_text()
    assert "My &lt;roots&gt; (mine.RootAxes, power = 0.5)" in page and "no_such_package" in page
    assert "absent" in set(read_result(tmp_path / "results/notes.tsv")["subject"])
    with pytest.raises(InputError, match="only records that a RootAxes"):
        load_model(tmp_path / "results/sim_ring/models/roots_all.npz")
    (tmp_path / "mine.py").write_text(OWN + "\n# edited\n")
    printed = run(tmp_path, "--dry-run")
    assert "compare_fit" in planned(printed) and "method=pca" not in printed


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"compare": {"methods": ["isomapp"]}}, "Did you mean 'isomap'"),
        ({"variability": {"method": "isomap"}}, "needs a stored map back"),
        ({"estimators": {"mine": {"class": "no_such_package.A"}}}, "no module 'no_such_package'"),
        ({"estimators": {"mine": {}}}, "'class' is missing"),
        ({"estimators": {"chance": {"class": "sklearn.decomposition.NMF"}}}, "name is taken"),
        ({"estimators": {"mine": {"klass": "a.B"}}}, "Did you mean 'class'"),
    ],
)
def test_a_wrong_method_is_refused_before_any_job(config, message):
    with pytest.raises(InputError, match=message):
        resolve(config | {"datasets": {"sim_ring": RING}})


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"class": "sklearn.manifold.TSNE"}, "has no `transform`"),
        ({"class": "sklearn.manifold.Nothing"}, "cannot be imported"),
        ({"class": "sklearn.decomposition.NMF", "parameters": {"rank": 2}}, "constructor failed"),
    ],
)
def test_an_estimator_that_cannot_serve_is_explained(tmp_path, entry, message):
    study = bench(tmp_path, head_direction.simulate(0, 6, 60), "other", estimators={"mine": entry})
    with pytest.raises(InputError, match=f"estimators.mine: .*{message}"):
        study.run("compare.fit.fit", method="mine")


def test_unit_length_hides_the_populations_gain(tmp_path):
    from spikefold.activity import Activity
    from spikefold.studies.compare.split import features

    study = bench(
        tmp_path, head_direction.simulate(0, 8, 60), "other", compare={"unit_length": True}
    )
    job, counts = study.job("compare.fit.fit"), Activity.load(study.files["counts"])
    before = features(job, "isomap", counts).values
    counts.values[:] *= 3
    assert features(job, "isomap", counts).values == pytest.approx(before)
    assert features(job, "lattice", counts) is counts


def test_every_module_of_methods_is_declared_and_has_settings():
    modules = {path.stem for path in (PACKAGE / "methods").glob("*.py")} - {"__init__", "imported"}
    assert modules == set(built_in()) <= set(settings_schema()["properties"])


@pytest.mark.deployment
def test_umap_needs_only_its_name(tmp_path):
    pytest.importorskip("umap")
    settings = {**LIGHT, "compare": {"methods": ["umap"], "cell_folds": 0}}
    study = bench(tmp_path, head_direction.simulate(0, 16, 80), "head_direction", **settings)
    assert compare(study, "umap").found("decoding_error", method="umap")["value"] < 0.3

"""What users wrote and stored with commit fdda0b1 still opens, runs and gives the same answers."""

import inspect
import runpy
import shutil
from functools import reduce
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_stored_whole, findings, run

from spikefold.activity import smooth
from spikefold.io.models import load_model
from spikefold.io.results import read_result
from spikefold.io.store import load_recording

RELEASED = Path(__file__).with_name("fdda0b1")
ANSWERS = dict(np.load(RELEASED / "answers.npz"))


def test_a_recording_of_format_1_opens_whole(tmp_path):
    recording = load_recording(RELEASED / "recording.nwb")
    assert recording.units["id"].tolist() == list(range(10, 18))
    assert set(recording.units["population"]) == {"CA1"}
    assert recording.epochs["wake"].tolist() == [[0, 28], [30, 60]]
    assert recording.events["trials"]["label"].tolist() == ["left", "right"]
    np.testing.assert_array_equal(recording.lfp.values[:, 0], np.arange(124) % 7)
    assert_stored_whole(recording, tmp_path / "again.nwb")


@pytest.mark.parametrize("name", ["pca", "isomap", "spud", "mind", "pgplvm"])
def test_a_saved_model_gives_the_same_answer(name):
    counts, times, segments = (ANSWERS[key] for key in ("counts", "times", "segments"))
    rates = np.sqrt(smooth(counts / 0.2, segments, 2))
    arguments = (counts, times, segments) if name == "pgplvm" else (rates,)
    answer = load_model(RELEASED / f"{name}.npz").transform(*arguments)
    np.testing.assert_allclose(answer, ANSWERS[name], atol=1e-4, strict=True)


def test_the_script_gives_the_same_answers(monkeypatch):
    monkeypatch.chdir(RELEASED)
    answers = runpy.run_path("script.py")["answers"]
    for name, expected in ANSWERS.items():
        # Processors round differently, which an iterative fit amplifies.
        tolerance = 0.02 if name in ("spud", "mind", "pgplvm") else 1e-5
        assert answers[name].shape == expected.shape, name
        assert np.nanmedian(np.abs(answers[name] - expected)) < tolerance * np.nanstd(expected), (
            name
        )


def test_the_config_gives_the_same_files_and_findings(tmp_path):
    for name in ("config.yaml", "session.nwb", "tracking.csv"):
        shutil.copy(RELEASED / name, tmp_path)
    run(tmp_path, "--cores", "1", "--configfile", "config.yaml")
    paths = (RELEASED / "paths.txt").read_text().split()
    assert [path for path in paths if not (tmp_path / path).is_file()] == []
    before, now = read_result(RELEASED / "findings.tsv"), findings(tmp_path)
    assert list(now)[: before.shape[1]] == list(before)
    keys = ["dataset", "population", "study", "method", "metric"]
    both = before.merge(now, "left", on=keys, suffixes=("", "_now"), indicator=True)
    assert set(both["_merge"]) == {"both"}
    # Facts of the input stay. A statistic may be corrected, but must still find the planted code.
    facts = both.query("metric in ('unit_count', 'duration', 'tracked_fraction')")
    np.testing.assert_allclose(facts["value_now"], [8, 58, 1])
    decoded = both.query("metric == 'decoding_r2' and method in ('pca', 'raw_rates')")
    assert len(decoded) == 2 and decoded["value_now"].min() > 0.8


def test_functions_keep_their_arguments():
    """A line gives the module, the name and the arguments; * marks one that goes only by name."""
    for line in (RELEASED / "signatures.txt").read_text().splitlines():
        module, name, *arguments = line.split()
        function = reduce(getattr, name.split("."), import_module(module))
        signature = inspect.signature(getattr(function, "py_func", function))
        positional = [argument for argument in arguments if argument[0] != "*"]
        assert list(signature.parameters)[: len(positional)] == positional, line
        signature.bind(*positional, **{a[1:]: None for a in arguments if a[0] == "*"})

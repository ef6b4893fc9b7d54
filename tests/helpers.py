"""What the tests share: running steps and workflows, and writing a lab's files."""

import os
import re
import subprocess
import sys
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from spikefold.calibration.bench import Bench
from spikefold.io.results import read_result
from spikefold.pipeline.config import read_config, shared_settings
from spikefold.pipeline.files import file_name

ROOT = Path(__file__).resolve().parents[1]
SMALL = ROOT / "tests" / "small.yaml"
ONE_FORMAT = {"figures": {"formats": ["png"]}}  # which halves the drawing
COMMAND = Path(sys.executable).with_name("spikefold")


def bench(folder, recording, task, population="all", **changes):
    settings = shared_settings({}, task, changes) | {"task": task, "populations": [population]}
    return Bench(folder, recording, settings, population)


def compare(study, *methods):
    """Fit and score these methods on a bench."""
    for method in methods:
        study.run("compare.fit.fit", method=method)
        study.files[method] = study.files["coordinates"].rename(study.folder / f"{method}.npz")
    study.run("compare.score.score")
    return study


def call(*command, cwd=None, fails=False, env=None, timeout=1200):
    """What the command printed."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=os.environ | (env or {}),
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        timeout=timeout,
    )
    assert (done.returncode != 0) == fails, done.stdout[-5000:]
    return done.stdout


def run(folder, *arguments, **options):
    return call(COMMAND, "run", *arguments, cwd=folder, **options)


def planned(printed):
    """The rules in the plan that a dry run printed."""
    return set(re.findall(r"(?m)^(?:local)?rule (\w+):", printed)) - {"all"}


def write_config(folder, config):
    (folder / "config").mkdir(parents=True, exist_ok=True)
    text = yaml.safe_dump(config, allow_unicode=True, sort_keys=False)
    (folder / "config" / "config.yaml").write_text(text, encoding="utf-8")


def findings(folder):
    return read_result(folder / "results" / "findings.tsv")


def write_kilosort(folder, trains, rate=30000):
    folder.mkdir(parents=True, exist_ok=True)
    samples = np.round(np.concatenate(trains) * rate).astype(np.uint64)
    clusters = np.repeat(np.arange(len(trains)), [len(train) for train in trains])
    order = np.argsort(samples, kind="stable")
    np.save(folder / "spike_times.npy", samples[order])
    np.save(folder / "spike_clusters.npy", clusters[order].astype(np.int32))
    labels = pd.DataFrame({"cluster_id": range(len(trains)), "KSLabel": "good"})
    labels.to_csv(folder / "cluster_KSLabel.tsv", sep="\t", index=False)


def write_lab(folder, n_cells=16, duration=120):
    """A Kilosort folder and a tracking file of simulated place cells, and their config entry."""
    from spikefold.simulate import open_field

    recording = open_field.simulate(0, n_cells, duration, hidden=False, deviations=False)
    write_kilosort(folder / "sorted", recording.spike_times)
    position = recording.behavior["position"]
    tracking = pd.DataFrame(np.c_[position.times, position.values], columns=["t", "x", "y"])
    tracking.to_csv(folder / "tracking.csv", index=False)
    return {
        "task": "open_field",
        "spikes": {"format": "phy", "path": "sorted", "sampling_rate": 30000},
        "behavior": {
            "format": "table",
            "path": "tracking.csv",
            "time": "t",
            "position": ["x", "y"],
        },
        "studies": ["compare"],
        "compare": {"methods": ["pca"]},
        "validation": {"folds": 2, "resamples": 19, "decoder_samples": 200},
    }


def ring(rng, size, noise=0.05):
    """Points near the unit circle in 3-D, and their angles."""
    angle = rng.uniform(0, 2 * np.pi, size)
    return np.c_[np.cos(angle), np.sin(angle), 0 * angle] + rng.normal(0, noise, (size, 3)), angle


def finite_differences(function, point, step=1e-6):
    shifts = step * np.eye(point.size).reshape(-1, *point.shape)
    slopes = [(function(point + shift) - function(point - shift)) / (2 * step) for shift in shifts]
    return np.reshape(slopes, point.shape)


def public(name, mirror):
    """A recording of config/public.yaml, read straight from the mirror."""
    own = read_config(ROOT / "config" / "public.yaml")["datasets"][name]["published"]
    paths = [mirror / name / file_name(entry) for entry in own["files"]]
    return import_module(f"spikefold.io.published.{own['layout']}").read(paths)


def assert_stored_whole(recording, path):
    """It comes back the same, is valid NWB, and each part opens in pynapple, which is returned."""
    import pynapple as nap
    import pynwb

    from spikefold.io.save import save_recording
    from spikefold.io.store import load_recording

    def plain(value):
        if isinstance(value, pd.DataFrame):
            return value.to_dict("list")
        value = getattr(value, "__dict__", value)
        return {k: plain(v) for k, v in value.items()} if isinstance(value, dict) else value

    save_recording(recording, path)
    np.testing.assert_equal(plain(load_recording(path)), plain(recording))
    assert pynwb.validate(path=str(path)) == []
    file = nap.load_file(str(path))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pynapple's advice on names and short intervals
        parts = {name: file[name] for name in file}
    assert all(type(part).__module__.startswith("pynapple") for part in parts.values()), parts
    return parts

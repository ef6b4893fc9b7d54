"""A lab's files, through the command."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import yaml
from helpers import COMMAND, ROOT, call, findings, planned, run, write_config, write_lab
from imaging import glow, write_suite2p

from spikefold.io.download import sha256_of
from spikefold.pipeline.paths import folder_name


def walk_through(tmp_path, part, raw):
    """The commands and the config are the page's own. Gives what they print, and the errors."""
    page = (ROOT / "docs" / "walkthrough.md").read_text().split("## Calcium imaging")[part]
    before, printed = list(map(sha256_of, raw)), ""
    for command in re.findall(r"(?m)^spikefold (.*)$", page):
        if command.startswith("run"):
            (tmp_path / "config/config.yaml").write_text(
                re.search(r"(?s)```yaml\n(.*?)```", page)[1]
            )
        printed += call(COMMAND, *command.split(), cwd=tmp_path)
    assert "sampling_rate must be given" in printed and f"The report is at {tmp_path}" in printed
    assert (
        list(map(sha256_of, raw)) == before
        and before[0] in (tmp_path / "results/report.html").read_text()
    )
    errors = findings(tmp_path).query("metric == 'decoding_error'").set_index("method")["value"]
    return printed, errors


def test_the_walk_through(tmp_path):
    write_lab(tmp_path, 20, 150)
    raw = [tmp_path / "tracking.csv", *(tmp_path / "sorted").iterdir()]
    errors = walk_through(tmp_path, 0, raw)[1]
    assert errors["isomap"] < errors["chance"] / 2


def test_the_walk_through_from_suite2p_and_deeplabcut(tmp_path, rng):
    def place(times):
        return 50 - 45 * np.cos(0.5 * times + 0.6 * np.sin(0.13 * times))

    distances = place(np.arange(15 * 180) / 15)[:, None] - np.linspace(0, 100, 30)
    spikes = rng.poisson((0.05 + 8 * np.exp(-0.5 * (distances / 8) ** 2)) / 15)
    write_suite2p(tmp_path / "suite2p" / "plane0", glow(rng, spikes, 15), rng, n_other=5)
    x = place(np.arange(30 * 180) / 30) / 0.2
    nose = np.c_[np.arange(len(x)), rng.normal([x, 0 * x + 80], 1).T, rng.uniform(0.58, 1, len(x))]
    names = "scorer,net,net,net\nbodyparts,nose,nose,nose\ncoords,x,y,likelihood"
    np.savetxt(tmp_path / "video.csv", nose, "%g", ",", header=names, comments="")
    raw = [*sorted((tmp_path / "suite2p" / "plane0").iterdir()), tmp_path / "video.csv"]
    printed, errors = walk_through(tmp_path, 1, raw)
    assert "marked as cells: 30" in printed and "warning:" not in printed
    assert errors["isomap"] < errors["chance"] / 3
    assert "left out 5 of 35 ROIs" in (tmp_path / "results/notes.tsv").read_text()


def test_inspect_counts_and_prints_an_entry_that_parses(tmp_path):
    write_lab(tmp_path, 7, 60)
    assert json.loads(call(COMMAND, "inspect", "sorted", "--json", cwd=tmp_path))["units"] == 7
    assert yaml.safe_load(call(COMMAND, "inspect", "tracking.csv", cwd=tmp_path))["behavior"][
        "position"
    ] == ["x", "y"]


def test_a_misspelt_key_stops_before_any_job(tmp_path):
    write_config(tmp_path, {"datasets": {"rat": {"task": "other", "spike": {}}}})
    printed = run(tmp_path, "--cores", "1", fails=True)
    assert (
        "Did you mean 'spikes'" in printed
        and "Traceback" not in printed
        and not (tmp_path / "results").exists()
    )


def test_bad_datasets_stop_before_any_fit_and_the_others_finish(tmp_path):
    good = write_lab(tmp_path)
    datasets = {
        "column": good | {"behavior": good["behavior"] | {"time": "tt"}},
        "few": good | {"units": {"select": {"unit": [1, 2]}}},
        "missing": good | {"spikes": {"format": "nwb", "path": "none.nwb"}},
        "unsupported": good | {"task": "head_direction"},
        "bare": {key: value for key, value in good.items() if key != "behavior"}
        | {"task": "other"},
    }
    write_config(tmp_path, {"datasets": datasets})
    printed = run(tmp_path, "--cores", "2", "--keep-going", fails=True)
    for failure in (
        "column, step recording\n  tracking.csv has no column 'tt'. Did you mean 't'?",
        "few, step check\n  population 'all' keeps 2 of 16 units",
        "missing, step recording\n  there is no file none.nwb",
        "unsupported, step check\n  the compare study cannot run",
    ):
        assert printed.count(failure) == printed.count(failure.partition("\n  ")[2]) == 1
    assert "Log: results/few/logs/check.log" in printed and "FAILED: 4 of 5 datasets" in printed
    assert len(printed.splitlines()) < 40 and "Traceback" not in printed and "\x1b" not in printed
    assert [path.parent.name for path in tmp_path.glob("results/*/models")] == ["bare"]
    assert (tmp_path / "results/bare/compare/manifolds_all.png").is_file()


def test_a_doubtful_input_is_named_on_the_terminal_and_atop_the_report(tmp_path):
    entry = write_lab(tmp_path)
    entry["spikes"]["sampling_rate"] = 40000
    write_config(tmp_path, {"datasets": {"rat": entry}})
    printed = run(tmp_path, "--cores", "1")
    assert printed.count("warning: dataset 'rat': The spikes run from") == 1
    assert printed.endswith(f"The report is at {tmp_path}/results/report.html\n")
    assert "\nrat (effort: quick)\n" in printed and "PCA" in printed
    page = (tmp_path / "results/report.html").read_text()
    assert page.index("The spikes run from") < page.index('<table class="overview">')


def test_names_stay_text(tmp_path):
    folder, name, part = tmp_path / "my läb", "../rät $(touch x) <b>{a}", "=1+1 $\\x$ ../<i>"
    entry = write_lab(folder)
    (folder / "tracking.csv").rename(folder / "$(touch y) {b}.csv")
    entry["behavior"] |= {"path": "$(touch y) {b}.csv", "variables": {part: "x"}}
    entry["spikes"]["populations"] = {part: {"quality": "good"}}
    write_config(folder, {"datasets": {name: entry | {"task": "other"}}})
    run(folder, "--cores", "1")
    assert set(findings(folder)[["dataset", "population"]].itertuples(index=False, name=None)) == {
        (name, part)
    }
    assert len(list((folder / "results" / folder_name(name)).rglob("*.png"))) == 5
    assert os.listdir(tmp_path) == [folder.name] and not list(tmp_path.rglob("[xy]"))
    page = (folder / "results/report.html").read_text()
    assert "&lt;b&gt;{a}" in page and "<b>{a}" not in page and "../<i>" not in page


def test_stored_counts_from_the_mirror_and_the_bin_size_really_used(tmp_path, rng):
    (folder := tmp_path / "mirror" / "fly").mkdir(parents=True)
    np.save(folder / "counts.npy", rng.poisson(2, (400, 8)))
    file = {"url": "http://127.0.0.1:9/counts.npy", "sha256": sha256_of(folder / "counts.npy")}
    entry = {"task": "other", "spikes": {"format": "counts", "bin_size": 0.25} | file}
    config = {"compare": {"methods": ["pca"]}, "datasets": {"fly": entry}}
    write_config(tmp_path, config | {"mirror": "mirror"})
    run(tmp_path, "--cores", "1")
    assert "counted in bins of 0.25 s" in (tmp_path / "results/report.html").read_text()
    assert "bins of 0.25 s, not 0.2" in (tmp_path / "results/notes.tsv").read_text()
    assert "Nothing to be done" in run(tmp_path, "--cores", "1", "--config", "mirror=elsewhere")


def test_edits_rerun_only_what_they_reach(tmp_path):
    for part in ("src", "workflow", "envs", "profiles"):
        shutil.copytree(ROOT / part, tmp_path / part, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "Snakefile", tmp_path)
    write_config(tmp_path, {"datasets": {"rat": write_lab(tmp_path)}})
    snakemake = sys.executable, "-m", "snakemake", "--cores", "1"
    call(*snakemake, cwd=tmp_path)

    def after_editing(name):
        path = tmp_path / name
        original = path.read_text()
        path.write_text(original + "\n")
        rules = planned(call(*snakemake, "-n", cwd=tmp_path))
        path.write_text(original)
        return rules

    assert after_editing("src/spikefold/manifolds/mind/forest.py") == set()
    assert after_editing("src/spikefold/plotting/style.py") == {"compare_figures", "report"}
    assert after_editing("src/spikefold/methods/pca.py") == {
        "compare_fit",
        "compare_score",
        "compare_figures",
        "explorer",
        "findings",
        "report",
    }
    assert {"recording", "check", "compare_fit"} <= after_editing("tracking.csv")


def test_two_cores_and_killed_runs_give_the_same_findings(tmp_path):
    light = {
        "threads": 2,
        "mind": {"n_trees": 4, "n_landmarks": 100},
        "pgplvm": {"n_iterations": 3},
    }
    target, folders = "results/findings.tsv", [tmp_path / "calm", tmp_path / "killed"]
    for folder in folders:
        write_config(
            folder,
            light
            | {
                "datasets": {
                    "rat": write_lab(folder) | {"compare": {"methods": ["mind", "pgplvm"]}}
                }
            },
        )
    run(folders[0], target, "--cores", "1")
    for moment in (".draft-*", "logs/all.mind.log", "logs/all.score.log"):
        process = subprocess.Popen(
            [COMMAND, "run", target, "--cores", "2"],
            cwd=folders[1],
            start_new_session=True,
            stderr=subprocess.DEVNULL,
        )
        while not list(folders[1].glob(f"results/rat/**/{moment}")):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    assert not (folders[1] / target).exists()
    run(folders[1], target, "--cores", "2")
    assert (folders[0] / target).read_text() == (folders[1] / target).read_text()
    assert not list(folders[1].rglob(".draft-*"))

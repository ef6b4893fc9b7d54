import re
import runpy

import numpy as np
import pytest
import yaml
from helpers import ROOT

from spikefold.pipeline.config import resolve
from spikefold.pipeline.plan import Plan

SESSIONS = ROOT / "docs" / "sessions.md"
PAGES = [ROOT / "README.md", ROOT / "config" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(path, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", path.read_text())


def test_the_configs_reference_follows_the_schemas():
    tool = runpy.run_path(str(ROOT / "tools" / "config_reference.py"))
    assert tool["page"]() == tool["PAGE"].read_text(), "run `make reference`"


@pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))
def test_links_lead_somewhere_and_configs_are_valid(page):
    links = re.findall(r"]\((?!http)([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert not blocks(page, "yml"), "fence it as yaml, so that it is checked"
    if page != SESSIONS:
        assert all(resolve(yaml.safe_load(block)) for block in blocks(page, "yaml"))


def test_the_examples_of_many_sessions_find_their_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sessions.csv").write_text(*blocks(SESSIONS, "csv"))
    (folder := tmp_path / "data/rat7/day2").mkdir(parents=True)
    for name in ("spikes.csv", "xy_cam1.csv"):
        (folder / name).touch()
    pattern, sheet, groups = map(yaml.safe_load, blocks(SESSIONS, "yaml"))
    assert resolve(pattern)["box_rat7_day2"]["behavior"]["path"] == "data/rat7/day2/xy_cam1.csv"
    plan = Plan(sheet | groups)
    assert plan.members({"group": "genotypes"}) == ["box_007_day1", "box_007_day2", "box_012_day1"]
    assert plan.datasets["box_012_day1"]["behavior"]["offset"] == 0.4


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks(ROOT / "docs" / "python.md", "python")[1], names := {})
    assert len(names["unsupervised"]) == len(names["path"]) == 1100 and set(names["segments"]) == {
        0,
        1,
    }
    assert np.corrcoef(names["rebuilt"].ravel(), names["rates"].ravel())[0, 1] > 0.9


def test_the_architecture_page_names_every_part_of_the_package():
    page = (ROOT / "docs" / "architecture.md").read_text()
    parts = [path.name for path in (ROOT / "src" / "spikefold").iterdir() if path.name[0] != "_"]
    assert [name for name in parts if f"`{name}" not in page and name != "py.typed"] == []

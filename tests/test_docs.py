import re
import runpy

import numpy as np
import pytest
import yaml
from helpers import ROOT

from spikefold.pipeline.config import resolve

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
    assert all(resolve(yaml.safe_load(block)) for block in blocks(page, "yaml"))


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks(ROOT / "docs" / "python.md", "python")[0], names := {})
    assert len(names["blind"]) == len(names["path"]) == 1100 and set(names["segments"]) == {0, 1}
    assert np.corrcoef(names["rebuilt"].ravel(), names["rates"].ravel())[0, 1] > 0.9


def test_the_architecture_page_names_every_part_of_the_package():
    page = (ROOT / "docs" / "architecture.md").read_text()
    parts = [path.name for path in (ROOT / "src" / "spikefold").iterdir() if path.name[0] != "_"]
    assert [name for name in parts if f"`{name}" not in page and name != "py.typed"] == []

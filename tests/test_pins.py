import re

import pytest
from helpers import ROOT

PIN = r"([\w.-]+==[^\s;\"]+)"


@pytest.mark.parametrize("path", sorted((ROOT / "envs").glob("*.yaml")), ids=lambda p: p.name)
def test_an_environments_pins_are_the_locks(path):
    pins = set(re.findall(PIN, path.read_text()))
    assert len(pins) > 4 and pins <= set(re.findall(PIN, (ROOT / "requirements.txt").read_text()))

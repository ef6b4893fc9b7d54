"""What a page needs to show the manifold explorer. `payloads.write` makes the data for it."""

import json
from importlib.resources import files
from operator import itemgetter
from pathlib import Path

from spikefold.pipeline.paths import ROOT


def library() -> str:
    """plotly.js, from the installed plotly package."""
    return (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")


def script() -> str:
    """It defines `window.Explorer`. The parts share one scope, which the page does not see."""
    paths = sorted((ROOT / "workflow" / "report").glob("explorer*.js"))
    parts = "\n".join(path.read_text("utf-8") for path in paths)
    return f'(() => {{\n"use strict";\n{parts}}})();\n'


def read_payloads(path: str | Path) -> dict[tuple[str, str], str]:
    """By dataset and population: JSON that is safe inside a script element."""
    lines = Path(path).read_text("ascii").splitlines()
    names = itemgetter("dataset", "population")
    return {names(json.loads(line)): line for line in lines}

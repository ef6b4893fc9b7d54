"""What each method declares, read without importing it, so the plan and figures need no compiler.

A method is a module of `methods/` with a literal `DECLARATION`, or an entry of `estimators`.
"""

import ast
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

BASELINES = "raw_rates", "bayesian", "state_space", "chance"


@dataclass(frozen=True)
class Declaration:
    """`takes` is "counts" or "rates"; no `tasks` means all; `maps_back` leads back to activity.

    `described` is a Jinja template of the method's own settings, for the report's methods.
    """

    label: str
    takes: str = "rates"
    tasks: tuple[str, ...] = ()
    maps_back: bool = False
    color: str = ""
    described: str = ""

    def suits(self, task: str) -> bool:
        return not self.tasks or task in self.tasks


@cache
def built_in() -> dict[str, Declaration]:
    declarations = {}
    for path in sorted(Path(__file__).with_name("methods").glob("*.py")):
        if literal := re.search(r"(?ms)^DECLARATION = (\{.*?^\})", path.read_text("utf-8")):
            declarations[path.stem] = Declaration(**ast.literal_eval(literal[1]))
    return declarations


def declaration(name: str, settings: dict[str, Any]) -> Declaration:
    if name in built_in():
        return built_in()[name]
    entry = settings["estimators"][name]
    return Declaration(
        entry.get("label", name), entry.get("takes", "rates"), tuple(entry.get("tasks", ()))
    )

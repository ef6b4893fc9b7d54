"""How the report finds a number, and puts it and its verdict into words."""

from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import Any

import numpy as np
import pandas as pd

from spikefold.claims import SHOWN, WITHHELD, judge, passes

SHIFTED = "behaviour shifted in time"


class Question(StrEnum):
    QUALITY = "Data quality"
    DIMENSIONS = "How many dimensions?"
    SHAPE = "Which shape?"
    ENCODED = "What is encoded?"
    METHOD = "Which method does best?"
    SLEEP = "What happens in sleep?"
    ACROSS = "What differs between recordings?"


class Findings:
    """The rows of one dataset and population, without those that are withheld."""

    def __init__(self, table: pd.DataFrame) -> None:
        table = table if "verdict" in table else judge(table)
        self.table = table[table["verdict"] != WITHHELD]

    def each(self, study: str, metric: str, **labels: str) -> list[Any]:
        rows = self.table[(self.table["study"] == study) & (self.table["metric"] == metric)]
        return [
            row for row in rows.itertuples() if all(getattr(row, k) == v for k, v in labels.items())
        ]

    def one(self, study: str, metric: str, **labels: str) -> Any:
        return next(iter(self.each(study, metric, **labels)), None)


# Takes the findings, and whether they come from `statistics: paper`.
Sentences = Callable[[Findings, bool], Iterator[str]]


def number(value: float) -> str:
    return (
        "unknown" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    )


def amount(row: Any, percent: bool = False) -> str:
    """The value with its unit and, where it has one, its 95% interval."""
    show: Callable[[float], str] = (lambda v: f"{number(100 * v)}%") if percent else number
    text = f"{show(row.value)} {row.unit}".strip() if np.isfinite(row.value) else "unknown"
    return text + (
        f" (95% interval {show(row.ci_low)} to {show(row.ci_high)})"
        if np.isfinite(row.ci_low)
        else ""
    )


def chance(row: Any) -> str:
    """The p-value, as a bound if it is at its floor, and the q-value where that differs."""
    is_bound = getattr(row, "p_is_bound", False)
    sign = "≤" if pd.notna(is_bound) and is_bound else "="
    values = {"p": row.p_value, "q": getattr(row, "q_value", row.p_value)}
    texts = {
        name: "< 0.001" if value < 0.001 else f"{sign} {_digits(value)}"
        for name, value in values.items()
    }
    return f"p {texts['p']}" if texts["p"] == texts["q"] else f"p {texts['p']}, q {texts['q']}"


def _digits(probability: float) -> str:
    """Two digits, or more where two would hide which side of 0.05 it is on."""
    return f"{probability:.3g}" if 0.05 < probability < 0.051 else f"{probability:.2g}"


def is_shown(row: Any) -> bool:
    if hasattr(row, "verdict"):
        return bool(row.verdict == SHOWN)
    return bool(passes(None, np.nan, row.p_value))


def versus(row: Any, null: str, better: str = "above") -> str:
    if np.isnan(row.p_value):
        return f"not tested against {null}"
    reason = getattr(row, "reason", "")
    remark = f"; {reason}" if isinstance(reason, str) and reason else ""
    verdict = better if is_shown(row) else f"not clearly {better}"
    return f"{verdict} {null} ({chance(row)}{remark})"


def state(epoch: str) -> str:
    return {"wake": "waking", "rem": "REM", "nrem": "nREM", "": "all epochs"}.get(
        epoch, f"'{epoch}'"
    )

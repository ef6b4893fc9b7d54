"""How the report finds a number, and puts it and its verdict into words."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spikefold.claims import NOT_SHOWN, SHOWN, TOO_LOW, WITHHELD, judge, passes
from spikefold.plotting.style import label

SHIFTED = "behaviour shifted in time"
COUNTED_UNITS = "units", "trials", "labels", "ripples", "population bursts"
Note = dict[str, str]


class Question(StrEnum):
    QUALITY = "Data quality"
    DIMENSIONS = "How many dimensions?"
    SHAPE = "Which shape?"
    ENCODED = "What is decoded?"
    METHOD = "Which method does best?"
    SLEEP = "What happens in bursts and in sleep?"
    ACROSS = "What differs between recordings?"


class Gain(NamedTuple):
    """What the dimensionality score gains beyond the behaviour's number of `dimensions`."""

    dimensions: int
    data: float
    surrogates: np.ndarray


class Findings:
    """The rows of one dataset and population. `each` and `one` pass over those that are withheld.

    `notes` are its rows of notes.tsv. `variables` holds, by study, the behaviour that is decoded
    first, which the metrics' names leave out. `gain` is what the test of the dimension compared.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        notes: Sequence[Note] = (),
        variables: dict[str, str] | None = None,
        gain: Gain | None = None,
    ) -> None:
        self._judged = table if "verdict" in table else judge(table)
        self.notes, self._variables, self.gain = notes, variables or {}, gain
        self.rows: list[Any] = list(self._judged.itertuples())
        self._by_metric = defaultdict(list)
        for row in self.rows:
            if row.verdict != WITHHELD:
                self._by_metric[row.study, row.metric].append(row)

    @property
    def table(self) -> pd.DataFrame:
        return self._judged[self._judged["verdict"] != WITHHELD]

    def each(self, study: str, metric: str, **labels: str) -> list[Any]:
        rows = self._by_metric.get((study, metric), [])
        return [row for row in rows if all(getattr(row, k) == v for k, v in labels.items())]

    def one(self, study: str, metric: str, **labels: str) -> Any:
        return next(iter(self.each(study, metric, **labels)), None)

    def variable(self, study: str) -> str:
        return self._variables.get(study, "behaviour").replace("_", " ")

    def starting(self, study: str, *prefixes: str) -> list[Any]:
        """The rows of a study whose metrics begin with one of these."""
        rows = (row for row in self.rows if row.study == study and row.verdict != WITHHELD)
        return [row for row in rows if row.metric.startswith(prefixes)]


# Takes the findings, and whether they come from `statistics: paper`.
Sentences = Callable[[Findings, bool], Iterator[str]]


def number(value: float) -> str:
    return (
        "unknown" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    )


def percentage(share: float) -> str:
    return f"{number(100 * share)}%"


def _is_share(row: Any) -> bool:
    return str(row.unit).startswith("share of ")


def brief(row: Any) -> str:
    """The value with its unit alone."""
    if _is_share(row):
        return percentage(row.value) + row.unit.removeprefix("share")
    if row.unit in COUNTED_UNITS:
        return counted(row.value, row.unit.removesuffix("s"))
    return f"{number(row.value)} {row.unit}".strip()


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def method_of(row: Any) -> str:
    return getattr(row, "label", None) or label(row.method)


def amount(row: Any, percent: bool = False) -> str:
    """The value with its unit and, where it has one, its 95% interval."""
    show: Callable[[float], str] = percentage if percent or _is_share(row) else number
    text = f"{percentage(row.value)} {row.unit}".strip() if percent else brief(row)
    text = text if np.isfinite(row.value) else "unknown"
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


def answer(row: Any, shown: str, not_shown: str) -> str:
    """The sentence that opens a paragraph: one of two clauses, as the row's verdict has it."""
    if is_shown(row):
        return f"{capital(shown)}."
    if getattr(row, "verdict", "") == NOT_SHOWN or np.isfinite(row.p_value):
        return f"{capital(not_shown)}."
    return f"It is not tested whether {shown}."


def versus(row: Any, null: str, better: str = "above") -> str:
    if np.isnan(row.p_value):
        return f"not tested against {null}"
    reason = getattr(row, "reason", "")
    if reason == TOO_LOW:
        return f"{better} {null} ({chance(row)}) but too low for the claim"
    remark = f"; {reason}" if isinstance(reason, str) and reason else ""
    verdict = better if is_shown(row) else f"not clearly {better}"
    return f"{verdict} {null} ({chance(row)}{remark})"


def state(epoch: str) -> str:
    return {"wake": "waking", "rem": "REM", "nrem": "nREM", "": "all epochs"}.get(
        epoch, f"'{epoch}'"
    )

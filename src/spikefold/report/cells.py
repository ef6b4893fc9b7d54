"""A cell of the overview. Its verdict is that of a row of findings.tsv."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from spikefold.claims import NOT_SHOWN, SHOWN, TOO_FEW_DRAWS, UNCLEAR, WITHHELD
from spikefold.report.wording import Findings, capital

UNJUDGED = "cannot be judged"
NO_TEST = ""
VERDICTS = {SHOWN: SHOWN, NOT_SHOWN: NOT_SHOWN, UNCLEAR: UNJUDGED, WITHHELD: UNJUDGED}


@dataclass(frozen=True)
class Cell:
    """What cannot be judged has no `answer`, and its `detail` is the reason.

    `is_skipped` marks a question that the study left out, which another study may answer.
    """

    verdict: str
    answer: str
    detail: str = ""
    is_skipped: bool = False

    @property
    def text(self) -> str:
        return "; ".join(filter(None, (self.answer, self.detail)))


Cells = Callable[[Findings], Cell]


def claimed(row: Any, shown: str, not_shown: str, detail: str) -> Cell:
    """One of two answers, as the row's verdict has it. With no test, the detail stands alone."""
    verdict = VERDICTS.get(row.verdict, NO_TEST)
    if verdict == UNJUDGED:
        return Cell(UNJUDGED, "", row.reason)
    if verdict == NO_TEST:
        return Cell(NO_TEST, capital(detail))
    if row.reason == TOO_FEW_DRAWS:
        detail = f"too few null draws; {detail}"
    return Cell(verdict, capital(shown if verdict == SHOWN else not_shown), detail)


def unjudged(findings: Findings, study: str, metric: str, *subjects: str) -> Cell:
    """Why a study gave no `metric`: it was withheld, or one of these `subjects` was skipped."""
    for row in findings.rows:
        if (row.study, row.verdict) == (study, WITHHELD) and row.metric.startswith(metric):
            return Cell(UNJUDGED, "", row.reason)
    skipped = [n for n in findings.notes if (n["study"], n["kind"]) == (study, "skipped")]
    reasons = [n["text"] for subject in subjects for n in skipped if n["subject"] == subject]
    return Cell(UNJUDGED, "", next(iter(reasons), f"The {study} study gave no number."), True)

"""The report's sentences, cell and figures for a group's sessions."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spikefold.claims import NOT_SHOWN, SHOWN, TOO_FEW_DRAWS, WITHHELD
from spikefold.report.cells import UNJUDGED, Cell, Cells
from spikefold.report.names import in_words, sides
from spikefold.report.wording import (
    Findings,
    Question,
    Sentences,
    amount,
    chance,
    counted,
    is_shown,
    state,
)

TITLE = "Across animals"
MOST_LISTED = 5


def _tests(rows: list[Any]) -> list[Any]:
    """The clearest first."""
    return sorted((row for row in rows if np.isfinite(row.p_value)), key=lambda row: row.p_value)


def across(findings: Findings, paper: bool) -> Iterator[str]:
    if not (rows := _tests(findings.starting("groups", ""))):
        return
    clear = [row for row in rows if is_shown(row)]
    text = (
        f"Across animals, {sides(rows[0])} differ clearly in {len(clear) or 'none'} of"
        f" {counted(len(rows), 'finding')}."
    )
    if clear:
        rest = " The table of findings has the rest." if clear[MOST_LISTED:] else ""
        yield f"{text} The clearest: {'; '.join(map(_described, clear[:MOST_LISTED]))}.{rest}"
    else:
        yield f"{text} The nearest is {_described(rows[0])}."


def across_cell(findings: Findings) -> Cell:
    """Of all the group's tests, the geometry study's among them."""
    if not (rows := _tests(findings.rows)):
        reasons = [row.reason for row in findings.rows if row.verdict == WITHHELD]
        skipped = [note for note in findings.notes if note["kind"] == "skipped"]
        skipped.sort(key=lambda note: note["subject"] != "statistics")
        reasons += [note["text"] for note in skipped]
        return Cell(UNJUDGED, "", next(iter(reasons), "Its members gave nothing to test."))
    clear = [row for row in rows if is_shown(row)]
    row, tests = (clear or rows)[0], counted(len(rows), "test")
    name = in_words(row.metric.split("_", 2 if row.study == "groups" else 1)[-1])
    detail = f"{name}, between {sides(row)}, {chance(row)}"
    if clear:
        return Cell(SHOWN, f"A clear difference in {len(clear)} of {tests}", f"clearest: {detail}")
    lack = "too few null draws; " if row.reason == TOO_FEW_DRAWS else ""
    return Cell(NOT_SHOWN, f"No clear difference in {tests}", f"{lack}nearest: {detail}")


def _described(row: Any) -> str:
    _, study, metric = row.metric.split("_", 2)
    epoch = "" if row.epoch in ("", "wake") else state(row.epoch)
    about = [study, getattr(row, "label", row.method), epoch]
    return (
        f"{in_words(metric)} ({', '.join(filter(None, about))}), where"
        f" {row.population.replace(' - ', ' minus ')} is {amount(row)} in"
        f" {counted(row.n, 'animal')} ({chance(row)})"
    )


SENTENCES: dict[Question, Sentences] = {Question.ACROSS: across}
CELLS: dict[Question, Cells] = {Question.ACROSS: across_cell}
FIGURES = {Question.ACROSS: "sessions"}

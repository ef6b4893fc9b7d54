"""The report's sentences, cells and figures for the trials study."""

from collections.abc import Iterator
from typing import Any

from spikefold.report.cells import NO_TEST, Cell, Cells, claimed, unjudged
from spikefold.report.wording import (
    Findings,
    Question,
    Sentences,
    amount,
    answer,
    counted,
    is_shown,
    listed,
    method_of,
    number,
    percentage,
    versus,
)

TITLE = "Trials"
RAW = "raw_rates"


def _from_event(seconds: float) -> str:
    if abs(seconds) < 1e-9:
        return "the event"
    return f"{number(abs(seconds))} s {'before' if seconds < 0 else 'after'} the event"


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    if trials := findings.one("trials", "trial_count"):
        units, start, stop = (
            findings.one("trials", metric)
            for metric in ("unit_count", "window_start", "window_stop")
        )
        yield (
            f"{amount(units)} are analysed in {amount(trials)}, from {_from_event(start.value)}"
            f" to {_from_event(stop.value)}."
        )


def _variables(findings: Findings) -> Iterator[tuple[str, Any]]:
    """The name of each signal or number that is decoded from all rates, with its row."""
    for row in findings.starting("trials", "decoding_r2_", "peak_r2_"):
        if row.method == RAW:
            yield row.metric.partition("_r2_")[2].replace("_", " "), row


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    if mean := findings.one("trials", "label_accuracy", method=RAW):
        count = findings.one("trials", "label_count")
        chance = findings.one("trials", "label_accuracy", method="chance")
        is_after = findings.one("trials", "window_stop").value > 0
        period = "after the event" if is_after else "in the window"
        opening = answer(
            mean,
            f"the trial's label can be decoded {period}",
            f"the trial's label is not clearly decoded {period}",
        )
        yield (
            f"{opening} From all rates, the mean balanced accuracy for {amount(count)} in"
            f" {counted(count.n, 'held-out trial')} is {amount(mean, True)},"
            f" {versus(mean, 'shuffled trials', 'higher than with')}. Chance is"
            f" {amount(chance, True)}."
        )
        peak = findings.one("trials", "peak_label_accuracy", method=RAW)
        verdict = versus(peak, "that of the shuffles at their best times")
        text = f"At the best time the balanced accuracy is {amount(peak, True)}, {verdict}."
        if is_shown(peak) and (onset := findings.one("trials", "label_onset", method=RAW)):
            text += (
                f" The label can be read from {_from_event(onset.value)}; it may be there sooner,"
                " too weakly to show."
            )
        yield text
    for name, row in _variables(findings):
        when = " at the best time" if row.metric.startswith("peak") else ""
        yield (
            f"{answer(row, f'{name} can be decoded', f'{name} is not clearly decoded')} From all"
            f" rates the R²{when} is {amount(row)},"
            f" {versus(row, 'shuffled trials', 'higher than with')}."
        )


def encoded_cell(findings: Findings) -> Cell:
    labels = [
        *findings.each("trials", "label_accuracy", method=RAW),
        *findings.each("trials", "peak_label_accuracy", method=RAW),
    ]
    decoded = [*(("trial label", row) for row in labels), *_variables(findings)]
    if not decoded:
        return unjudged(findings, "trials", "label_accuracy", "decoding")
    shown = [(name, row) for name, row in decoded if is_shown(row)]
    name, row = (shown or decoded)[0]
    detail = f"R² {number(row.value)} for {name}, from all rates"
    if row.metric.endswith("label_accuracy"):
        chance = findings.one("trials", "label_accuracy", method="chance")
        detail = (
            f"balanced accuracy {percentage(row.value)} from all rates, chance"
            f" {percentage(chance.value)}"
        )
    if row.metric.startswith("peak"):
        detail += ", at the best time"
    names = ", ".join(dict(shown))
    return claimed(row, names, f"{name} not clearly decoded", detail)


def _manifolds(findings: Findings) -> list[Any]:
    rows = [r for r in findings.each("trials", "label_accuracy") if r.method not in (RAW, "chance")]
    return sorted(rows, key=lambda row: -row.value)


def methods(findings: Findings, paper: bool) -> Iterator[str]:
    rows = _manifolds(findings)
    if shown := [f"{amount(row, True)} for {method_of(row)}" for row in rows if is_shown(row)]:
        yield (
            "No method is ranked on trials, as their differences are not tested. The unsupervised"
            f" manifolds give the label with a mean balanced accuracy of {listed(shown)}."
        )
    if failed := [method_of(row) for row in rows if not is_shown(row)]:
        yield f"For {listed(failed)}, the accuracy is not clearly above that of shuffled trials."


def method_cell(findings: Findings) -> Cell:
    if not (rows := _manifolds(findings)):
        return unjudged(findings, "trials", "label_accuracy", "decoding")
    best = f"{rows[0].value:.0%}"
    if len(rows) == 1:
        return Cell(NO_TEST, f"Only {method_of(rows[0])} was run", f"balanced accuracy {best}")
    return Cell(NO_TEST, "None is ranked", f"balanced accuracy {rows[-1].value:.0%} to {best}")


SENTENCES: dict[Question, Sentences] = {
    Question.QUALITY: quality,
    Question.ENCODED: encoded,
    Question.METHOD: methods,
}
CELLS: dict[Question, Cells] = {Question.ENCODED: encoded_cell, Question.METHOD: method_cell}
FIGURES = {
    Question.QUALITY: "design",
    Question.SHAPE: "trajectories",
    Question.ENCODED: "decoding variables",
}

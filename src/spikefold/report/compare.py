"""The report's sentences, cells and figures for the compare study."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from spikefold.claims import NOT_SHOWN, SHOWN, TOO_FEW_DRAWS
from spikefold.method_catalog import BASELINES, built_in
from spikefold.report.cells import NO_TEST, UNJUDGED, Cell, Cells, claimed, unjudged
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    answer,
    brief,
    counted,
    is_shown,
    listed,
    method_of,
    percentage,
    state,
    versus,
)

METHODS = tuple(built_in())
TITLE = "Comparison of methods"
RAW, ERROR = "raw_rates", "decoding_error"


class Skill(NamedTuple):
    """`sign` makes the metric an error; `verb` is what a method with a good score does."""

    metric: str
    sign: int
    verb: str
    score: str


SKILLS = (
    Skill(ERROR, 1, "decodes", "median error"),
    Skill("distance_correlation", -1, "keeps distances", "correlation with distances in behaviour"),
    Skill("bits_per_spike", -1, "predicts held-out cells", "gain over their mean rates"),
)


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    if units := findings.one("compare", "unit_count"):
        tracked = findings.one("compare", "tracked_fraction")
        tail = f", with tracking in {percentage(tracked.value)} of it." if tracked else "."
        yield (
            f"{amount(units)} are analysed over {amount(findings.one('compare', 'duration'))} of"
            f" {state(units.epoch)}{tail}"
        )


def _decodings(findings: Findings) -> Iterator[tuple[str, Any, Any]]:
    """Each variable with its row for all rates, or for the best decoder if only others pass."""
    for raw in findings.starting("compare", ERROR):
        if raw.method == RAW:
            passing = filter(is_shown, findings.each("compare", raw.metric))
            row = raw if is_shown(raw) else min(passing, key=lambda r: r.value, default=raw)
            name = raw.metric.removeprefix(ERROR)[1:] or findings.variable("compare")
            yield name.replace("_", " "), row, findings.one("compare", raw.metric, method="chance")


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    for name, row, chance in _decodings(findings):
        source = (
            "From all rates"
            if row.method == RAW
            else f"Not from all rates, but by {method_of(row)},"
        )
        yield (
            f"{answer(row, f'{name} can be decoded', f'{name} is not clearly decoded')} {source}"
            f" the median error on held-out time is {amount(row)},"
            f" {versus(row, SHIFTED, 'smaller than with')}. By chance it is {amount(chance)}."
        )


def encoded_cell(findings: Findings) -> Cell:
    if not (decodings := list(_decodings(findings))):
        return unjudged(findings, "compare", ERROR, "decoded")
    shown = [decoding for decoding in decodings if is_shown(decoding[1])]
    name, row, chance = (shown or decodings)[0]
    source = "all rates" if row.method == RAW else method_of(row)
    detail = f"error {brief(row)} from {source}, chance {brief(chance)}"
    names = ", ".join(decoding[0] for decoding in shown)
    return claimed(row, names, f"{name} not clearly decoded", detail)


def _rankings(findings: Findings) -> Iterator[tuple[Cell, str]]:
    """For each skill that was scored, its cell and its sentence."""
    for skill in SKILLS:
        rows = [
            row for row in findings.each("compare", skill.metric) if row.method not in BASELINES
        ]
        if rows := [row for row in rows if np.isfinite(row.value)]:
            rows.sort(key=lambda row: skill.sign * row.value)
            yield _ranking(skill, rows, findings.each("compare", f"gap_in_{skill.metric}"))


def _ranking(skill: Skill, rows: list[Any], gaps: list[Any]) -> tuple[Cell, str]:
    """A method is best only if it beats its null, and no interval to a rival reaches zero."""
    best, name, verb = rows[0], method_of(rows[0]), skill.verb
    score = f"{skill.score} is {amount(best)}"
    short = f"error {brief(best)}" if skill.metric == ERROR else brief(best)
    if best.reason == TOO_FEW_DRAWS:
        return (
            Cell(NOT_SHOWN, "None is ranked", f"too few null draws; {name} has {short}"),
            f"There were too few null draws to show that the method that {verb} best beats its"
            f" null, so none is ranked. For {name} the {score}, and no draw reached that. Use"
            " effort: paper.",
        )
    if best.verdict == NOT_SHOWN or (skill.metric == "bits_per_spike" and not best.ci_low > 0):
        null = "their mean rates do" if skill.metric == "bits_per_spike" else f"with {SHIFTED}"
        text = f"No method {verb} clearly better than {null}"
        if any(map(is_shown, rows)):
            text = f"The method that {verb} best does not clearly beat its null"
        return (
            Cell(NOT_SHOWN, "None is ranked", f"{name} ({short}) does not clearly beat chance"),
            f"{text}, so none is ranked. For {name} the {score}.",
        )
    if len(rows) == 1:
        return Cell(NO_TEST, f"Only {name} was run", short), f"For {name} the {score}."
    if not gaps:
        lack = "Random folds" if np.isnan(best.p_value) else "Scores with no paired differences"
        why = f"{lack} cannot tell which method {verb} best."
        return Cell(UNJUDGED, "", why), why
    if level := [method_of(row) for row in gaps if not row.ci_low > 0]:
        rivals = level[0] if len(level) == 1 else counted(len(level), "other")
        return (
            Cell(NOT_SHOWN, "None is clearly best", f"{name} ({short}) ties with {rivals}"),
            f"No one method {verb} best. For {name} the {score}, but its paired difference from"
            f" {listed(level)} may be zero.",
        )
    return (
        Cell(SHOWN, name, f"{short}, ahead by {brief(gaps[0])}"),
        f"{name} {verb} best. Its {score}. The next, {method_of(gaps[0])}, is behind by"
        f" {amount(gaps[0])}.",
    )


def best_method(findings: Findings, paper: bool) -> Iterator[str]:
    for _, sentence in _rankings(findings):
        yield sentence
    if raw := findings.one("compare", ERROR, method=RAW):
        yield f"All rates, with no manifold, give a median error of {amount(raw)}."
    decoders = {"bayesian": "a Bayesian decoder", "state_space": "a state-space decoder"}
    errors = [
        f"{amount(row)} for {text}"
        for method, text in decoders.items()
        for row in findings.each("compare", ERROR, method=method)
    ]
    if errors:
        yield f"With supervision, the median error is {listed(errors)}."


def method_cell(findings: Findings) -> Cell:
    """By decoding, or by the held-out cells where there is no behaviour."""
    for cell, _ in _rankings(findings):
        return cell
    return unjudged(findings, "compare", ERROR, "scoreboard")


SENTENCES: dict[Question, Sentences] = {
    Question.QUALITY: quality,
    Question.ENCODED: encoded,
    Question.METHOD: best_method,
}
CELLS: dict[Question, Cells] = {Question.ENCODED: encoded_cell, Question.METHOD: method_cell}
# The most telling first.
FIGURES = {
    Question.QUALITY: "quality",
    Question.SHAPE: "manifolds",
    Question.ENCODED: "decoded",
    Question.METHOD: "scoreboard",
}

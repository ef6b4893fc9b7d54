"""The report's sentences and figures for the compare study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spikefold.method_catalog import BASELINES, built_in
from spikefold.plotting.style import label
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    is_shown,
    state,
    versus,
)

METHODS = tuple(built_in())
# The metric, its sign as an error, and what a method with a good score does.
SKILLS = (
    ("decoding_error", 1, "decodes"),
    ("distance_correlation", -1, "keeps distances"),
    ("bits_per_spike", -1, "predicts held-out cells"),
)


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    if units := findings.one("compare", "unit_count"):
        tracked = findings.one("compare", "tracked_fraction")
        tail = f", with tracking in {amount(tracked, True)} of it." if tracked else "."
        yield (
            f"{amount(units)} are analysed over {amount(findings.one('compare', 'duration'))} of"
            f" {state(units.epoch)}{tail}"
        )


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    if raw := findings.one("compare", "decoding_error", method="raw_rates"):
        yield (
            f"Behaviour is decoded from all rates with a median error of {amount(raw)},"
            f" {versus(raw, SHIFTED, 'better than')}; chance is"
            f" {amount(findings.one('compare', 'decoding_error', method='chance'))}."
        )


def best_method(findings: Findings, paper: bool) -> Iterator[str]:
    for metric, sign, skill in SKILLS:
        rows = sorted(
            (row for row in findings.each("compare", metric) if row.method not in BASELINES),
            key=lambda row: sign * row.value,
        )
        if not rows:
            continue
        best, gaps = rows[0], findings.each("compare", f"gap_in_{metric}")
        level = [_name(row) for row in gaps if not row.ci_low > 0]
        if np.isfinite(best.p_value) and not any(map(is_shown, rows)):
            yield f"No method {skill} clearly better than with {SHIFTED}, so none is ranked."
        elif metric == "bits_per_spike" and not best.ci_low > 0:
            yield f"No method {skill} clearly better than their mean rates do, so none is ranked."
        elif not gaps and len(rows) > 1:
            yield f"Random folds cannot tell which method {skill} best."
        elif not gaps:
            yield f"{_name(best)} {skill} with {amount(best)}."
        elif level:
            yield (
                f"No one method {skill} best: {_name(best)} has {amount(best)}, and its paired"
                f" difference from {', '.join(level)} may be zero."
            )
        else:
            yield (
                f"{_name(best)} {skill} best: {amount(best)}. The next, {_name(gaps[0])}, is behind"
                f" by {amount(gaps[0])}."
            )
    for row in findings.each("compare", "decoding_error", method="bayesian"):
        yield f"A Bayesian decoder that is given the behaviour reaches {amount(row)}."
    for row in findings.each("compare", "decoding_error", method="state_space"):
        yield f"A state-space decoder, which also uses the order of time, reaches {amount(row)}."


def _name(row: Any) -> str:
    return getattr(row, "label", None) or label(row.method)


SENTENCES: dict[Question, Sentences] = {
    Question.QUALITY: quality,
    Question.ENCODED: encoded,
    Question.METHOD: best_method,
}
# The most telling first.
FIGURES = {
    Question.QUALITY: "quality",
    Question.SHAPE: "manifolds",
    Question.ENCODED: "decoded",
    Question.METHOD: "scoreboard",
}

"""The report's sentences and figures for the compare study."""

from collections.abc import Iterator

import numpy as np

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

METHODS = "pca", "isomap", "mind", "spud", "pgplvm"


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
    for metric, sign, text, skill in (
        ("decoding_error", 1, "decodes with the least error", "decodes"),
        ("distance_correlation", -1, "keeps distances best", "keeps distances"),
    ):
        rows = sorted(
            (r for r in findings.each("compare", metric) if r.method in METHODS),
            key=lambda r: sign * r.value,
        )
        if rows and np.isfinite(rows[0].p_value) and not any(map(is_shown, rows)):
            yield f"No method {skill} clearly better than with {SHIFTED}, so none is ranked."
        elif rows:
            close = [
                label(r.method)
                for r in rows[1:]
                if r.ci_low <= rows[0].ci_high and r.ci_high >= rows[0].ci_low
            ]
            rivals = "; no other interval overlaps it" if len(rows) > 1 else ""
            if close:
                rivals = f"; the intervals of {', '.join(close)} overlap it"
            yield f"{label(rows[0].method)} {text}: {amount(rows[0])}{rivals}."
    for row in findings.each("compare", "decoding_error", method="bayesian"):
        yield f"A Bayesian decoder that is given the behaviour reaches {amount(row)}."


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

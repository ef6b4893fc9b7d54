"""The report's sentences and figures for the geometry study."""

from collections.abc import Iterator

from spikefold.report.shapes import correlation_dimensions, holes
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    chance,
    is_shown,
    state,
    versus,
)


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    units = findings.one("geometry", "unit_count")
    if units and not findings.one("compare", "unit_count"):
        yield (
            f"{amount(units)} are analysed, with a mean rate of"
            f" {amount(findings.one('geometry', 'mean_rate'))}."
        )


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    if rows := findings.each("geometry", "correlation_dimension"):
        yield correlation_dimensions(rows)


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    yield from holes(findings, "geometry")


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("geometry", "position_r2"):
        yield (
            f"The 3-D manifold gives position with R² {amount(row)}, {versus(row, SHIFTED)}, and"
            f" speed with R² {amount(findings.one('geometry', 'speed_r2'))}."
        )
    for row in findings.each("geometry", "choice_accuracy"):
        yield (
            f"It calls the coming choice on {amount(row, True)} of {row.n:.0f} trials,"
            f" {versus(row, 'permuted choices')}."
        )


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("geometry", "ripple_count"):
        yield f"{amount(row)} were found in {state(row.epoch)}."
    for row in findings.each("geometry", "ripple_distance"):
        yield (
            f"Sleep events lie {amount(row)} from the waking manifold. The paper has no null for"
            " this; it compares regions."
        )


def across(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("geometry", "structural_similarity"):
        control = findings.one("geometry", "structural_similarity_shuffled")
        yield (
            f"Another animal's decoder reaches {amount(row, True)} of a manifold's own R², over"
            f" {row.n:.0f} recordings"
            + (
                f"; one trained on shifted cells reaches {amount(control, True)}."
                if control
                else "."
            )
        )
    tests = findings.table[findings.table["metric"].str.startswith("difference_")]
    if len(tests):
        clear = [
            f"{r.metric.removeprefix('difference_').replace('_', ' ')} (t ="
            f" {amount(r).removesuffix(' t')}, {chance(r)})"
            for r in tests.itertuples()
            if is_shown(r)
        ]
        yield (
            f"{len(clear)} of {len(tests)} measures differ"
            + (f": {'; '.join(clear)}." if clear else ".")
        )


SENTENCES: dict[Question, Sentences] = {
    Question.QUALITY: quality,
    Question.DIMENSIONS: dimensions,
    Question.SHAPE: shape,
    Question.ENCODED: encoded,
    Question.SLEEP: sleep,
    Question.ACROSS: across,
}
# The most telling first.
FIGURES = {
    Question.QUALITY: "rate_maps",
    Question.DIMENSIONS: "manifolds",
    Question.SHAPE: "topology shape",
    Question.ENCODED: "decoded accuracy variants choice peers",
    Question.SLEEP: "ripples peri_ripple",
    Question.ACROSS: "differences alignment curves levels",
}

"""The report's sentences, cells and figures for the geometry study."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from spikefold.report.cells import NO_TEST, Cell, Cells, claimed, unjudged
from spikefold.report.names import in_words, sides
from spikefold.report.shapes import correlation_dimensions, dimension_cell, holes, holes_cell
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    answer,
    brief,
    chance,
    counted,
    is_shown,
    number,
    state,
    versus,
)

TITLE = "Geometry"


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
    for name in ("position", "speed"):
        for row in findings.each("geometry", f"{name}_r2"):
            opening = answer(
                row,
                f"{name} can be decoded from the 3-D manifold",
                f"{name} is not clearly decoded from the 3-D manifold",
            )
            test = versus(row, SHIFTED, "higher than with")
            yield f"{opening} The held-out R² is {amount(row)}, {test}."
    for row in findings.each("geometry", "choice_accuracy"):
        opening = answer(
            row,
            "the manifold tells the coming choice",
            "the manifold does not clearly tell the coming choice",
        )
        text = (
            f"{opening} Over {counted(row.n, 'trial')} the balanced accuracy is"
            f" {amount(row, True)}, {versus(row, 'shuffled choices', 'higher than with')}."
        )
        if equated := findings.one("geometry", "choice_accuracy_equal_headings"):
            text += f" With head directions equated, it is {amount(equated, True)}."
        yield text
    for row in findings.each("geometry", "start_heading_u2"):
        opening = answer(
            row,
            "the head already points differently before the two choices",
            "head direction does not clearly differ before the two choices",
        )
        null = "chance, if bins are independent" if paper else "that of shuffled choices"
        yield f"{opening} Watson's U² is {amount(row)}, {versus(row, null)}."


def encoded_cell(findings: Findings) -> Cell:
    metrics = {"position_r2": "position", "speed_r2": "speed", "choice_accuracy": "choice"}
    if not (rows := [row for metric in metrics for row in findings.each("geometry", metric)]):
        return unjudged(findings, "geometry", "position_r2", "decoded", "units")
    shown = list(filter(is_shown, rows))
    row = (shown or rows)[0]
    detail = f"{'R²' if row.metric.endswith('r2') else 'balanced accuracy'} {number(row.value)}"
    names = ", ".join(metrics[each.metric] for each in shown)
    name = metrics[row.metric]
    detail = f"{name} {detail}, Isomap" if len(shown) > 1 else f"{detail} from Isomap"
    return claimed(row, names, f"{name} not clearly decoded", detail)


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("geometry", "ripple_count"):
        yield f"In {state(row.epoch)}, the search for sleep events found {amount(row)}."
    for row in findings.each("geometry", "ripple_distance"):
        yield (
            f"Sleep events lie {amount(row)} from the waking manifold on average. The paper has"
            " no null for this; it compares regions."
        )


def sleep_cell(findings: Findings) -> Cell:
    if not (row := findings.one("geometry", "ripple_distance")):
        return unjudged(findings, "geometry", "ripple_distance", "ripples", "units")
    return Cell(NO_TEST, "Sleep-to-waking distance", f"{brief(row)} on average")


def across(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("geometry", "structural_similarity"):
        control = findings.one("geometry", "structural_similarity_shuffled")
        yield (
            f"The decoder of the best-fitting other animal reaches {amount(row, True)} of a"
            f" manifold's own R², as a mean over {counted(row.n, 'recording')}"
            + (
                f"; the best of those trained on shifted cells reaches {amount(control, True)}."
                if control
                else "."
            )
        )
    for suffix, source in (("regions", "another region"), ("tasks", "another task")):
        for row in findings.each("geometry", f"structural_similarity_{suffix}"):
            yield (
                f"The best-fitting decoder from {source} reaches {amount(row, True)} of a"
                f" manifold's own R², as a mean over {counted(row.n, 'recording')}."
            )
    rows = findings.starting("geometry", "difference_")
    if tests := [row for row in rows if np.isfinite(row.p_value)]:
        clear = [
            f"{in_words(row.metric.removeprefix('difference_'))}"
            f" ({row.unit} = {number(row.value)}, {chance(row)})"
            for row in tests
            if is_shown(row)
        ]
        opening = f"Between {sides(tests[0])} there is"
        measures = counted(len(tests), "measure")
        if clear:
            yield (
                f"{opening} a clear difference in {len(clear)} of {measures}. It is in"
                f" {'; '.join(clear)}."
            )
        else:
            yield f"{opening} no clear difference in {measures}."


SENTENCES: dict[Question, Sentences] = {
    Question.QUALITY: quality,
    Question.DIMENSIONS: dimensions,
    Question.SHAPE: shape,
    Question.ENCODED: encoded,
    Question.SLEEP: sleep,
    Question.ACROSS: across,
}
CELLS: dict[Question, Cells] = {
    Question.DIMENSIONS: partial(dimension_cell, study="geometry"),
    Question.SHAPE: partial(holes_cell, study="geometry"),
    Question.ENCODED: encoded_cell,
    Question.SLEEP: sleep_cell,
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

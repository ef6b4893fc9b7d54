"""The report's sentences, cells and figures for the controls study."""

from collections.abc import Iterator
from functools import partial

from spikefold.report.cells import NO_TEST, Cell, Cells, unjudged
from spikefold.report.shapes import holes, holes_cell
from spikefold.report.wording import Findings, Question, Sentences, listed, number

TITLE = "Controls"
KNOWN = "intrinsic_dimension_of_"


def _peaks(findings: Findings) -> dict[str, str]:
    """The score's peak for each true dimension."""
    rows = findings.starting("controls", KNOWN)
    return {row.metric.removeprefix(KNOWN): number(row.value) for row in rows}


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    if peaks := _peaks(findings):
        yield (
            f"The dimensionality score peaks at {listed(peaks.values())} on place cells whose true"
            f" dimension is {listed(peaks)}."
        )


def dimension_cell(findings: Findings) -> Cell:
    if not (peaks := _peaks(findings)):
        return unjudged(findings, "controls", KNOWN, "known_dimensions")
    return Cell(NO_TEST, f"Peaks at {listed(peaks.values())}", f"the truth is {listed(peaks)}")


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    yield from holes(findings, "controls")


SENTENCES: dict[Question, Sentences] = {
    Question.DIMENSIONS: dimensions,
    Question.SHAPE: shape,
}
CELLS: dict[Question, Cells] = {
    Question.DIMENSIONS: dimension_cell,
    Question.SHAPE: partial(holes_cell, study="controls"),
}
# The most telling first.
FIGURES = {
    Question.DIMENSIONS: "known_dimensions",
    Question.SHAPE: "topology place_and_grid",
}

"""The report's sentences and figures for the controls study."""

from collections.abc import Iterator

from spikefold.report.shapes import holes
from spikefold.report.wording import (
    Findings,
    Question,
    Sentences,
    amount,
)


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.table[
        findings.table["metric"].str.startswith("intrinsic_dimension_of_")
    ].itertuples():
        yield (
            f"On place cells of true dimension {row.metric.rpartition('_')[2]} the score peaks at"
            f" {amount(row)}."
        )


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    yield from holes(findings, "controls")


SENTENCES: dict[Question, Sentences] = {
    Question.DIMENSIONS: dimensions,
    Question.SHAPE: shape,
}
# The most telling first.
FIGURES = {
    Question.DIMENSIONS: "known_dimensions",
    Question.SHAPE: "topology place_and_grid",
}

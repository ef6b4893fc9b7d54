"""The overview: a row for each population and group, and a cell for each question."""

from collections.abc import Collection
from typing import NamedTuple

from spikefold.report.answers import STUDIES
from spikefold.report.cells import NO_TEST, UNJUDGED, Cell
from spikefold.report.names import in_words
from spikefold.report.wording import Findings, Note, Question, counted

COLUMNS = ["dataset", "population", "question", "verdict", "answer", "marks"]


class Topic(NamedTuple):
    """A question's name in addresses, its heading, and the studies that may fill its cell."""

    key: str
    heading: str
    studies: tuple[str, ...]


# The order of studies is fixed, so that no cell is picked for its verdict.
TOPICS = {
    Question.DIMENSIONS: Topic(
        "dimension", "Dimension", ("variability", "attractor", "geometry", "controls")
    ),
    Question.SHAPE: Topic("shape", "Shape", ("attractor", "geometry", "controls", "replay")),
    Question.ENCODED: Topic(
        "decoded",
        "What is decoded",
        ("trials", "compare", "variability", "geometry", "attractor", "replay"),
    ),
    Question.METHOD: Topic("best method", "Best method", ("compare", "trials")),
    Question.SLEEP: Topic("replay", "Replay or sleep", ("replay", "attractor", "geometry")),
    Question.ACROSS: Topic("differences", "What differs", ("groups",)),
    Question.QUALITY: Topic("quality", "Data quality", ()),
}
OF_DATASETS: list[Question] = [q for q in TOPICS if q not in (Question.ACROSS, Question.QUALITY)]


def lead_cell(
    question: Question, findings: Findings, studies: Collection[str]
) -> tuple[str, Cell] | None:
    """The study that answers a question in the overview, and its cell; None if none was asked."""
    cells = [
        (study, STUDIES[study].CELLS[question](findings))
        for study in TOPICS[question].studies
        if study in studies
    ]
    if question is Question.SLEEP:  # a study that the data rule out is never planned
        cells += [
            ("replay", Cell(UNJUDGED, "", note["text"], is_skipped=True))
            for note in findings.notes
            if (note["study"], note["kind"], note["subject"]) == ("data", "skipped", "replay")
        ]
    return min(cells, key=lambda pair: pair[1].is_skipped, default=None)


def warnings_cell(warnings: list[Note], withheld: list[Note]) -> Cell:
    if not warnings and not withheld:
        return Cell(NO_TEST, "None")
    if withheld:
        count = counted(len(warnings), "warning") if warnings else "No warning"
        return Cell(NO_TEST, count, f"{len(withheld)} withheld")
    subjects = dict.fromkeys(in_words(note["subject"]) for note in warnings)
    return Cell(NO_TEST, counted(len(warnings), "warning"), ", ".join(subjects))

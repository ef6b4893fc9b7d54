"""Each question, with every study's sentences and figures for it."""

from collections.abc import Iterator
from functools import partial
from types import ModuleType

from spikefold.claims import ALPHA
from spikefold.report import (
    attractor,
    compare,
    controls,
    geometry,
    groups,
    replay,
    trials,
    variability,
)
from spikefold.report.compare import METHODS
from spikefold.report.wording import Findings, Question, Sentences, amount, number, versus

__all__ = ["ALPHA", "METHODS", "QUESTIONS", "Answer", "Findings", "amount", "number", "versus"]
STUDIES: dict[str, ModuleType] = {
    study.__name__.rpartition(".")[2]: study
    for study in (compare, attractor, variability, geometry, groups, controls, replay, trials)
}
Answer = Sentences


def _answer(question: Question, found: Findings, paper: bool) -> Iterator[str]:
    for study in STUDIES.values():
        if question in study.SENTENCES:
            yield from study.SENTENCES[question](found, paper)


def _figures(question: Question) -> str:
    # Beyond the data's quality, a paper's own study tells more than the comparison.
    names = sorted(STUDIES, key=lambda name: name == "compare" and question is not Question.QUALITY)
    return " ".join(
        f"{name}/{figure}"
        for name in names
        for figure in STUDIES[name].FIGURES.get(question, "").split()
    )


# The question, its sentences, and its figures with the most telling first.
QUESTIONS: list[tuple[str, Answer, str]] = [
    (question.value, partial(_answer, question), _figures(question)) for question in Question
]
quality, dimensions, shape, encoded, best_method, sleep, across = (q[1] for q in QUESTIONS)

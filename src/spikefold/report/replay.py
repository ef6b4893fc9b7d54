"""The report's sentences and figures for the replay study."""

from collections.abc import Iterator

from spikefold.report.wording import (
    Findings,
    Question,
    Sentences,
    amount,
    number,
    state,
    versus,
)


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("replay", "manifold_count"):
        yield (
            f"Running activity lies on {amount(row)} well-separated"
            f" manifold{'s' * int(row.value != 1)}."
        )


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("replay", "runs_above_all_circular"):
        yield (
            f"{amount(row)} of {row.n:.0f} held-out runs fit the model better than all their"
            f" circular shuffles (median z {amount(findings.one('replay', 'run_z_circular'))})."
        )


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("replay", "replay_fraction"):
        control = findings.one("replay", "replay_false_positive_rate", epoch=row.epoch)
        yield (
            f"In {state(row.epoch)}, {amount(row, True)} of {row.n:.0f} bursts are replay,"
            f" {versus(row, 'the same bursts with shuffled cells')}, of which"
            f" {number(100 * control.value)}% pass."
        )


SENTENCES: dict[Question, Sentences] = {
    Question.SHAPE: shape,
    Question.ENCODED: encoded,
    Question.SLEEP: sleep,
}
# The most telling first.
FIGURES = {
    Question.QUALITY: "running",
    Question.SHAPE: "manifold",
    Question.ENCODED: "runs",
    Question.SLEEP: "bursts bin_size examples timeline",
}

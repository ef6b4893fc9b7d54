"""The report's sentences and figures for the replay study."""

from collections.abc import Iterator

import numpy as np

from spikefold.report.wording import (
    Findings,
    Question,
    Sentences,
    amount,
    chance,
    is_shown,
    number,
    state,
    versus,
)


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    row, votes = (findings.one("replay", f"manifold_{name}") for name in ("count", "agreement"))
    support = f"{votes.value:.0%} of {votes.n:.0f} subsamples and scales" if votes else ""
    if row:
        count = "one manifold" if row.value == 1 else f"{amount(row)} well-separated manifolds"
        yield f"Running activity lies on {count}" + (f", in {support}." if votes else ".")
    elif votes:
        yield f"The number of manifolds in running is unclear: at most {support} agree."


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("replay", "held_out_information"):
        verb = "fits" if is_shown(row) else "is not shown to fit"
        yield (
            f"The P-GPLVM {verb} held-out runs: each half of the cells gives {amount(row)} about"
            f" the other ({chance(row)} against shifts within runs)."
        )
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
            f" {versus(row, 'chance')}. With their spikes dealt again among their cells,"
            f" {number(100 * control.value)}% pass. The criterion shows reactivation, not order."
        )
    for row in findings.each("replay", "reactivation_fraction"):
        yield (
            f"In {state(row.epoch)}, {amount(row, True)} of {row.n:.0f} bursts reactivate a place"
            f" in any order, {versus(row, 'chance')}."
        )
    for metric in ("burst_compression", "context_burst_compression"):
        for row in findings.each("replay", metric):
            runs = f"running in {state(row.epoch)}" if row.epoch else "running"
            pace = f"at {amount(row)} times its pace"
            null = versus(row, "both swapped trains and shuffled fields", "better than")
            if np.isnan(row.p_value):
                yield f"The correlograms of bursts match {runs} best {pace}; this is not tested."
            elif is_shown(row):
                yield f"Bursts keep the order of {runs} {pace}, {null}."
            else:
                yield f"No compression is found: bursts keep the order of {runs} {null}."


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
    Question.SLEEP: "bursts reactivation bin_size examples timeline",
}

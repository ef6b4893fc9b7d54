"""The report's sentences, cells and figures for the replay study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spikefold.report.cells import Cell, Cells, claimed, unjudged
from spikefold.report.wording import (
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
    percentage,
    state,
    versus,
)

TITLE = "Replay"


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    row, votes = (findings.one("replay", f"manifold_{name}") for name in ("count", "agreement"))
    support = f"{votes.value:.0%} of {votes.n:.0f} subsamples and scales" if votes else ""
    if row:
        count = "one manifold" if row.value == 1 else f"{amount(row)} well-separated manifolds"
        yield f"Running activity lies on {count}." + (f" {support} agree." if votes else "")
    elif votes:
        yield f"The number of manifolds in running is unclear: at most {support} agree."


def shape_cell(findings: Findings) -> Cell:
    if not (row := findings.one("replay", "manifold_count")):
        return unjudged(findings, "replay", "manifold_count")
    votes = findings.one("replay", "manifold_agreement")
    detail = counted(row.value, "manifold") + (
        f" in {votes.value:.0%} of subsamples" if votes else ""
    )
    return claimed(row, f"{number(row.value)} separate manifolds", "no separate manifolds", detail)


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("replay", "held_out_information"):
        opening = answer(
            row, "the P-GPLVM fits held-out runs", "the P-GPLVM is not shown to fit held-out runs"
        )
        yield (
            f"{opening} Each half of the cells gives {amount(row)} about the other ({chance(row)}"
            " against shifts within runs)."
        )
    for row in findings.each("replay", "decoding_error"):
        opening = answer(
            row, "its latent path gives position", "its latent path does not clearly give position"
        )
        yield f"{opening} The error is {amount(row)}, {versus(row, 'chance', 'better than')}."
    for row in findings.each("replay", "runs_above_all_circular"):
        yield (
            f"{amount(row)} of {row.n:.0f} held-out runs fit the model better than all their"
            " circular shuffles, with a median z of"
            f" {amount(findings.one('replay', 'run_z_circular'))}."
        )


def encoded_cell(findings: Findings) -> Cell:
    if not (row := findings.one("replay", "decoding_error")):
        return unjudged(findings, "replay", "decoding_error", "position check", "runs")
    return claimed(row, "position", "position not clearly decoded", f"error {brief(row)}")


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    for row in _pooled_first(findings, "replay_fraction"):
        control = findings.one("replay", "replay_false_positive_rate", epoch=row.epoch)
        where = f"in {state(row.epoch)}, bursts"
        opening = answer(row, f"{where} replay the runs", f"{where} do not clearly replay the runs")
        caution = " The criterion shows reactivation, not order." if is_shown(row) else ""
        yield (
            f"{opening} Of {number(row.n)}, {amount(row, True)} pass, {versus(row, 'chance')}."
            f" With their spikes shuffled among their cells, {percentage(control.value)} do.{caution}"
        )
    for row in _pooled_first(findings, "reactivation_fraction"):
        where = f"in {state(row.epoch)}, bursts"
        opening = answer(
            row, f"{where} reactivate places", f"{where} do not clearly reactivate places"
        )
        yield (
            f"{opening} Of {number(row.n)}, {amount(row, True)} match a place, whatever the order"
            f" of their spikes, {versus(row, 'chance')}."
        )
    for metric in ("burst_compression", "context_burst_compression"):
        for row in findings.each("replay", metric):
            runs = f"running in {state(row.epoch)}" if row.epoch else "running"
            opening = answer(
                row,
                f"bursts keep the order of {runs}",
                f"bursts do not clearly keep the order of {runs}",
            )
            null = versus(row, "both swapped trains and shuffled fields", "better than")
            if np.isnan(row.p_value) or is_shown(row):
                yield f"{opening} They match it best at {amount(row)} times its pace, {null}."
            else:
                yield f"{opening} No compression is found, as their best match is {null}."


def _pooled_first(findings: Findings, metric: str) -> list[Any]:
    """The row of all bursts, then those of each epoch; with one epoch, these are the same."""
    rows = sorted(findings.each("replay", metric), key=lambda row: row.epoch != "")
    return rows[1:] if len(rows) == 2 else rows


def sleep_cell(findings: Findings) -> Cell:
    """Of all bursts, or of an epoch if only that shows replay."""
    if not (rows := _pooled_first(findings, "replay_fraction")):
        return unjudged(findings, "replay", "replay_fraction", "bursts")
    row = next(filter(is_shown, rows), rows[0])
    control = findings.one("replay", "replay_false_positive_rate", epoch=row.epoch)
    where = f" in {state(row.epoch)}" if row.epoch and len(rows) > 1 else ""
    detail = f"{row.value:.1%} of {number(row.n)} bursts, shuffled {control.value:.1%}"
    if not is_shown(row) and any(map(is_shown, findings.each("replay", "reactivation_fraction"))):
        return claimed(row, "replay", "no clear replay", f"{detail}; places are reactivated")
    return claimed(row, f"replay{where}", "no clear replay", detail)


SENTENCES: dict[Question, Sentences] = {
    Question.SHAPE: shape,
    Question.ENCODED: encoded,
    Question.SLEEP: sleep,
}
CELLS: dict[Question, Cells] = {
    Question.SHAPE: shape_cell,
    Question.ENCODED: encoded_cell,
    Question.SLEEP: sleep_cell,
}
# The most telling first.
FIGURES = {
    Question.QUALITY: "running",
    Question.SHAPE: "manifold",
    Question.ENCODED: "runs",
    Question.SLEEP: "bursts reactivation bin_size examples timeline",
}

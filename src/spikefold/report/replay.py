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
    listed,
    method_of,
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
        yield f"Running activity lies on {count}." + (
            f" That is the count in {support}." if votes else ""
        )
    elif votes:
        yield f"The number of manifolds in running is unclear: at most {support} agree."


def shape_cell(findings: Findings) -> Cell:
    if not (row := findings.one("replay", "manifold_count")):
        return unjudged(findings, "replay", "manifold_count")
    votes = findings.one("replay", "manifold_agreement")
    detail = f"in {votes.value:.0%} of subsamples" if votes else ""
    if row.value == 1:
        detail = f"one manifold {detail}".strip()
    return claimed(row, f"{number(row.value)} separate manifolds", "no split found", detail)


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
            row,
            "the P-GPLVM's latent path gives position",
            "the P-GPLVM's latent path does not clearly give position",
        )
        yield f"{opening} The error is {amount(row)}, {versus(row, 'chance', 'better than')}."
    for row in findings.each("replay", "runs_above_all_circular"):
        yield (
            f"The model fits {amount(row)} of {counted(row.n, 'held-out run')} better than"
            " every circular shuffle, with a median z of"
            f" {amount(findings.one('replay', 'run_z_circular'))}."
        )


def encoded_cell(findings: Findings) -> Cell:
    if not (row := findings.one("replay", "decoding_error")):
        return unjudged(findings, "replay", "decoding_error", "position check", "runs")
    detail = f"error {brief(row)} from {method_of(row)}"
    return claimed(row, "position", "position not clearly decoded", detail)


def _order(findings: Findings) -> tuple[bool, str]:
    """Whether bursts keep the order of running, which the criterion for replay does not ask."""
    pooled, by_context = (
        findings.each("replay", metric)
        for metric in ("burst_compression", "context_burst_compression")
    )
    if any(map(is_shown, pooled)):
        return True, "shown"
    if contexts := [state(row.epoch) for row in by_context if is_shown(row)]:
        return True, f"shown for {listed(contexts)}"
    is_tested = any(np.isfinite(row.p_value) for row in (*pooled, *by_context))
    return False, "not shown" if is_tested else "not tested"


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    if rows := _pooled_first(findings, "replay_fraction"):
        row, bursts = rows[0], _bursts(rows[0])
        control = findings.one("replay", "replay_false_positive_rate", epoch=row.epoch)
        is_ordered, order = _order(findings)
        shown = "replay the runs" if is_ordered else f"reactivate the runs, but order is {order}"
        opening = answer(row, f"{bursts} {shown}", f"{bursts} do not clearly replay the runs")
        yield (
            f"{opening} Of {counted(row.n, 'burst')}, {amount(row, True)} meet the criterion for"
            f" replay, {versus(row, 'by chance', 'more than')}. With their spikes shuffled among"
            f" their cells, {percentage(control.value)} do. The criterion shows reactivation; order"
            " has a test of its own."
        )
        yield from _by_epoch(rows[1:], "replay" if is_ordered else "reactivation of runs")
    if rows := _pooled_first(findings, "reactivation_fraction"):
        row, bursts = rows[0], _bursts(rows[0])
        opening = answer(
            row, f"{bursts} reactivate places", f"{bursts} do not clearly reactivate places"
        )
        yield (
            f"{opening} Of {counted(row.n, 'burst')}, {amount(row, True)} match a place in any"
            f" order of spikes, {versus(row, 'by chance', 'more than')}."
        )
        yield from _by_epoch(rows[1:], "reactivation of places")
    for metric in ("burst_compression", "context_burst_compression"):
        for row in findings.each("replay", metric):
            runs = f"running in {state(row.epoch)}" if row.epoch else "running"
            opening = answer(
                row,
                f"bursts keep the order of {runs}",
                f"bursts do not clearly keep the order of {runs}",
            )
            null = versus(row, "swapped trains or shuffled fields", "better than with")
            if np.isnan(row.p_value) or is_shown(row):
                yield f"{opening} They match it best at {amount(row)} times its pace, {null}."
            else:
                yield f"{opening} No compression is found, as their best match is {null}."


def _by_epoch(rows: list[Any], noun: str) -> Iterator[str]:
    if not rows:
        return
    shown = [state(row.epoch) for row in rows if is_shown(row)]
    shares = (
        f"{amount(row, True)} of {number(row.n)} in {state(row.epoch)}, {chance(row)}"
        for row in sorted(rows, key=lambda row: not is_shown(row))
    )
    where = listed(shown) if shown else "none"
    yield f"Epoch by epoch, {noun} is shown in {where}. The shares are {'; '.join(shares)}."


def _bursts(row: Any) -> str:
    return f"bursts in {state(row.epoch)}" if row.epoch else "taken together, the bursts"


def _pooled_first(findings: Findings, metric: str) -> list[Any]:
    """The row of all bursts, then those of each epoch; with one epoch, these are the same."""
    rows = sorted(findings.each("replay", metric), key=lambda row: row.epoch != "")
    return rows[1:] if len(rows) == 2 else rows


def sleep_cell(findings: Findings) -> Cell:
    """Of all bursts, or of an epoch if only that shows replay."""
    if not (rows := _pooled_first(findings, "replay_fraction")):
        return unjudged(findings, "replay", "replay_fraction", "bursts")
    row = next(filter(is_shown, rows), rows[0])
    where = f" in {state(row.epoch)}" if row.epoch and len(rows) > 1 else ""
    detail = f"{row.value:.1%} of {counted(row.n, 'burst')} meet the criterion"
    if not is_shown(row) and any(map(is_shown, findings.each("replay", "reactivation_fraction"))):
        detail += ", but places are reactivated"
    is_ordered, order = _order(findings)
    shown = f"{'replay' if is_ordered else 'reactivation'}{where}, order {order}"
    return claimed(row, shown, "no clear replay", detail)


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

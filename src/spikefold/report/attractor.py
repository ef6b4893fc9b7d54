"""The report's sentences, cells and figures for the attractor study."""

from collections.abc import Iterator
from functools import partial

from spikefold.report.attractor_nrem import nrem
from spikefold.report.cells import Cell, Cells, claimed, unjudged
from spikefold.report.shapes import correlation_dimensions, dimension_cell, holes, holes_cell
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    answer,
    brief,
    counted,
    method_of,
    number,
    percentage,
    state,
    versus,
)

TITLE = "Attractor dynamics"


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    if rows := findings.each("attractor", "correlation_dimension"):
        yield correlation_dimensions(rows)


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    yield from holes(findings, "attractor")


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    if not (angle := findings.one("attractor", "angle_rmse", method="spud")):
        return
    opening = answer(
        angle,
        "the unsupervised angle follows head direction",
        "the unsupervised angle does not clearly follow head direction",
    )
    test = versus(angle, SHIFTED, "smaller than with")
    yield f"{opening} Its RMS error is {amount(angle)}, {test}."
    left = [
        percentage(row.value)
        for name in ("blind", "measured", "peer")
        for row in findings.each("attractor", f"residual_covariance_{name}")
    ]
    if left:
        yield (
            f"The unsupervised angle leaves {left[0]} of the cells' covariance unexplained, the"
            f" measured angle {left[1]}, and an angle read from the other cells {left[2]}."
        )
    for row in findings.each("attractor", "cells_better_explained_poisson"):
        opening = answer(
            row,
            "the cells follow the population's angle more closely than the measured one",
            "the cells do not clearly prefer the population's angle to the measured one",
        )
        source = "The unsupervised angle" if paper else "An angle read from the other cells"
        test = versus(row, "half by a two-sided test" if paper else "half", "more than")
        yield (
            f"{opening} {source} does better for {row.value:.0f} of {counted(row.n, 'cell')},"
            f" {test if row.value > row.n / 2 else 'which is no majority'}."
        )


def encoded_cell(findings: Findings) -> Cell:
    if not (row := findings.one("attractor", "angle_rmse", method="spud")):
        return unjudged(findings, "attractor", "angle_rmse", "encoding", "ring")
    detail = f"RMS error {brief(row)} from {method_of(row)}, unsupervised"
    return claimed(row, "head direction", "head direction not clearly decoded", detail)


def _rem(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("attractor", "ring_agreement"):
        where = f"in {state(row.epoch)} the cells"
        yield (
            f"{answer(row, f'{where} code one angle', f'{where} do not clearly code one angle')}"
            f" The angles read from two halves of them correlate at {amount(row)},"
            f" {versus(row, 'chance')}."
        )
    for row in findings.each("attractor", "diffusion_constant"):
        text = f"In REM the angle diffuses at {amount(row)}"
        if paper:
            yield f"{text}, by the paper's fit to the first 200 ms."
        else:
            published = findings.one("attractor", "diffusion_constant_paper")
            yield f"{text}. The paper's fit, to the first 200 ms, gives {brief(published)}."
    for row in findings.each("attractor", "flux_ratio"):
        opening = answer(
            row,
            "activity off the ring flows back to it",
            "activity off the ring does not clearly flow back to it",
        )
        if paper:
            test = versus(row, "permuted velocities", "different from")
            text = f"Flux off the ring is {amount(row)} times that on it, {test}"
        else:
            test = versus(row, "both shifted cells and a point attractor", "more than for")
            text = f"Restoring flux across the ring is {amount(row)} times that along it, {test}"
        control = findings.one("attractor", "flux_ratio_control")
        yield f"{opening} {text}. Shifted cells give {amount(control)}."


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    yield from _rem(findings, paper)
    yield from nrem(findings, paper)


def sleep_cell(findings: Findings) -> Cell:
    """Whether the ring's angle lasts in REM or, for want of REM, in nREM."""
    if row := findings.one("attractor", "ring_agreement"):
        where = f"angle in {state(row.epoch)}"
        detail = f"r = {number(row.value)} between halves"
        return claimed(row, f"coherent {where}", f"no clear {where}", detail)
    if row := findings.one("attractor", "angle_error_to_supervised", epoch="nrem"):
        detail = f"halves differ by {brief(row)}"
        return claimed(row, "coherent angle in nREM", "no clear angle in nREM", detail)
    return unjudged(findings, "attractor", "angle_error_to_supervised", "rem", "nrem")


SENTENCES: dict[Question, Sentences] = {
    Question.DIMENSIONS: dimensions,
    Question.SHAPE: shape,
    Question.ENCODED: encoded,
    Question.SLEEP: sleep,
}
CELLS: dict[Question, Cells] = {
    Question.DIMENSIONS: partial(dimension_cell, study="attractor"),
    Question.SHAPE: partial(holes_cell, study="attractor"),
    Question.ENCODED: encoded_cell,
    Question.SLEEP: sleep_cell,
}
# The most telling first.
FIGURES = {
    Question.SHAPE: "topology",
    Question.ENCODED: "ring encoding",
    Question.SLEEP: "diffusion rem flux nrem sweeps lfp network",
}

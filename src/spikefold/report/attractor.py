"""The report's sentences and figures for the attractor study."""

from collections.abc import Iterator

from spikefold.report.attractor_nrem import nrem
from spikefold.report.shapes import correlation_dimensions, holes
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    number,
    state,
    versus,
)


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    if rows := findings.each("attractor", "correlation_dimension"):
        yield correlation_dimensions(rows)


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    yield from holes(findings, "attractor")


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    if not (angle := findings.one("attractor", "angle_rmse", method="spud")):
        return
    yield (
        f"The unsupervised angle misses head direction by {amount(angle)},"
        f" {versus(angle, SHIFTED, 'better than')}."
    )
    left = [
        number(100 * row.value)
        for name in ("blind", "measured", "peer")
        for row in findings.each("attractor", f"residual_covariance_{name}")
    ]
    if left:
        yield (
            f"It leaves {left[0]}% of the covariance, the measured angle {left[1]}%, and an angle"
            f" read from the other cells {left[2]}%."
        )
    for row in findings.each("attractor", "cells_better_explained_poisson"):
        source = "The unsupervised angle" if paper else "An angle read from the other cells"
        yield (
            f"{source} explains {row.value:.0f} of {row.n:.0f} cells better than the measured one,"
            f" {versus(row, 'half by a two-sided test' if paper else 'half', 'more than')}."
        )


def _rem(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("attractor", "ring_agreement"):
        yield (
            f"In {state(row.epoch)} two halves of the cells agree on the angle by {amount(row)},"
            f" {versus(row, 'chance')}."
        )
    for row in findings.each("attractor", "diffusion_constant"):
        yield (
            f"In REM the angle diffuses at {amount(row)}; the fit to the first 200 ms gives"
            f" {number(findings.one('attractor', 'diffusion_constant_paper').value)}."
        )
    for row in findings.each("attractor", "flux_ratio"):
        if paper:
            test = versus(row, "permuted velocities", "different from")
            text = f"Flux off the ring over flux on it is {amount(row)}, {test}"
        else:
            test = versus(row, "both shifted cells and a point attractor")
            text = f"Restoring flux across the ring over that along it is {amount(row)}, {test}"
        control = findings.one("attractor", "flux_ratio_control")
        yield f"{text}; shifted cells give {amount(control)}."


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    yield from _rem(findings, paper)
    yield from nrem(findings, paper)


SENTENCES: dict[Question, Sentences] = {
    Question.DIMENSIONS: dimensions,
    Question.SHAPE: shape,
    Question.ENCODED: encoded,
    Question.SLEEP: sleep,
}
# The most telling first.
FIGURES = {
    Question.SHAPE: "topology",
    Question.ENCODED: "ring encoding",
    Question.SLEEP: "diffusion rem flux nrem sweeps lfp network",
}

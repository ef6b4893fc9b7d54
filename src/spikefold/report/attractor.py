"""The report's sentences and figures for the attractor study."""

from collections.abc import Iterator

from spikefold.report.shapes import correlation_dimensions, holes
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    number,
    versus,
)


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    if rows := findings.each("attractor", "correlation_dimension"):
        yield correlation_dimensions(rows)


def shape(findings: Findings, paper: bool) -> Iterator[str]:
    yield from holes(findings, "attractor")


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    if blind := findings.one("attractor", "angle_rmse", method="spud"):
        left = [
            number(100 * findings.one("attractor", f"residual_covariance_{name}").value)
            for name in ("blind", "measured", "peer")
        ]
        yield (
            f"The blind angle follows head direction to {amount(blind)},"
            f" {versus(blind, SHIFTED, 'better than')}. It leaves {left[0]}% of the covariance, the"
            f" measured angle {left[1]}%, and an angle read from the other cells {left[2]}%."
        )


def sleep(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("attractor", "diffusion_constant"):
        yield (
            f"In REM the angle diffuses at {amount(row)}; the fit to the first 200 ms gives"
            f" {number(findings.one('attractor', 'diffusion_constant_paper').value)}."
        )
    for metric, text, null, percent in (
        (
            "flux_ratio",
            "Flux off the ring over flux on it is",
            "a noisy ring that attracts nothing",
            False,
        ),
        (
            "sweep_fraction",
            "The share of nREM in sweeps is",
            "a diffusing angle with the same spike totals",
            True,
        ),
    ):
        for row in findings.each("attractor", metric):
            test = (
                versus(row, "the paper's shuffle", "different from")
                if paper
                else versus(row, "the control")
            )
            yield (
                f"{text} {amount(row, percent)}, {test}; {null} gives"
                f" {amount(findings.one('attractor', f'{metric}_control'), percent)}."
            )
    for row in findings.each("attractor", "sweep_persistence"):
        yield (
            f"Successive turns of the angle in nREM correlate by {amount(row)},"
            f" {versus(row, 'the 0 of diffusion')}. This is the sharper test of sweeps."
        )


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

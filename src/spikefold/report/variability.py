"""The report's sentences and figures for the variability study."""

from collections.abc import Iterator

import numpy as np

from spikefold.plotting.style import label
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    number,
    versus,
)


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "trial_count"):
        yield f"{amount(row)} trials are analysed."


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "intrinsic_dimension"):
        null = findings.one("variability", "intrinsic_dimension_null")
        yield (
            f"The dimensionality score peaks at {amount(row)}, and at {amount(null)} in"
            f" {null.n:.0f} Poisson models that only follow the behaviour."
        )
        held, linear = (
            findings.one("variability", "reconstruction_score_held_out", method=m)
            for m in (row.method, "pca")
        )
        size = findings.one("variability", "chosen_dimension")
        inside = findings.one("variability", "reconstruction_score", method=row.method)
        yield (
            f"In {amount(size)} dimensions {label(row.method)} explains {amount(held, True)} of"
            f" held-out variance and PCA {number(100 * linear.value)}%; in sample it is"
            f" {number(100 * inside.value)}%."
        )


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    for row in (
        r for r in findings.each("variability", "decoding_error") if r.method != "raw_rates"
    ):
        yield (
            f"From the chosen manifold the error is {amount(row)},"
            f" {versus(row, SHIFTED, 'better than')}."
        )
    for row in findings.each("variability", "noise_correlation"):
        yield (
            f"The mean absolute noise correlation is {amount(row)},"
            f" {versus(row, 'shuffled trials')}, which give"
            f" {amount(findings.one('variability', 'noise_correlation_shuffled'))}."
        )
    for row in findings.each("variability", "mean_abs_lag"):
        lead, lag = (findings.one("variability", f"{name}_fraction") for name in ("lead", "lag"))
        times = (
            f"It leads significantly at {amount(lead, True)} of times and lags at"
            f" {amount(lag, True)}."
            if np.isfinite(lead.value)
            else "There were too few surrogates to test single times."
        )
        yield (
            f"The decoded position runs {amount(row)} ahead or behind on average,"
            f" {versus(row, 'the Poisson model', 'more than')}, which gives"
            f" {amount(findings.one('variability', 'mean_abs_lag_null'))}. {times}"
        )


SENTENCES: dict[Question, Sentences] = {
    Question.QUALITY: quality,
    Question.DIMENSIONS: dimensions,
    Question.ENCODED: encoded,
}
# The most telling first.
FIGURES = {
    Question.DIMENSIONS: "dimension",
    Question.ENCODED: "content fields stability trials noise deviations departures missed_field",
}

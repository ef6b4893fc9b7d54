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
    is_shown,
    number,
    versus,
)


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "trial_count"):
        yield f"{amount(row)} trials are analysed."


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "intrinsic_dimension"):
        null = findings.one("variability", "intrinsic_dimension_null")
        verdict = f"Its gain beyond the behaviour's dimensions is {versus(row, 'theirs')}."
        if paper:
            verdict = "The paper has no test of the difference."
        elif refitted := findings.one("variability", "intrinsic_dimension_refitted"):
            verdict = f"Fitted again as they are, the data peak at {amount(refitted)}. {verdict}"
        yield (
            f"The dimensionality score peaks at {amount(row)}, and at {amount(null)} in"
            f" {null.n:.0f} {_surrogates(paper)}. {verdict}"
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


def _fields(findings: Findings) -> Iterator[str]:
    if size := findings.one("variability", "chosen_dimension"):
        for row in findings.each("variability", "distance_correlation", method=size.method):
            yield (
                "Distances along its leading axes correlate with distances in behaviour at"
                f" {amount(row)}, {versus(row, SHIFTED)}."
            )
    for row in findings.each("variability", "field_stability"):
        verdict = "are stable" if is_shown(row) else "are not clearly stable"
        yield (
            f"Fields on the manifold {verdict} between the halves of the recording: on manifolds"
            f" of other cells, distances between the field centres of {row.n:.0f} cells correlate"
            f" at {amount(row)}, {versus(row, 'shifted and permuted cells')}. Shifted cells give"
            f" {amount(findings.one('variability', 'field_stability_shifted'))}."
        )


def _single_trials(findings: Findings, paper: bool) -> Iterator[str]:
    if position := findings.one("variability", "peak_position_range"):

        def mean(metric: str) -> str:
            return number(findings.one("variability", f"peak_{metric}").value)

        yield (
            f"From trial to trial a cell's peak varies by {mean('position_range')} of the sweep and"
            f" by {mean('amplitude_range')} of its highest rate (interdecile ranges, means of"
            f" {position.n:.0f} cells). Peaks rebuilt from held-out trials miss by"
            f" {mean('position_error')} and {mean('amplitude_error')}, and the cell's median peak"
            f" by {mean('position_error_of_median')} and {mean('amplitude_error_of_median')}."
            " This is no test: the manifold reads each cell's own spikes too."
        )
    for row in findings.each("variability", "noise_correlation"):
        null = "trials shuffled across the session" if paper else "swaps of adjacent trials"
        caution = " That shuffle takes each cell's own drift for shared noise." if paper else ""
        yield (
            f"The mean absolute noise correlation is {amount(row)}, {versus(row, null)}, which give"
            f" {amount(findings.one('variability', 'noise_correlation_shuffled'))}.{caution}"
        )


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    for row in (
        r for r in findings.each("variability", "decoding_error") if r.method != "raw_rates"
    ):
        yield (
            f"From the chosen manifold the error is {amount(row)},"
            f" {versus(row, SHIFTED, 'better than')}."
        )
    yield from _fields(findings)
    yield from _single_trials(findings, paper)
    yield from deviations(findings, paper)


def _surrogates(paper: bool) -> str:
    if paper:
        return "Poisson surrogates that only follow the behaviour"
    return "surrogates with the cells' tuning, gains and private noise"


def deviations(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "mean_abs_lag"):
        lead, lag = (findings.one("variability", f"{name}_fraction") for name in ("lead", "lag"))
        if np.isnan(lead.value):
            times = "There were too few surrogates to test single times."
        elif lead.value + lag.value == 0:
            times = "No single time leads or lags significantly."
        else:
            times = (
                f"It leads significantly at {amount(lead, True)} of times and lags at"
                f" {amount(lag, True)}."
            )
        yield (
            f"The decoded position runs {amount(row)} ahead or behind on average,"
            f" {versus(row, _surrogates(paper), 'more than')}, which give"
            f" {amount(findings.one('variability', 'mean_abs_lag_null'))}. {times}"
        )
    for row in findings.each("variability", "detour_fraction"):
        null = findings.one("variability", "detour_fraction_null")
        yield (
            f"At {amount(row, True)} of times it is too far from the animal for a lead or lag to"
            f" explain. The surrogates' decoding errors alone give {amount(null, True)}."
        )
        if long := findings.one("variability", "lasting_detour_fraction"):
            null = findings.one("variability", "lasting_detour_fraction_null")
            yield (
                f"Such detours of 2 s or more fill {amount(long, True)} of the time, which is"
                f" {versus(row, 'the surrogates')}; they give {amount(null, True)}."
            )
    for row in findings.each("variability", "reconstruction_error_by_decoding_error"):
        by_lag = findings.one("variability", "reconstruction_error_by_abs_lag")
        yield (
            f"Distance from the manifold correlates with the decoding error at r = {amount(row)}"
            + (f", and with the absolute lag at r = {amount(by_lag)}." if by_lag else ".")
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

"""The report's sentences, cells and figures for the variability study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spikefold.report.cells import NO_TEST, Cell, Cells, claimed, unjudged
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Question,
    Sentences,
    amount,
    answer,
    brief,
    chance,
    method_of,
    number,
    percentage,
    versus,
)

TITLE = "Variability"


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "trial_count"):
        yield f"{amount(row)} trials are analysed."


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "intrinsic_dimension"):
        null = findings.one("variability", "intrinsic_dimension_null")
        opening = answer(
            row,
            "the activity has more dimensions than behaviour accounts for",
            "the activity does not clearly have more dimensions than behaviour accounts for",
        )
        text = (
            f"{opening} The dimensionality score peaks at {amount(row)}, and at {amount(null)} in"
            f" {null.n:.0f} {_surrogates(paper)}."
        )
        if paper:
            yield f"{text} The paper has no test of the difference."
        else:
            if refitted := findings.one("variability", "intrinsic_dimension_refitted"):
                text += f" Fitted as the surrogates are, the data peak at {amount(refitted)}."
            yield (
                f"{text} What the score gains past the behaviour's own dimensions is"
                f" {versus(row, 'the surrogates', 'larger than in')}."
            )
        held, linear = (
            findings.one("variability", "reconstruction_score_held_out", method=m)
            for m in (row.method, "pca")
        )
        size = findings.one("variability", "chosen_dimension")
        inside = findings.one("variability", "reconstruction_score", method=row.method)
        yield (
            f"In {amount(size)} dimensions {method_of(row)} explains {amount(held, True)} of"
            f" held-out variance ({percentage(inside.value)} in sample), against"
            f" {percentage(linear.value)} for PCA."
        )


def dimension_cell(findings: Findings) -> Cell:
    """The verdict is on the excess over behaviour; the number of dimensions has no test."""
    if not (row := findings.one("variability", "intrinsic_dimension")):
        return unjudged(findings, "variability", "intrinsic_dimension", "dimension")
    if np.isnan(row.p_value):
        return Cell(NO_TEST, f"Peak at {number(row.value)}", "of the dimensionality score")
    detail = f"peak at {number(row.value)}, {chance(row)}"
    return claimed(row, "beyond behaviour", "not clearly beyond behaviour", detail)


def _fields(findings: Findings) -> Iterator[str]:
    if size := findings.one("variability", "chosen_dimension"):
        for row in findings.each("variability", "distance_correlation", method=size.method):
            opening = answer(
                row,
                "distances on the manifold follow distances in behaviour",
                "distances on the manifold do not clearly follow distances in behaviour",
            )
            yield (
                f"{opening} Along its leading axes they correlate at {amount(row)},"
                f" {versus(row, SHIFTED, 'higher than with')}."
            )
    for row in findings.each("variability", "field_stability"):
        opening = answer(
            row,
            "fields on the manifold are stable",
            "fields on the manifold are not clearly stable",
        )
        yield (
            f"{opening} Between the halves of the recording, and on manifolds of other cells, the"
            f" distances between {row.n:.0f} cells' field centres correlate at {amount(row)},"
            f" {versus(row, 'shifted and permuted cells', 'higher than with')}. Shifted cells give"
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
        opening = answer(
            row,
            "cells vary together from trial to trial",
            "cells do not clearly vary together from trial to trial",
        )
        yield (
            f"{opening} The mean absolute noise correlation is {amount(row)},"
            f" {versus(row, null, 'higher than with')},"
            " which give"
            f" {amount(findings.one('variability', 'noise_correlation_shuffled'))}.{caution}"
        )


def _decoding(findings: Findings) -> Any:
    rows = findings.each("variability", "decoding_error")
    return next((row for row in rows if row.method != "raw_rates"), None)


def encoded_cell(findings: Findings) -> Cell:
    if not (row := _decoding(findings)):
        return unjudged(findings, "variability", "decoding_error", "content")
    name = findings.variable("variability")
    return claimed(row, name, f"{name} not clearly decoded", f"error {brief(row)}")


def encoded(findings: Findings, paper: bool) -> Iterator[str]:
    if row := _decoding(findings):
        name = findings.variable("variability")
        opening = answer(
            row,
            f"{name} can be decoded from the manifold",
            f"{name} is not clearly decoded from the manifold",
        )
        yield (
            f"{opening} From the coordinates of {method_of(row)} the median error is {amount(row)},"
            f" {versus(row, SHIFTED, 'smaller than with')}."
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
        opening = answer(
            row,
            "the decoded position leads and lags the animal",
            "the decoded position does not clearly lead or lag the animal",
        )
        yield (
            f"{opening} It runs {amount(row)} ahead or behind on average,"
            f" {versus(row, _surrogates(paper), 'more than in')}, which give"
            f" {amount(findings.one('variability', 'mean_abs_lag_null'))}. {times}"
        )
    for row in findings.each("variability", "detour_fraction"):
        null = findings.one("variability", "detour_fraction_null")
        text = (
            f"At {amount(row, True)} of times it is too far from the animal for a lead or lag to"
            f" explain, where the surrogates' decoding errors alone give {amount(null, True)}."
        )
        if long := findings.one("variability", "lasting_detour_fraction"):
            null = findings.one("variability", "lasting_detour_fraction_null")
            text += (
                f" Detours of 2 s or more fill {amount(long, True)} of the time,"
                f" {versus(row, 'the surrogates', 'more than in')}, which give"
                f" {amount(null, True)}."
            )
        opening = answer(
            row, "the decoded position takes detours", "the decoded position takes no clear detours"
        )
        yield f"{opening} {text}"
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
CELLS: dict[Question, Cells] = {
    Question.DIMENSIONS: dimension_cell,
    Question.ENCODED: encoded_cell,
}
# The most telling first.
FIGURES = {
    Question.DIMENSIONS: "dimension",
    Question.ENCODED: "content fields stability trials noise deviations departures missed_field",
}

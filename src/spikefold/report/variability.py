"""The report's sentences, cells and figures for the variability study."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spikefold.io.results import read_result
from spikefold.pipeline.paths import slug
from spikefold.report.cells import NO_TEST, Cell, Cells, claimed, unjudged
from spikefold.report.wording import (
    SHIFTED,
    Findings,
    Gain,
    Question,
    Sentences,
    amount,
    answer,
    brief,
    chance,
    counted,
    method_of,
    number,
    percentage,
    versus,
)

TITLE = "Variability"


def quality(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "trial_count"):
        yield f"The analysis covers {counted(row.value, 'trial')}."


def read_gain(folder: Path, population: str) -> Gain | None:
    """From the scores that were tested, since the finding holds only the peak and the p-value."""
    scores = folder / "variability" / f"dimension_{slug(population)}.null.tsv"
    variable = folder / "work" / f"{slug(population)}.variability_variable.npz"
    if not (scores.is_file() and variable.is_file()):
        return None
    if "data_score" not in (fits := read_result(scores)):
        return None
    with np.load(variable) as stored:
        n_tracked = stored["values"].shape[1]
    best, within = (
        rows.groupby("number")[["score", "data_score"]].max()
        for rows in (fits, fits[fits["dimension"] <= n_tracked])
    )
    gains = best - within
    return Gain(n_tracked, gains["data_score"].iloc[0], gains["score"].to_numpy())


def _excess(findings: Findings, row: Any, null: Any) -> str:
    """The test, and then the peaks, which can tie where the gains differ."""
    surrogates, test = _surrogates(False, null.n), versus(row, "theirs")
    if gain := findings.gain:
        text = (
            f"Going beyond the behaviour's {counted(gain.dimensions, 'dimension')} raises the"
            f" dimensionality score by {number(gain.data)}, and by at most"
            f" {number(gain.surrogates.max())} in {surrogates}. That gain and the score that it"
            " reaches are tested together"
        )
        if row.value > gain.dimensions:
            text += f", and are {test}."
        else:
            text += ", but count only if the full fit peaks beyond the behaviour."
    else:
        text = (
            "What the dimensionality score gains beyond the behaviour's dimensions was compared"
            f" with the gains of {surrogates}. It is {test}."
        )
    text += f" The score peaks at {amount(row)}"
    refitted = findings.one("variability", "intrinsic_dimension_refitted")
    if refitted and refitted.value != row.value:
        text += f" (at {amount(refitted)} if fitted as the surrogates are)"
    return (
        f"{text}, and the surrogates' at {amount(null)}; noise alone can move a peak, so the peaks"
        " are not compared."
    )


def dimensions(findings: Findings, paper: bool) -> Iterator[str]:
    for row in findings.each("variability", "intrinsic_dimension"):
        null = findings.one("variability", "intrinsic_dimension_null")
        opening = answer(
            row,
            "the activity has more dimensions than behaviour accounts for",
            "the activity does not clearly have more dimensions than behaviour accounts for",
        )
        if paper:
            yield (
                f"{opening} The dimensionality score peaks at {amount(row)}, and at {amount(null)}"
                f" in {_surrogates(paper, null.n)}. The paper has no test of the difference."
            )
        else:
            yield f"{opening} {_excess(findings, row, null)}"
        held, linear = (
            findings.one("variability", "reconstruction_score_held_out", method=m)
            for m in (row.method, "pca")
        )
        size = findings.one("variability", "chosen_dimension")
        inside = findings.one("variability", "reconstruction_score", method=row.method)
        yield (
            f"In {counted(size.value, 'dimension')} {method_of(row)} explains {amount(held, True)}"
            f" of held-out variance ({percentage(inside.value)} in sample), against"
            f" {percentage(linear.value)} for PCA."
        )


def dimension_cell(findings: Findings) -> Cell:
    """The verdict is on the excess over behaviour; the number of dimensions has no test."""
    if not (row := findings.one("variability", "intrinsic_dimension")):
        return unjudged(findings, "variability", "intrinsic_dimension", "dimension")
    if np.isnan(row.p_value):
        return Cell(NO_TEST, f"Peak at {number(row.value)}", "of the dimensionality score")
    behaviour = f", behaviour has {findings.gain.dimensions}" if findings.gain else ""
    detail = f"peak at {number(row.value)}{behaviour}, {chance(row)}"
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
            f" {counted(position.n, 'cell')}). Peaks rebuilt from held-out trials miss by"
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
    detail = f"error {brief(row)} from {method_of(row)}"
    return claimed(row, name, f"{name} not clearly decoded", detail)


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


def _surrogates(paper: bool, count: float | None = None) -> str:
    noun = "Poisson surrogate" if paper else "surrogate"
    traits = "tuning alone" if paper else "tuning, gains and private noise"
    return f"{f'{noun}s' if count is None else counted(count, noun)} with the cells' {traits}"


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
        if paper:
            times += " Real cells are noisier than these surrogates, so this test passes too often."
        opening = answer(
            row,
            "the decoded position leads or lags the animal",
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

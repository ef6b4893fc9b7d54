"""The overview's cells, from planted findings."""

import numpy as np
import pandas as pd
import pytest

from spikefold.claims import judge
from spikefold.io.results import FINDING_COLUMNS
from spikefold.report.figures import Drawings
from spikefold.report.views import describe

UNJUDGED = "cannot be judged"
CHANCE = {"metric": "decoding_error", "method": "chance", "value": 40}


def view_of(study, *rows, notes=(), kind="dataset", studies=None):
    blank = {"dataset": "rat", "population": "all", "study": study, "epoch": "wake", "n": 20}
    blank.update(method="", unit="")
    table = pd.DataFrame([{**blank, **row} for row in rows], columns=FINDING_COLUMNS)
    settings = {"populations": ["all"], "studies": studies or [study], "statistics": "calibrated"}
    notes = [{"population": "", "study": study, "kind": "skipped", **note} for note in notes]
    table = judge(table.astype({"ci_low": float, "ci_high": float}))
    return describe(kind, "rat", {"rat": settings}, table, notes, Drawings([], []))


def cells(*arguments, **keys):
    return view_of(*arguments, **keys).rows[0].cells


def error(method, value, p_value=0.005):
    return {"metric": "decoding_error", "method": method, "value": value, "p_value": p_value}


def gap(method, low):
    row = {"metric": "gap_in_decoding_error", "method": method, "value": 2}
    return {**row, "ci_low": low, "ci_high": 4}


@pytest.mark.parametrize(
    ("p_value", "verdict"), [(0.005, "shown"), (0.3, "not shown"), (np.nan, "")]
)
def test_decoding_takes_the_verdict_of_its_finding(p_value, verdict):
    cell = cells("compare", error("raw_rates", 12, p_value), CHANCE)["decoded"]
    assert cell.verdict == verdict and "12" in cell.text and "40" in cell.text


def test_a_p_value_that_its_correction_undoes_is_not_shown():
    rows = error("raw_rates", 12, 0.04), error("pca", 30, 0.6), CHANCE
    assert cells("compare", *rows)["decoded"].verdict == "not shown"


def test_what_only_a_manifold_decodes_is_named_with_it():
    rows = error("raw_rates", 38, 0.6), error("isomap", 15), CHANCE
    cell = cells("compare", *rows)["decoded"]
    assert cell.verdict == "shown" and "error 15" in cell.detail and "Isomap" in cell.detail


@pytest.mark.parametrize(
    ("rows", "verdict", "text"),
    [
        ([error("mind", 10), error("pca", 12), gap("pca", 0.5)], "shown", "MIND; error 10"),
        (
            [error("mind", 10), error("pca", 12), gap("pca", -0.1)],
            "not shown",
            "MIND (error 10) ties with",
        ),
        (
            [error("mind", 10), error("pca", 12), gap("pca", np.nan)],
            "not shown",
            "MIND (error 10) ties with",
        ),
        (
            [error("mind", 10), error("pca", 12), error("spud", 13), gap("pca", 1), gap("spud", 0)],
            "not shown",
            "MIND (error 10) ties with",
        ),
        ([error("mind", 10, 0.4), error("pca", 12, 0.5), gap("pca", 1)], "not shown", "None is"),
        ([error("mind", 10, 0.4), error("pca", 12), gap("pca", 1)], "not shown", "None is"),
        ([error("mind", 10, np.nan), error("pca", 12, np.nan)], UNJUDGED, "Random folds"),
        ([error("pca", 12), error("bayesian", 5)], "", "Only PCA"),
    ],
)
def test_a_method_is_best_only_if_it_beats_its_null_and_every_rival(rows, verdict, text):
    view = view_of("compare", *rows)
    cell = view.rows[0].cells["best method"]
    assert cell.verdict == verdict and text in cell.text
    [evidence] = next(s.evidence for s in view.sections if s.key == "best method")
    assert evidence.sentences["compare"][0].startswith("MIND decodes best") == (verdict == "shown")


def test_methods_on_trials_are_not_ranked():
    rows = [
        {"metric": "label_accuracy", "method": method, "value": value, "p_value": 0.002}
        for method, value in (("pca", 0.5), ("mind", 0.9))
    ]
    cell = cells("trials", *rows)["best method"]
    assert cell.verdict == "" and "MIND" not in cell.text


@pytest.mark.parametrize(
    ("loops", "voids", "verdict", "text"),
    [
        ({"value": 1}, {"value": 0}, "shown", "1 persistent loop"),
        ({"value": 2}, {"value": 1}, "shown", "2 loops and 1 void"),
        ({"value": 1, "reason": "1 or 2"}, {"value": 0}, "shown", "At least 1 persistent loop"),
        ({"value": 0}, {"value": 0}, "not shown", "No persistent loop"),
        ({"value": 0}, {"value": 0, "verdict": "unclear"}, "not shown", "voids unclear"),
        ({"value": 0, "verdict": "unclear", "reason": "0 or 1"}, {"value": 0}, UNJUDGED, "0 or 1"),
    ],
)
def test_shape_follows_the_barcodes(loops, voids, verdict, text):
    rows = {"metric": "robust_loops", **loops}, {"metric": "robust_voids", **voids}
    cell = cells("geometry", *rows, {"metric": "robust_loops_shuffled", "value": 0})["shape"]
    assert cell.verdict == verdict and text in cell.text


def test_a_dimension_without_a_test_has_no_verdict():
    cell = cells("geometry", {"metric": "correlation_dimension", "value": 2.34})["dimension"]
    assert (cell.verdict, cell.answer) == ("", "About 2.3")


def replay(epoch, p_value):
    share = {"metric": "replay_fraction", "epoch": epoch, "value": 0.3, "p_value": p_value}
    return share, {"metric": "replay_false_positive_rate", "epoch": epoch, "value": 0.01}


@pytest.mark.parametrize(
    ("post", "pooled", "verdict", "answer"),
    [
        (0.001, 0.001, "shown", "Reactivation, order not tested"),
        (0.001, 0.4, "shown", "Reactivation in 'post', order not tested"),
        (0.04, 0.4, "not shown", "No clear replay"),
    ],
)
def test_replay_names_the_epoch_if_only_that_shows_it(post, pooled, verdict, answer):
    cell = cells("replay", *replay("pre", 0.9), *replay("post", post), *replay("", pooled))[
        "replay"
    ]
    assert (cell.verdict, cell.answer) == (verdict, answer)


def test_a_withheld_claim_gives_its_reason_and_no_other_study_hides_it():
    withheld = {"metric": "replay_fraction", "verdict": "withheld", "reason": "The model misfits."}
    ripples = {"study": "geometry", "metric": "ripple_distance", "value": 0.7}
    row = cells("replay", withheld, ripples, studies=["replay", "geometry"])
    assert (row["replay"].verdict, row["replay"].text) == (UNJUDGED, "The model misfits.")
    assert "1 withheld" in row["warnings"].text


def test_what_is_skipped_differs_from_what_is_not_asked():
    row = cells("replay", notes=[{"subject": "bursts", "text": "There are no spike times."}])
    assert (row["replay"].verdict, row["replay"].text) == (UNJUDGED, "There are no spike times.")
    assert "dimension" not in row and "best method" not in row


def test_a_population_counts_its_own_warnings_and_those_of_all():
    notes = [
        {"kind": "warning", "subject": subject, "population": population, "text": "Look."}
        for subject, population in (("clock", ""), ("spud", "all"), ("ring", "other"))
    ]
    assert cells("compare", notes=notes)["warnings"].text == "2 warnings; clock, SPUD"


@pytest.mark.parametrize(
    ("p_values", "verdict"),
    [((0.001, 0.5), "shown"), ((0.04, 0.5), "not shown"), ((np.nan, np.nan), UNJUDGED)],
)
def test_a_group_differs_only_by_its_corrected_tests(p_values, verdict):
    rows = [
        {"metric": "difference_compare_error", "population": sides, "value": 1, "p_value": p_value}
        for sides, p_value in zip(("a - b", "a - c"), p_values, strict=True)
    ]
    assert cells("groups", *rows, kind="group")["differences"].verdict == verdict

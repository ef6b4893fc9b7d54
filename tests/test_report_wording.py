"""What the report and the explorer say of planted findings."""

import html
import json
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from test_overview import CHANCE, cells, error, gap, replay, view_of

from spikefold.claims import judge
from spikefold.explorer.overlays import burst_paths
from spikefold.io.results import FINDING_COLUMNS, NOTE_COLUMNS, write_table
from spikefold.pipeline.config import with_base
from spikefold.pipeline.plan import Plan
from spikefold.report import geometry, groups, page, provenance, trials, variability
from spikefold.report.names import in_words
from spikefold.report.wording import Findings
from spikefold.stored.files import Files
from spikefold.stored.replay import Bursts, verdicts


def table_of(study, *rows):
    blank = {"dataset": "rat", "population": "all", "study": study, "epoch": "wake", "n": 13}
    blank.update(method="", unit="", value=1.0)
    table = pd.DataFrame([{**blank, **row} for row in rows], columns=FINDING_COLUMNS)
    return judge(table.astype({"ci_low": float, "ci_high": float}))


def said(sentences, study, *rows, paper=False, **keys):
    return " ".join(sentences(Findings(table_of(study, *rows), **keys), paper))


def evidence(view, key):
    [each] = next(section.evidence for section in view.sections if section.key == key)
    return " ".join(text for texts in each.sentences.values() for text in texts)


@pytest.fixture(scope="module")
def methods(tmp_path_factory):
    """The Methods of a dataset that asks for every study, and has only these findings."""
    notes = tmp_path_factory.mktemp("methods") / "notes.tsv"
    write_table(pd.DataFrame(columns=NOTE_COLUMNS), notes)
    plan, templates = Plan(with_base({})), page._templates()
    settings = {**next(iter(plan.datasets.values())), "studies": list(page.STUDIES)}

    def text(*metrics, withheld=(), **changes):
        rows = [
            dict(zip(("study", "metric"), name.split("/"), strict=True))
            for name in (*metrics, *withheld)
        ]
        table = table_of("", *rows)
        table.loc[len(metrics) :, "verdict"] = "withheld"
        job = {"datasets": {"rat": {**settings, **changes}}, "groups": {}, "imaged": []}
        job = SimpleNamespace(
            settings={**job, "compared": {"rat": ["pca"]}}, inputs={"notes": notes}
        )
        [markup] = provenance.methods(job, templates, table)
        return html.unescape(re.sub(r"<.*?>", "", markup))

    text.settings = settings
    return text


ANALYSES = {
    "geometry/choice_accuracy": "The coming choice",
    "geometry/ripple_distance": "Sleep events",
    "geometry/difference_speed_r2": "Groups were compared",
    "compare/decoding_error": "Behaviour was read",
    "compare/bits_per_spike": "For bits per spike",
    "compare/gap_in_decoding_error": "paired intervals",
    "attractor/flux_ratio": "Flux",
    "attractor/rate_from_radius_r2": "In nREM",
    "attractor/diffusion_constant": "The diffusion constant",
    "attractor/lfp_correlation": "LFP",
    "replay/burst_compression": "The match was",
    "replay/replay_fraction": "criterion for replay",
    "replay/reactivation_fraction": "was a reactivation",
    "variability/mean_abs_lag": "dynamic time warping",
    "variability/noise_correlation": "Noise correlations",
    "trials/label_accuracy": "linear discriminant",
    "trials/decoding_r2_hand": "Tracked signals",
}


@pytest.mark.parametrize("metric", ANALYSES)
def test_methods_describe_only_what_gave_a_finding(methods, metric):
    others = [name for name in ANALYSES if name != metric]
    assert ANALYSES[metric] in methods(metric)
    assert ANALYSES[metric] not in methods(*others, withheld=[metric])


@pytest.mark.parametrize("statistics", ["calibrated", "paper"])
def test_methods_keep_their_spaces_and_singulars(methods, statistics):
    metrics = ["attractor/sweep_fraction", "replay/manifold_count", "variability/lead_fraction"]
    metrics += ["variability/intrinsic_dimension_null", "geometry/robust_loops", *ANALYSES]
    text = methods(
        *metrics,
        statistics=statistics,
        compare={**methods.settings["compare"], "cell_folds": 1},
        variability={**methods.settings["variability"], "null_fits": 1, "surrogates": 1},
    )
    assert not re.search(r"[a-z)]\.[A-Z]| [.,] |\b1 (more times|\w* ?(surrogates|models))", text)
    assert ("most isolated 5%" in text) == (statistics == "paper")


def test_paper_statistics_are_marked_in_the_page_and_the_table():
    view = view_of("compare", error("raw_rates", 12), CHANCE)
    view.settings["effort"] = "paper"
    marks = page._templates().get_template("pieces.html").module.marks
    assert not marks(view).strip()
    view.settings["statistics"] = "paper"
    assert "statistics: paper" in marks(view, False)
    assert {line[-1] for line in page._overview_lines([view])} == {"statistics: paper"}


@pytest.mark.parametrize("paper", [False, True])
def test_the_papers_test_of_lags_has_a_caution(paper):
    names = "mean_abs_lag", "mean_abs_lag_null", "lead_fraction", "lag_fraction"
    rows = ({"metric": name} for name in names)
    assert ("too often" in said(variability.deviations, "variability", *rows, paper=paper)) == paper


def test_the_papers_diffusion_is_given_once():
    names = "diffusion_constant", "diffusion_constant_paper"
    rows = ({"metric": name, "value": 0.643} for name in names)
    assert said(page.STUDIES["attractor"].sleep, "attractor", *rows, paper=True).count("0.643") == 1


def test_choice_and_transfer_say_what_they_measure():
    choice = {"metric": "choice_accuracy", "value": 0.929, "p_value": 0.01}
    assert "balanced accuracy is 92.9%" in said(geometry.encoded, "geometry", choice)
    rows = ({"metric": f"structural_similarity{tail}"} for tail in ("", "_regions"))
    assert said(geometry.across, "geometry", *rows).count("best-fitting") == 2


def test_too_few_draws_are_not_called_a_lack_of_gain():
    starved = {**error("isomap", 18, 0.05), "p_is_bound": True}
    table = pd.DataFrame([starved, error("pca", 22, 0.1)]).assign(
        dataset="rat", population="all", study="compare", unit="", ci_low=np.nan
    )
    findings, study = Findings(judge(table)), page.STUDIES["compare"]
    assert "too few null draws" in study.method_cell(findings).detail
    assert "too few null draws" in next(study.best_method(findings, False))


def test_each_error_says_whose_it_is():
    rows = error("raw_rates", 8), error("mind", 9), error("pca", 12), gap("pca", -1), CHANCE
    row = cells("compare", *rows)
    assert "error 8 from all rates" in row["decoded"].detail
    assert row["best method"].detail == "MIND (error 9) ties with PCA"


@pytest.mark.parametrize(
    ("metric", "epoch", "p_value", "answer"),
    [
        ("burst_compression", "", 0.01, "Replay, order shown"),
        ("context_burst_compression", "maze", 0.01, "Replay, order shown for 'maze'"),
        ("burst_compression", "", 0.88, "Reactivation, order not shown"),
        ("burst_compression", "", np.nan, "Reactivation, order not tested"),
    ],
)
def test_bursts_are_called_replay_only_if_order_is_shown(metric, epoch, p_value, answer):
    order = {"metric": metric, "epoch": epoch, "value": 15, "p_value": p_value}
    view = view_of("replay", *replay("", 0.001), order)
    assert view.rows[0].cells["replay"].answer == answer
    assert ("replay the runs" in evidence(view, "replay")) == answer.startswith("Replay")


def test_the_tested_gain_is_given_where_the_peaks_tie(tmp_path):
    for folder in ("variability", "work"):
        (tmp_path / folder).mkdir()
    np.savez(tmp_path / "work" / "all.variability_variable.npz", values=np.zeros((5, 1)))
    fits = {"number": [0, 0, 1, 1], "dimension": [1, 2] * 2, "score": [-0.7, -0.6, -0.5, -0.8]}
    fits["data_score"] = [-0.9, -0.4] * 2
    write_table(pd.DataFrame(fits), tmp_path / "variability" / "dimension_all.null.tsv")
    rows = [
        {"metric": "intrinsic_dimension", "method": "mind", "value": 2, "p_value": 0.05},
        {"metric": "intrinsic_dimension_null", "value": 2, "n": 1},
        {"metric": "chosen_dimension"},
        {"metric": "reconstruction_score", "method": "mind"},
        *({"metric": "reconstruction_score_held_out", "method": m} for m in ("mind", "pca")),
    ]
    gain = variability.read_gain(tmp_path, "all")
    text = said(variability.dimensions, "variability", *rows, gain=gain)
    assert "behaviour's 1 dimension raises" in text
    assert "by 0.5, and by at most 0.1 in 1 surrogate with" in text


def test_metrics_come_in_readers_words_or_as_code():
    assert in_words("robust_loops") == "persistent loops"
    assert in_words("variance_explained_poisson_blind") == (
        "variance explained by the unsupervised angle (Poisson)"
    )
    remark = {"study": "x", "population": "", "subject": "robust_loops, <b>", "text": ""}
    pieces = page._templates().get_template("pieces.html").make_module({"studies": {}})
    assert "<code>robust_loops</code>, &lt;b&gt;" in pieces.remark(remark)


@pytest.mark.parametrize(
    ("study", "metric", "population", "sides"),
    [
        ("geometry", "difference_robust_loops", "CA1 - PFC (maze)", "CA1 and PFC (maze)"),
        ("groups", "difference_geometry_robust_loops", "wt - ko", "wt and ko"),
        (
            "groups",
            "interaction_geometry_robust_loops",
            "(2 - 1) in wt - in ko",
            "the changes from 1 to 2 in wt and in ko",
        ),
    ],
)
def test_a_difference_names_its_sides(study, metric, population, sides):
    row = {"metric": metric, "population": population, "p_value": 0.001}
    cell = groups.across_cell(Findings(table_of(study, row)))
    for text in (cell.text, said(page.STUDIES[study].across, study, row)):
        assert sides in text and "persistent loops" in text


def test_shares_times_and_absent_loops_read_plainly():
    share = {**error("mind", 0.0197), "unit": "share of the range"}
    assert "error 1.97% of the range from MIND" in cells("variability", share)["decoded"].detail
    values = {"trial_count": 1, "unit_count": 9, "window_start": -0.15, "window_stop": 1}
    rows = ({"metric": name, "value": value, "unit": "trials"} for name, value in values.items())
    assert "1 trial, from 0.15 s before the event to 1 s after" in said(
        trials.quality, "trials", *rows
    )
    rows = [
        {"metric": f"robust_{name}", "value": 0} for name in ("loops", "voids", "loops_shuffled")
    ]
    shape = cells("geometry", *rows, {"metric": "robust_loops_agreement", "value": 1})["shape"]
    assert shape.text == "No persistent loop found; absent in 20 of 20 resamplings"


@pytest.mark.parametrize(
    ("pooled", "post", "verdict"),
    [(0.001, 0.001, "than by chance. The"), (0.4, 0.001, "only in post"), (0.4, 0.04, "not shown")],
)
def test_the_explorer_gives_the_verdict_and_ranks_the_bursts(tmp_path, pooled, post, verdict):
    (tmp_path / "work").mkdir()
    rows = table_of("replay", *replay("", pooled), *replay("post", post))[FINDING_COLUMNS]
    summary = {"findings": rows.assign(verdict="").to_dict("records")}
    (tmp_path / "work" / "all.replay_summary.json").write_text(json.dumps(summary))
    table = pd.DataFrame({"event": range(3), "start": range(3), "epoch": ["pre", "post", "post"]})
    table = table.assign(replay=[True, False, True], z_circular=[3.5, 9.0, 6.0])
    spans, event = np.arange(3.0)[:, None] + [0, 0.5], np.repeat(range(3), 2)
    judged = verdicts(Files(tmp_path, "all"))
    bursts = Bursts(table, spans, np.ones((6, 2)), event, 0.25, 1.0, judged)
    model = SimpleNamespace(infer=lambda counts, **_: SimpleNamespace(path=counts))
    overlay = burst_paths(SimpleNamespace(model=model), bursts)
    assert overlay.ranks == [1, 2, 0] and overlay.bursts[0].endswith("pre: meets the criterion")
    assert "2 of 3. Some meet it by chance" in overlay.about and verdict in overlay.about

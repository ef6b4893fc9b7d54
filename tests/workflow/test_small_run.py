"""One run of every rule."""

import re
from html import unescape
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest
from helpers import ROOT, SMALL, findings, planned, run
from PIL import Image

from spikefold.claims import claim_of

pytestmark = pytest.mark.xdist_group("small")
NAMED = {
    "compare": "decoding_error angle_rmse distance_correlation",
    "attractor": "robust_loops flux_ratio diffusion_constant sweep_fraction",
    "replay": "manifold_count run_z_circular run_z_time replay_fraction replay_false_positive_rate",
    "variability": (
        "reconstruction_score intrinsic_dimension intrinsic_dimension_null noise_correlation"
        " mean_abs_lag"
    ),
    "geometry": (
        "correlation_dimension robust_loops position_r2 choice_accuracy ripple_distance"
        " structural_similarity_regions"
    ),
}


def test_findings_keep_their_columns_and_metrics(small_run):
    table = findings(small_run)
    assert " ".join(table) == (
        "dataset population epoch study method metric value ci_low ci_high p_value n unit"
        " q_value p_is_bound family verdict reason"
    )
    answered = table[table["value"].notna() | (table["verdict"] == "withheld")]
    for study, metrics in NAMED.items():
        assert set(metrics.split()) <= set(answered[answered["study"] == study]["metric"])
    assert not table.duplicated(list(table)[:6]).any()


def test_every_p_value_is_a_listed_claim(small_run):
    """Calibration covers the claims, so a test outside them would go uncalibrated."""
    tested = findings(small_run).dropna(subset="p_value")
    assert len(tested) > 20 and (tested["q_value"] >= tested["p_value"] - 1e-7).all()
    assert {
        row.metric for row in tested.itertuples() if not claim_of(row.study, row.metric)
    } == set()


def test_the_report_gives_the_reason_for_each_withheld_claim(small_run):
    page = unescape((small_run / "results" / "report.html").read_text())
    withheld = findings(small_run).query("verdict == 'withheld'")
    assert withheld["value"].isna().all()
    assert all(reason and reason in page for reason in withheld["reason"])


def test_each_figure_has_its_table_and_a_pdf_with_real_text(small_run):
    figures = list((small_run / "results").rglob("*.png"))
    assert len(figures) > 45
    for figure in figures:
        assert (
            figure.with_suffix(".tsv").stat().st_size
            and "simulated" in Image.open(figure).info["Title"]
        )
        pdf = figure.with_suffix(".pdf").read_bytes()
        assert b"/FontFile2" in pdf and b"/Type3" not in pdf and len(pdf) < 3e6


def test_the_table_of_panels_is_true(small_run):
    """Every file that it names is made, and every figure of the papers' studies is named."""
    named = set(re.findall(r"`(\w+/\w+)`", (ROOT / "docs" / "panels.md").read_text()))
    made = set()
    for path in (small_run / "results").rglob("*.png"):
        study = "groups" if path.parent.parent.name == "groups" else path.parent.name
        made.add(f"{study}/{path.stem.removesuffix('_all')}")
    assert named == {name for name in made if not name.startswith(("compare/", "trials/"))}


def test_the_report_is_offline_marked_and_its_links_work(small_run):
    page, links = (small_run / "results" / "report.html").read_text(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, keys: links.extend(
        v for k, v in keys if k in ("href", "src")
    )
    parser.feed(page)
    files = [link for link in links if not link.startswith(("#", "data:"))]
    assert len(files) > 100 and all(
        (small_run / "results" / unquote(link)).is_file() for link in files
    )
    drawn = [path.with_suffix(".tsv") for path in (small_run / "results").rglob("*.png")]
    linked = {small_run / "results" / unquote(link) for link in files}
    assert [t for t in drawn if t not in linked and not t.read_text().startswith("skipped")] == []
    for text in ("simulated", "effort: quick", "What was skipped", "2 trees", "numpy"):
        assert text in page
    diffusion = findings(small_run).query("metric == 'diffusion_constant'")["value"].item()
    assert f"diffuses at {diffusion:.3g} rad²/s" in page


def test_a_second_run_does_nothing(small_run):
    assert "Nothing to be done" in run(small_run, "--cores", "2", "--configfile", SMALL)


def test_a_changed_parameter_reruns_what_depends_on_it(small_run):
    (small_run / "change.yaml").write_text("replay: {burst_shuffles: 25}")
    printed = run(small_run, "-n", "--configfile", SMALL, "change.yaml")
    assert planned(printed) == {
        "replay_score",
        "replay_summary",
        "replay_figures",
        "explorer",
        "findings",
        "report",
    }


def test_snakemakes_own_report(small_run):
    run(small_run, "--report", "own.html", "--configfile", SMALL)
    page = (small_run / "own.html").read_text()
    assert "sim_tracks" in page and "scoreboard" in page

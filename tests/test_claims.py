import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

from spikefold.analysis.resampling import Bound, Estimate, p_value
from spikefold.claims import CLAIMS, Claim, judge
from spikefold.io.results import FINDING_COLUMNS, read_result, write_table
from spikefold.pipeline.job import Job
from spikefold.report.wording import Findings, versus


@pytest.fixture
def job(monkeypatch):
    claims = [Claim("a_*", "a", "A"), Claim("b", "b", "B"), Claim("holes", "c", "C", bool)]
    monkeypatch.setitem(CLAIMS, "test", claims)
    return Job("", {"dataset": "rat", "population": "all", "study": "test"}, {}, {}, {})


def judged(job, folder):
    write_table(judge(pd.DataFrame(job.findings, columns=FINDING_COLUMNS)), folder / "table.tsv")
    return read_result(folder / "table.tsv")


def test_q_values_are_corrected_within_a_family_only(job, tmp_path):
    chances = [0.004, 0.03, 0.04, 0.6]
    for number, chance in enumerate(chances):
        job.finding(f"a_{number}", Estimate(1, p_value=chance))
    job.finding("b", Estimate(1, p_value=0.04))
    job.finding("plain", 3)
    table = judged(job, tmp_path)
    assert list(table) == FINDING_COLUMNS
    assert table["q_value"][:4].tolist() == pytest.approx(
        multipletests(chances, method="fdr_bh")[1]
    )
    assert table["verdict"].tolist() == ["shown", *["not shown"] * 3, "shown", ""]
    row = Findings(table).one("test", "a_1")
    assert versus(row, "chance") == "not clearly above chance (p = 0.03, q = 0.053)"


def test_a_claim_without_a_p_value_rests_on_its_condition(job, tmp_path):
    job.finding("holes", 0)
    job.finding("holes", 2)
    job.finding("holes", Estimate(0, p_value=0.01))
    assert judged(job, tmp_path)["verdict"].tolist() == ["not shown", "shown", "not shown"]


@pytest.mark.parametrize(
    ("observed", "tail", "expected", "is_bound"),
    [
        (50, "greater", 0.05, True),
        (18, "greater", 0.1, False),
        (-1, "less", 0.05, True),
        (50, "less", 1, False),
        (-1, "both", 0.1, True),
    ],
)
def test_only_a_p_value_at_its_floor_is_a_bound(observed, tail, expected, is_bound):
    chance = p_value(observed, np.arange(19), tail)
    assert (chance, isinstance(chance, Bound)) == (expected, is_bound)


def test_a_bound_is_written_as_one_and_too_few_draws_are_named(job, tmp_path):
    for metric, chance in (("b", Bound(0.05)), ("a_1", Bound(0.05)), ("a_2", 0.5)):
        job.finding(metric, Estimate(1, p_value=chance))
    findings = Findings(judged(job, tmp_path))
    assert versus(findings.one("test", "b"), "chance") == "above chance (p ≤ 0.05)"
    assert "effort: paper" in versus(findings.one("test", "a_1"), "chance")


def test_a_withheld_claim_has_a_reason_and_no_number(job, tmp_path):
    job.finding("b", Estimate(1, p_value=0.001), epoch="rem")
    job.finding("b", Estimate(2, p_value=0.001), epoch="wake")
    job.withhold("there is no ring", "b", epoch="rem")
    table = judged(job, tmp_path)
    row = table.set_index("epoch").loc["rem"]
    assert row[["value", "p_value", "q_value"]].isna().all()
    assert (row["verdict"], row["reason"]) == ("withheld", "there is no ring")
    assert [row.value for row in Findings(table).each("test", "b")] == [2]


@pytest.mark.parametrize(("wins", "verdict"), [(0, "not shown"), (20, "shown")])
def test_a_two_sided_count_shows_its_claim_only_on_its_side(job, tmp_path, wins, verdict):
    job.names["study"] = "attractor"
    job.finding("cells_better_explained_poisson", Estimate(wins, p_value=2e-6, n=20))
    row = judged(job, tmp_path).iloc[0]
    assert (row["verdict"], "too low" in str(row["reason"])) == (verdict, wins == 0)

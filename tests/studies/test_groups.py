"""Any study's findings across sessions that are nested in animals."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from spikefold.analysis import group_tests, nested
from spikefold.calibration.groups import DESIGNS, SessionsBench
from spikefold.claims import judge
from spikefold.io.results import FINDING_COLUMNS, NOTE_COLUMNS, read_result
from spikefold.plotting.groups import points
from spikefold.report.answers import Findings, across
from spikefold.report.figures import Drawings
from spikefold.report.views import describe
from spikefold.studies.geometry.comparisons import Group


def compared(folder, sessions, **group):
    """Each session is (subject, condition, value), and perhaps more keys of its finding."""
    members, findings = [], []
    for number, (subject, condition, value, *more) in enumerate(sessions):
        name, keys = f"s{number}", dict(*more)
        about = {"recording": name, "subject": subject, "task": "other", "condition": condition}
        members.append(about | {"by_day": keys.pop("day", "")})
        plain = {"dataset": name, "population": "all", "study": "compare", "unit": "cm"}
        findings += [
            plain | {"metric": metric, "value": value * scale} | keys
            for metric, scale in (("error", 1), ("error_shuffled", 2))
        ]
    return SessionsBench(folder, members, findings, **group)


def two_sides(rng, n_animals=4):
    return [
        (f"{side}{k}", side, rng.normal(shift))
        for side, shift in (("a", 5), ("b", 0))
        for k in range(n_animals)
    ]


def said(bench):
    return " ".join(note["text"] for note in bench.notes)


def test_the_statistic_is_welchs_or_the_paired_one(rng):
    first, second = pd.Series(rng.normal(size=5)), pd.Series(rng.normal(size=8))
    apart = nested.difference(first, second.set_axis(range(10, 18))).estimate
    t = stats.ttest_ind(first, second, equal_var=False).statistic
    assert (apart.p_value, apart.n) == (pytest.approx(2 * stats.t.sf(abs(t), 4)), 13)
    paired, oracle = nested.difference(first, second[::-1]), stats.ttest_rel(first, second[:5])
    assert (paired.estimate.ci_low, paired.estimate.ci_high) == pytest.approx(
        oracle.confidence_interval()
    )
    assert (paired.estimate.p_value, paired.estimate.n) == (pytest.approx(oracle.pvalue), 5)


def test_partly_paired_animals_are_matched_by_name(rng):
    first, second = rng.normal(size=(2, 6))
    result = nested.difference(
        pd.Series(first, list("abcdef"))[::-1],
        pd.Series(second, list("abwxyz")).sample(6, random_state=0),
    )
    assert result.estimate.p_value == pytest.approx(nested.t_test(first, second, 2)[1])


@pytest.mark.parametrize("design", DESIGNS, ids=str)
def test_nested_groups_without_a_difference_are_rejected_at_most_one_time_in_twenty(rng, design):
    means = [np.nanmean(side, axis=2) for side in design.sessions(rng, 4000)]
    rejected = np.sum(nested.t_test(*means, design.shared)[1] <= 0.05)
    assert stats.binomtest(int(rejected), 4000, 0.05, alternative="greater").pvalue > 0.01


def test_ten_sessions_of_an_animal_are_one_animal(tmp_path, rng):
    sessions = two_sides(rng)
    once = compared(tmp_path, sessions).found("difference_compare_error")
    often = compared(tmp_path, sessions + sessions[:1] * 9).found("difference_compare_error")
    assert (once["population"], once["n"], once["unit"]) == ("a - b", 8, "cm")
    assert once["ci_low"] < 5 < once["ci_high"] and once["p_value"] < 0.05
    assert often[["value", "p_value", "n"]].tolist() == pytest.approx(
        once[["value", "p_value", "n"]].tolist()
    )


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda s: [(side, side, value) for _, side, value in s], "fewer than 3 animals"),
        (lambda s: [("", *rest) for _, *rest in s], "Give each a `subject`"),
        (lambda s: [*s, ("a9", "a", 80, {"unit": "px"})], "px in s8"),
    ],
)
def test_what_cannot_be_judged_is_withheld(tmp_path, rng, change, reason):
    [finding] = compared(tmp_path, change(two_sides(rng))).findings
    assert finding["verdict"] == "withheld" and reason in finding["reason"]
    assert np.isnan(finding["value"])


def test_who_is_left_out_is_named(tmp_path, rng):
    sessions = two_sides(rng) + [("a9", "a", 0, {"verdict": "unclear"}), ("b9", "", 50)]
    failed = {"recording": "lost", "subject": "b8", "task": "other", "condition": "b"}
    bench = compared(tmp_path, sessions, failed=[failed], metrics=["compare.error", "eror"])
    assert bench.found("difference_compare_error")["n"] == 8
    for text in ("unclear: s8", "condition: s9", "lost. That leaves b with 4 of 5 s", "'eror'"):
        assert text in said(bench)


def test_all_pairs_and_measures_are_corrected_together(tmp_path, rng):
    sessions = two_sides(rng) + [(f"c{k}", "c", rng.normal()) for k in range(3)]
    bench = compared(tmp_path, sessions, metrics=["err*"])
    judged = judge(pd.DataFrame(bench.findings, columns=FINDING_COLUMNS))
    expected = stats.false_discovery_control(judged["p_value"])
    assert len(judged) == 6 and judged["q_value"].tolist() == pytest.approx(expected)
    assert read_result(bench.files["sessions_tests"])["q_value"].tolist() == pytest.approx(expected)


def test_the_report_says_each_difference_once(tmp_path, rng):
    table = pd.DataFrame(compared(tmp_path, two_sides(rng)).findings, columns=FINDING_COLUMNS)
    [sentence] = across(Findings(judge(table).fillna({"epoch": "", "method": ""})), False)
    assert "a and b differ clearly in 1 of 1 finding. The clearest: error (compare)" in sentence
    assert "8 animals" in sentence


def test_a_mixed_design_finds_a_change_that_is_small_beside_the_animals_spread(tmp_path, rng):
    sessions = [
        (subject, side, 20 * level + (side + day == "a2") + rng.normal(0, 0.1), {"day": day})
        for subject, side, level in two_sides(rng, 5)
        for day in "12"
    ]
    bench = compared(tmp_path, sessions, by=["condition", "by_day"])
    change = bench.found("difference_compare_error", population="1 - 2 (a)")
    interaction = bench.found("interaction_compare_error")
    assert interaction["population"] == "(1 - 2) in a - in b"
    for finding in (change, interaction):
        assert finding["value"] == pytest.approx(-1, abs=0.2) and finding["p_value"] < 0.001


def counts(animals, twos):
    """Eight sessions of each animal, that many of which have a count of 2 and the rest of 1."""
    return pd.Series([1.0 + (k < n) for n in twos for k in range(8)], np.repeat(list(animals), 8))


@pytest.mark.parametrize("twos", [[1, 2, 2, 1, 3, 1], [1, 2, 3, 4, 2, 2]])
@pytest.mark.parametrize("animals", ["uvwxyz", "abcdef"], ids=["apart", "paired"])
def test_single_sessions_that_miss_a_rare_count_are_no_difference(animals, twos):
    single, many = pd.Series(1.0, list("abcdef")), counts(animals, twos)
    assert nested.difference(single, many).estimate.p_value > 0.1
    assert nested.interaction([single, 0 * single], [many, 0 * many]).estimate.p_value > 0.05
    assert nested.difference(single + 2, many).estimate.p_value < 0.01


@pytest.mark.parametrize("test", [group_tests.between, group_tests.each_level, group_tests.two_way])
def test_nor_are_they_for_the_geometry_study(test):
    many = counts("uvwxyz", [1, 2, 2, 1, 3, 1])
    for count, is_clear in ((1.0, False), (3.0, True)):
        sides = pd.concat({"a": pd.Series(count, list("abcdef")), "b": many}, names=["arm", "rat"])
        table = sides.reset_index(name="value").assign(recording=range(len(sides)), level="")
        means, _ = Group._by_animal(SimpleNamespace(animals=dict(table["rat"])), table)
        assert (test(means)[0]["p_value"] <= 0.05) == is_clear


PAIRED = [("a", "pre", 10), ("b", "pre", 11), ("c", "pre", 12), ("d", "pre", 40)]
PAIRED += [("a", "post", 12), ("b", "post", 13.1), ("c", "post", 13.9)]


def test_the_reader_learns_the_sides_and_who_is_on_both(tmp_path):
    bench = compared(tmp_path, PAIRED, repeated=[["s0", "s1"]], changing_traits={"sex": ["d"]})
    findings = judge(pd.DataFrame(bench.findings, columns=FINDING_COLUMNS))
    findings = findings.fillna({"epoch": "", "method": ""}).assign(dataset="g")
    notes = pd.DataFrame(bench.notes, columns=NOTE_COLUMNS).assign(dataset="g")
    member = {"statistics": "calibrated", "effort": "quick"}
    view = describe(
        "group", "g", {"s0": member}, findings, notes.to_dict("records"), Drawings([], [])
    )
    sides = view.sections[0].evidence[-1]
    [sentence] = sides.sentences["groups"]
    assert sides.population == "pre - post" and "pre minus post is -2 cm" in sentence
    warnings = " ".join(row["text"] for row in view.remarks("warning"))
    for text in ("condition, and taken as one animal each: a, b, c.", "one sex", "s0, s1 have"):
        assert text in warnings


def test_the_figures_bars_differ_by_what_was_tested(tmp_path):
    bench = compared(tmp_path, PAIRED)
    figure = points.sessions(
        {k: read_result(bench.files[k]) for k in ("sessions", "sessions_tests")}
    )
    drawn = figure.axes[0].collections
    first, second = (line.get_segments()[0][0, 1] for line in drawn if line.get_zorder() == 0)
    assert first - second == pytest.approx(bench.found("difference_compare_error")["value"])
    [unpaired] = [dots for dots in drawn if dots.get_offsets()[0, 1] == 40]
    assert not len(unpaired.get_facecolor())

"""Sessions by a pattern, one of them broken, as a module of a lab's own Snakefile."""

import shutil
import sys

import pytest
from helpers import ONE_FORMAT, ROOT, call, findings, planned, write_config, write_lab

from spikefold.io.results import read_result

SNAKEFILE = f"""
configfile: "config/config.yaml"

module spikefold:
    snakefile: "{ROOT}/workflow/Snakefile"
    config: config["spikefold"]

use rule * from spikefold as spikefold_*

onsuccess:
    shell("touch succeeded")

rule all:
    default_target: True
    input: rules.spikefold_all.input, "units.txt"

rule count_units:
    input: expand(rules.spikefold_counts.output.units, dataset="rat_007", population="all")
    output: "units.txt"
    shell: "tail -n +2 {{input}} | wc -l > {{output}}"
"""


def test_a_module_with_a_prefix_is_refused(tmp_path):
    write_config(tmp_path, {"spikefold": {}})
    (tmp_path / "Snakefile").write_text(
        SNAKEFILE.replace("    config:", "    prefix: 'a'\n    config:")
    )
    printed = call(sys.executable, "-m", "snakemake", "-n", cwd=tmp_path, fails=True)
    assert "takes no `prefix`" in printed and "Traceback" not in printed


@pytest.mark.parametrize(
    "chosen", ["recording, check from spikefold", "* from spikefold exclude report, all"]
)
def test_a_module_gives_just_the_rules_that_are_asked_for(tmp_path, chosen):
    write_config(tmp_path, {"spikefold": {}})
    (tmp_path / "Snakefile").write_text(f"{SNAKEFILE.partition('use rule')[0]}use rule {chosen}\n")
    target = "results/sim_sweep/work/check.json"
    printed = call(sys.executable, "-m", "snakemake", "-n", target, cwd=tmp_path)
    assert planned(printed) == {"recording", "check"}


def test_a_broken_session_stops_only_itself_and_is_tried_again(tmp_path):
    entry = write_lab(tmp_path / "data" / "007", 8, 60)
    shutil.copytree(tmp_path / "data/007/sorted", tmp_path / "data/008/sorted")
    entry["spikes"]["path"] = "data/{subject}/sorted"
    entry["behavior"]["path"] = "data/{subject}/tracking.csv"
    config = {"datasets": {"rat": entry}, "groups": {"rats": {"by": "subject"}}}
    write_config(tmp_path, {"spikefold": config | ONE_FORMAT})
    with open(tmp_path / "config/config.yaml", "a") as file:
        file.write("the_labs_own: 10_000\n")
    (tmp_path / "Snakefile").write_text(SNAKEFILE)
    snakemake = sys.executable, "-m", "snakemake", "--cores", "1", "--keep-going"
    printed = call(*snakemake, cwd=tmp_path, fails=True)
    assert "localrule spikefold_check:" in printed and (tmp_path / "units.txt").read_text() == "8\n"
    assert not (tmp_path / "succeeded").exists()
    last = printed[-1500:]
    assert "FAILED: 1 of 2 datasets: rat_008" in last and "The report, without them" in last
    assert set(findings(tmp_path)["dataset"]) == {"rat_007"}
    assert read_result(tmp_path / "results/failures.tsv")["step"].item() == "spikefold_recording"
    page = (tmp_path / "results/report.html").read_text()
    assert page.index("there is no file data/008/tracking.csv") < page.index(
        '<table class="overview">'
    )
    assert "Failed, and left out: rat_008" in page

    shutil.copy(tmp_path / "data/007/tracking.csv", tmp_path / "data/008")
    printed = call(*snakemake, "-n", "--rerun-triggers", "mtime", cwd=tmp_path)
    again = "recording", "compare_figures", "group_sessions", "report"
    assert {f"spikefold_{rule}" for rule in again} <= planned(printed)
    assert "dataset=rat_008" in printed and "dataset=rat_007" not in printed

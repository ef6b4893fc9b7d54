"""The profiles, against a local run. The SLURM test needs root and Debian's SLURM packages."""

import os
import tempfile
from pathlib import Path

import pytest
from helpers import COMMAND, call, run, write_config, write_lab

pytestmark = [pytest.mark.deployment, pytest.mark.xdist_group("clusters")]


def project(folder):
    entry = write_lab(folder) | {"compare": {"methods": ["isomap"]}}
    write_config(folder, {"datasets": {"rat": entry}})
    return folder / "results" / "findings.tsv"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    findings = project(folder := tmp_path_factory.mktemp("local"))
    run(folder, "results/findings.tsv", "--cores", "1")
    return findings.read_text()


def test_slurm_gives_the_local_numbers(tmp_path, local):
    findings, namespace = project(tmp_path), f"spikefold{os.getpid()}"
    call("ip", "netns", "add", namespace)
    try:
        with tempfile.TemporaryDirectory() as state:  # a socket's path must be short
            cluster = (
                "ip",
                "netns",
                "exec",
                namespace,
                "bash",
                Path(__file__).with_name("slurm.sh"),
                state,
            )
            quick = (
                "--slurm-init-seconds-before-status-checks",
                "2",
                "--seconds-between-status-checks",
                "2",
            )
            call(*cluster, COMMAND, "run", "--profile", "slurm", *quick, cwd=tmp_path)
            jobs = [line.split("|") for line in Path(state, "jobs.txt").read_text().splitlines()]
    finally:
        call("ip", "netns", "delete", namespace)
    assert findings.read_text() == local and (tmp_path / "results" / "report.html").is_file()
    assert 3 <= len(jobs) < 9 and {job[1] for job in jobs} == {"COMPLETED"}  # nine steps, grouped


def test_a_generic_submit_command_gives_the_local_numbers(tmp_path, local):
    findings = project(tmp_path)
    submit = (
        "--cluster-generic-submit-cmd",
        "echo {threads} {resources.mem_mb} {resources.runtime} >> asked; bash",
    )
    run(
        tmp_path,
        "results/findings.tsv",
        "--profile",
        "generic",
        "--seconds-between-status-checks",
        "1",
        *submit,
    )
    assert findings.read_text() == local
    assert all(int(word) > 0 for word in (tmp_path / "asked").read_text().split())

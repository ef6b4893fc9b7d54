"""The profiles, against a local run. The SLURM test needs root and Debian's SLURM packages."""

import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from helpers import COMMAND, ROOT, call, run, write_config, write_lab

pytestmark = [pytest.mark.deployment, pytest.mark.xdist_group("clusters")]
GENERIC = ROOT / "workflow" / "profiles" / "generic"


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


SUBMIT = """#!/bin/sh
setsid sh -c '[ -e killed ] || { touch killed; sleep 1; kill -9 0; }; sh "$0"' "$1" >> log 2>&1 &
echo "Submitted job $!"
"""


def test_a_job_that_the_scheduler_kills_is_tried_again(tmp_path):
    project(tmp_path)
    (tmp_path / "submit").write_text(SUBMIT)
    printed = run(
        tmp_path,
        *("results/rat/recording.nwb", "--profile", "generic", "--latency-wait", "1"),
        *("--seconds-between-status-checks", "1", "--cluster-generic-submit-cmd", "sh submit"),
        env={"SPIKEFOLD_SCHEDULER": "process"},
        timeout=300,
    )
    assert "results/rat/recording.nwb" in printed and printed.count("Trying again") == 1
    assert "Done in" in printed and (tmp_path / "results/rat/recording.nwb").exists()


@pytest.mark.parametrize(
    ("scheduler", "program", "answer", "status"),
    [
        ("pbs", "qstat", "    job_state = Q", "running"),
        ("pbs", "qstat", "    job_state = C\n    exit_status = 271", "failed"),
        ("pbs", "qstat", "qstat: 12.head Job has finished, use -x", "success"),
        ("pbs", "qstat", "qstat: cannot connect to server", "running"),
        ("sge", "qstat", "Following jobs do not exist:", "success"),
        ("slurm", "squeue", "PENDING", "running"),
        ("slurm", "squeue", "OUT_OF_MEMORY", "failed"),
        ("slurm", "squeue", "COMPLETED", "success"),
        ("lsf", "bjobs", "EXIT", "failed"),
        ("condor", "condor_q", "2", "running"),
        ("condor", "condor_q", "", "success"),
        ("condor", "condor_q", "3", "failed"),
        ("condor", "condor_q", "4", "success"),
    ],
)
def test_what_a_schedulers_answer_means(tmp_path, scheduler, program, answer, status):
    (tmp_path / program).write_text(f"#!/bin/sh\necho '{answer}'\n")
    (tmp_path / program).chmod(0o755)
    env = {"SPIKEFOLD_SCHEDULER": scheduler, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert call(GENERIC / "status.sh", "Job <12> is submitted", env=env) == f"{status}\n"


@pytest.mark.parametrize(
    ("scheduler", "program", "answer", "cancel"),
    [
        ("condor", "condor_q", "5", "condor_rm"),
        ("sge", "qstat", "error reason 1: cannot chdir", "qdel"),
        ("pbs", "qstat", "    job_state = Q\n    Exit_status = -3", "qdel"),
        ("pbs", "qstat", "comment = job held, too many failed attempts to run", "qdel"),
    ],
)
def test_a_job_that_is_stuck_is_cancelled_and_fails(tmp_path, scheduler, program, answer, cancel):
    for name, line in {program: f"echo '{answer}'", cancel: f"echo $1 > {tmp_path}/gone"}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / name).chmod(0o755)
    env = {"SPIKEFOLD_SCHEDULER": scheduler, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert call(GENERIC / "status.sh", "12.0 - 12.0", env=env) == "failed\n"
    assert (tmp_path / "gone").read_text() == "12.0\n"


def test_a_submission_with_no_id_is_no_success():
    done = subprocess.run(
        [GENERIC / "status.sh", "Submitting job(s)."],
        env=os.environ | {"SPIKEFOLD_SCHEDULER": "process"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (1, "") and "-terse" in done.stderr


def test_cancelling_ends_a_job():
    job = subprocess.Popen(["sleep", "60"], start_new_session=True)
    env = {"SPIKEFOLD_SCHEDULER": "process"}
    assert call(GENERIC / "status.sh", job.pid, env=env) == "running\n"
    call(GENERIC / "cancel.sh", job.pid, env=env)
    assert job.wait(10) < 0

"""A forked job behaves as the process that Snakemake started would have."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.xdist_group("fork"),
]
SERVER = """
import os, sys
from spikefold.pipeline import fork_server
fork_server.start()
print(os.environ[fork_server.ADDRESS], flush=True)
sys.stdin.read()
"""
STEPS = """
import os, time
from spikefold.errors import InputError
def step(job):
    print(os.getpid(), os.environ["WORD"], flush=True)
    job.outputs["file"].write_text("draft")
    if job.settings["then"] == "refuse":
        raise InputError("no cells")
    if job.settings["then"] == "die":
        os.kill(os.getpid(), 9)
    time.sleep(60 * (job.settings["then"] == "wait"))
"""
CLIENT = """
import sys
from types import SimpleNamespace as Fields
from spikefold.pipeline.fork_server import launch
job = {"step": "own_steps.step", "names": {"method": sys.argv[1]}}
job["settings"] = {"estimators": {"own": {}}}
rule = Fields(params=Fields(job=job), log=["log"], threads=1, input={}, output={"file": "out"})
launch(rule, then=sys.argv[1])
"""


@pytest.fixture(scope="module")
def address():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SERVER], **pipes) as run:
        yield (path := run.stdout.readline().strip())
    assert not Path(path).parent.exists()


def started(folder, address, then):
    """The stand-in, and the number of the process that does the job."""
    (folder / "own_steps.py").write_text(STEPS)
    client = subprocess.Popen(
        [sys.executable, "-c", CLIENT, then],
        cwd=folder,
        env=os.environ | {"SPIKEFOLD_FORK_SERVER": address, "WORD": "mine"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    worker, word = client.stdout.readline().split()
    assert word == "mine"
    return client, int(worker)


@pytest.mark.parametrize(("then", "status"), [("end", 0), ("refuse", 1), ("die", -9)])
def test_it_ends_as_the_job_does(tmp_path, address, then, status):
    client, worker = started(tmp_path, address, then)
    complaint = client.communicate(timeout=30)[1]
    assert client.returncode == status and worker != client.pid
    assert (tmp_path / "out").exists() == (then == "end")
    assert ("no cells" in complaint) == (then == "refuse")


def test_a_job_dies_with_its_stand_in(tmp_path, address):
    client, worker = started(tmp_path, address, "wait")
    client.kill()
    client.communicate(timeout=30)  # which waits for the job too, as that holds the pipes
    assert not (tmp_path / "out").exists() and worker != client.pid


def test_an_interrupted_job_removes_its_drafts(tmp_path, address):
    client, worker = started(tmp_path, address, "wait")
    while not (tmp_path / ".draft-out").exists():
        time.sleep(0.01)
    for process in (client.pid, worker):  # as a terminal does
        os.kill(process, signal.SIGINT)
    client.communicate(timeout=30)
    assert client.returncode != 0 and not list(tmp_path.glob("*out"))


def test_without_a_server_the_job_runs_in_place(tmp_path):
    client, worker = started(tmp_path, str(tmp_path / "gone"), "end")
    client.communicate(timeout=30)
    assert worker == client.pid and (tmp_path / "out").exists()


def test_a_users_estimator_gets_a_process_of_its_own(tmp_path, address):
    client, worker = started(tmp_path, address, "own")
    client.communicate(timeout=30)
    assert worker == client.pid and (tmp_path / "out").exists()

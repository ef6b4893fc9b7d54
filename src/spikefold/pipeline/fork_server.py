"""A local run imports each library once, in a server that forks a process for every job.

Most jobs take less time than their imports. The process that Snakemake starts stays as the job's
stand-in: it lends its streams, folder and environment, and ends as the job does. If it is
killed, so is the job. Where there is no server, it does the job itself.
"""

import atexit
import gc
import os
import pickle
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from multiprocessing import get_context
from multiprocessing.connection import Connection, wait
from tempfile import TemporaryDirectory
from typing import Any

from spikefold.pipeline.machine import PREFIX, settle_in

ADDRESS, TURNED_OFF = "SPIKEFOLD_FORK_SERVER", "SPIKEFOLD_NO_FORK"
STREAMS = [0, 1, 2]
# glibc would hand large arrays back to the system, and the next ones would fault in again.
KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
# What the steps of a part of the package import only once they run.
LATE_IMPORTS = {
    "spikefold.plotting": [
        "spikefold.claims",
        "seaborn",
    ],
    "spikefold.studies.compare": ["spikefold.methods.lattice"],
    "spikefold.studies.data.recording": ["pynwb"],
}


def start() -> None:
    """Serve this process's jobs until it ends. Only on Linux is forking these libraries safe."""
    os.environ.pop(ADDRESS, None)
    if sys.platform != "linux" or os.environ.get(TURNED_OFF):
        return
    # A socket's path can be too long. The jobs then do without.
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = TemporaryDirectory(prefix="spikefold-")  # which only this user can enter
        listener.bind(address := os.path.join(folder.name, "jobs"))
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=KEEP_MEMORY | os.environ,
        )
        os.environ[ADDRESS] = address
        atexit.register(folder.cleanup)
        atexit.register(server.communicate)


def launch(snakemake: Any, **extra: Any) -> None:
    """Have the server run this job, or else run it here."""
    job = snakemake.params.job
    # A user's estimator may start processes, set up threads or tidy up as Python exits.
    if job["names"].get("method") in job["settings"].get("estimators", {}):
        return _run(snakemake, extra)
    request = os.getcwd(), dict(os.environ), sys.path, pickle.dumps((snakemake, extra))
    with socket.socket(socket.AF_UNIX) as link:
        try:
            link.connect(os.environ[ADDRESS])
            socket.send_fds(link, [b"."], STREAMS)
        except (KeyError, OSError):
            return _run(snakemake, extra)
        server = Connection(link.detach())
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the job gets it too, and tidies up first
    try:
        server.send((job["step"], request))
        status = server.recv()
    except (EOFError, OSError):
        sys.exit(f"{PREFIX}the job was stopped. Run again to go on.")
    if status < 0:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.raise_signal(-status)
    sys.exit(status)


def _run(snakemake: Any, extra: dict[str, Any]) -> None:
    from spikefold.pipeline.job import run

    run(snakemake, **extra)
    gc.freeze()  # or Python looks through all objects again as it exits


def _serve(listener: socket.socket) -> None:
    """Until the run closes the server's input, and the last job is done."""
    jobs: dict[Connection, Any] = {}
    watched: list[Any] = [listener, sys.stdin]
    while watched or jobs:
        ready = wait([*watched, *jobs, *(job.sentinel for job in jobs.values())])
        for client, job in list(jobs.items()):
            if client in ready:  # it has nothing more to say, so it is dead
                job.kill()
            if client in ready or job.sentinel in ready:
                job.join()
                with suppress(OSError), client:
                    client.send(job.exitcode)
                del jobs[client]
        if sys.stdin in ready:
            watched = []
        elif listener in ready:
            with suppress(EOFError, OSError):  # that job alone fails
                jobs |= _accept(listener, list(jobs))


def _accept(listener: socket.socket, others: list[Connection]) -> dict[Connection, Any]:
    with listener.accept()[0] as link:
        streams = socket.recv_fds(link, 1, len(STREAMS))[1]
        client = Connection(link.detach())
    try:
        step, request = client.recv()
        _import_for(step)
        arguments = [listener, *others], streams, *request
        job = get_context("fork").Process(target=_become_job, args=arguments)
        job.start()
    finally:
        for stream in streams:
            os.close(stream)
    return {client: job}


def _import_for(step: str) -> None:
    late = [name for part, names in LATE_IMPORTS.items() if step.startswith(part) for name in names]
    with suppress(Exception):  # the job meets the same fault, and has a log for it
        for module in ("snakemake.iocontainers", step.rpartition(".")[0], *late):
            import_module(module)
        if step.startswith("spikefold.plotting"):
            import_module("spikefold.plotting.shortcuts").warm_up()
        if registry := sys.modules.get("numba.core.registry"):
            registry.cpu_target.target_context.refresh()  # as the first call of a kernel does
        with import_module("spikefold.parallel").serial_blas():
            pass  # it has now found the libraries to limit
    gc.freeze()  # a collection in the job would copy the pages that it shares


def _become_job(
    not_its_own: list[Any],
    streams: list[int],
    folder: str,
    environment: dict[str, str],
    path: list[str],
    arguments: bytes,
) -> None:
    for link in not_its_own:
        link.close()
    for stream, number in zip(streams, STREAMS, strict=True):
        os.dup2(stream, number)
        os.close(stream)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[:] = path
    _run(*pickle.loads(arguments))


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.set_threshold(50_000)
    settle_in(1)  # so no library starts threads, which a fork would lose
    _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)  # the run is waiting, and nothing here needs tidying

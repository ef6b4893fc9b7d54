"""What a job and a run must settle with the machine they are on."""

import fcntl
import json
import os
import resource
import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import IO

from spikefold.errors import InputError
from spikefold.pipeline.paths import PACKAGE, ROOT, SCRATCH

PREFIX = "spikefold: "  # begins the messages that users should read
CALM = "SPIKEFOLD_CALM"  # set while spikefold's logger has the terminal
_held: list[IO[str]] = []


def is_calm() -> bool:
    return CALM in os.environ


def share_source() -> None:
    """Jobs of a checkout run its source, whatever else their environment has installed."""
    if PACKAGE.parent == ROOT / "src":
        paths = [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def settle_in(threads: int) -> None:
    """Keep to the job's cores, and give numba a safe cache. Call it before numba is imported."""
    os.environ.update(NUMBA_NUM_THREADS=str(threads), OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    os.environ.setdefault("NUMBA_CACHE_DIR", str(numba_cache()))


def peak_megabytes() -> float:
    """The most memory that this process has held. macOS counts bytes, and Linux kibibytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def numba_cache() -> Path:
    """This host's own: nodes that share one race over NFS, and an install may be read-only."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "spikefold"
    with suppress(OSError):
        (folder := home / "numba" / socket.gethostname()).mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return SCRATCH.resolve() / "numba" / socket.gethostname()


def lock_folder() -> None:
    """Allow one run at a time. Unlike Snakemake's own lock, this one ends with a killed run."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    _held.append(open(SCRATCH / "lock", "w"))  # noqa: SIM115 (it is held until the process ends)
    try:
        fcntl.flock(_held[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            "another run is at work in this folder. Wait for it, or stop it."
        ) from None
    except OSError:
        pass  # a file system without locks


def warning_line(dataset: str, text: str) -> str:
    return f"{PREFIX}warning: dataset '{dataset}': {text}"


def input_warnings(summaries: Iterable[str]) -> list[str]:
    """What the readers found doubtful, also if that was in an earlier run or on another host."""
    files = [Path(path) for path in summaries if Path(path).is_file()]
    notes = [note for file in files for note in json.loads(file.read_text())["notes"]]
    return [warning_line(n["dataset"], n["text"]) for n in notes if n["kind"] == "warning"]


def complaints_since(start: float) -> list[str]:
    """What the failed jobs told their logs. A cluster's jobs cannot reach the terminal."""
    logs = [path for path in Path("results").glob("**/logs/*.log") if path.stat().st_mtime >= start]
    return list(dict.fromkeys(line for path in sorted(logs) for line in complaints_in(path)))


def complaints_in(log: Path) -> list[str]:
    lines = log.read_text(errors="replace").splitlines()
    messages = [line[line.index(PREFIX) :] for line in lines if PREFIX in line]
    return [message for message in messages if not message.startswith(f"{PREFIX}warning:")]

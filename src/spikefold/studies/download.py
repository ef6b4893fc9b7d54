"""Fetch one raw file."""

from pathlib import Path

from spikefold.io.download import fetch
from spikefold.pipeline.job import Job
from spikefold.pipeline.paths import SCRATCH, folder_name


def fetch_file(job: Job) -> None:
    url, sha256, mirror = (job.settings[key] for key in ("url", "sha256", "mirror"))
    folder, file = (folder_name(job.names[key]) for key in ("dataset", "file"))
    copy = None if mirror is None else Path(mirror).expanduser() / folder / file
    fetch(url, sha256, job.outputs["file"], SCRATCH / "partial" / folder / file, copy)

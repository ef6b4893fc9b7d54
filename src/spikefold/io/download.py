"""Fetch a file by address and checksum, from a local mirror when there is one."""

import hashlib
import logging
import shutil
import tempfile
import time
from pathlib import Path

import pooch
import requests

from spikefold.errors import InputError

log = logging.getLogger(__name__)

_WORTH_RETRYING = {408, 429}


def sha256_of(path: str | Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def fetch(
    url: str,
    sha256: str,
    target: Path,
    mirror_file: Path | None = None,
    attempts: int = 4,
    pause: float = 2.0,
    timeout: float = 60.0,
) -> None:
    """Leave `target` whole and verified, or not at all. The pause doubles at each retry."""
    target.parent.mkdir(parents=True, exist_ok=True)
    problems = []
    # A scratch folder on the same disk makes the last step an atomic rename.
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as scratch:
        partial = Path(scratch, "file")

        def accept(source: str) -> bool:
            found = sha256_of(partial)
            if found == sha256.lower():
                partial.replace(target)
                log.info("%s came from %s", target, source)
                return True
            problems.append(f"{source} has SHA-256 {found}, not {sha256}")
            return False

        if mirror_file is not None and mirror_file.is_file():
            shutil.copyfile(mirror_file, partial)
            if accept(str(mirror_file)):
                return
            log.warning("%s; trying the network", problems[-1])
        elif mirror_file is not None:
            problems.append(f"{mirror_file} is not in the mirror")
        for attempt in range(attempts):
            time.sleep(pause * 2 ** (attempt - 1) if attempt else 0)
            try:
                pooch.HTTPDownloader(timeout=timeout, chunk_size=1 << 20)(url, str(partial), None)
                if accept(url):
                    return
            except requests.HTTPError as error:
                status = error.response.status_code if error.response is not None else 500
                problems.append(f"{url} answered HTTP {status}")
                if status < 500 and status not in _WORTH_RETRYING:
                    break
            except requests.RequestException as error:
                problems.append(f"the connection to {url} failed ({type(error).__name__})")
            log.info("attempt %d: %s", attempt + 1, problems[-1])
    raise InputError(
        f"could not get {target.name}: {'; '.join(dict.fromkeys(problems))}. Check the address "
        "and checksum in the config, or copy the file to <mirror>/<dataset>/ and set `mirror`."
    )

"""Fetch a file by address and checksum, from a local mirror when there is one."""

import hashlib
import logging
import shutil
import time
from pathlib import Path

import requests
from tqdm import tqdm

from spikefold.errors import InputError

log = logging.getLogger(__name__)

WORTH_RETRYING = {408, 416, 429}
WORTH_KEEPING = 16_000_000  # bytes of an unfinished file, for the next run to resume


def sha256_of(path: str | Path) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def fetch(
    url: str,
    sha256: str,
    target: Path,
    piece: Path,
    mirror_file: Path | None = None,
    attempts: int = 4,
    pause: float = 2.0,
) -> None:
    """Leave `target` whole and verified, or not at all.

    Bytes gather in `piece`, from which a later attempt or run resumes. The pause doubles at
    each retry, and an attempt that gained a lot is not counted.
    """
    for path in (target, piece):
        path.parent.mkdir(parents=True, exist_ok=True)
    problems = []

    def accept(path: Path, source: object) -> bool:
        found = sha256_of(path)
        if found != sha256.lower():
            problems.append(f"{source} has SHA-256 {found}, not {sha256}")
        return found == sha256.lower()

    if mirror_file is not None and not mirror_file.is_file():
        problems.append(f"{mirror_file} is not in the mirror")
    elif mirror_file is not None and accept(mirror_file, mirror_file):
        shutil.copyfile(mirror_file, piece)
        shutil.move(piece, target)
        return
    failures, most = 0, _size(piece)
    while failures < attempts:
        if problems:
            log.warning("%s; trying the network", problems[-1])
        time.sleep(pause * 2 ** (failures - 1) if failures else 0)
        try:
            _transfer(url, piece)
            if accept(piece, url):
                shutil.move(piece, target)
                return
            piece.unlink()
        except requests.HTTPError as error:
            status = error.response.status_code if error.response is not None else 500
            problems.append(f"{url} answered HTTP {status}")
            if status < 500 and status not in WORTH_RETRYING:
                break
        except requests.RequestException as error:
            problems.append(f"the connection to {url} failed ({type(error).__name__})")
        failures += _size(piece) < most + WORTH_KEEPING
        most = max(most, _size(piece))
    if _size(piece) < WORTH_KEEPING:
        piece.unlink(missing_ok=True)
    raise InputError(
        f"the download failed: {'; '.join(dict.fromkeys(problems))}. Check the address and "
        "checksum in the config, or copy the file to <mirror>/<dataset>/ and set `mirror`."
    )


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _transfer(url: str, piece: Path) -> None:
    have = _size(piece)
    # Offsets count stored bytes, so the body must not be compressed on the way.
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={have}-"} if have else {})
    with requests.get(url, headers=headers, stream=True, timeout=60) as response:
        if response.status_code == 416:  # the piece is no prefix of this file
            piece.unlink(missing_ok=True)
        response.raise_for_status()
        have = have if response.status_code == 206 else 0
        total = have + int(response.headers.get("Content-Length", 0))
        bar = tqdm(total=total or None, initial=have, unit="B", unit_scale=True, mininterval=1)
        with bar, open(piece, "ab" if have else "wb") as stream:
            for block in response.iter_content(1 << 16):
                bar.update(stream.write(block))

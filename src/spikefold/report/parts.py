"""The page's heavy parts. They stand at its end as text, which a script reads when it must."""

import base64
import gzip
import hashlib
import json
import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from markupsafe import Markup

from spikefold.report.figures import RESULTS, packed


class Parts:
    """Each is made only as the page is written, so that no more than one is in memory."""

    def __init__(self) -> None:
        self._makers: list[Callable[[], str]] = []

    def __iter__(self) -> Iterator[tuple[str, Markup]]:
        for number, make in enumerate(self._makers):
            if "<" in (text := make()):
                raise ValueError(f"part {number} of the report could end its own element")
            yield f"part{number}", Markup(text)

    def text(self, text: str) -> str:
        """Add text that has no `<`; like the other methods, return the part's id."""
        return self._add(lambda: text)

    def compressed(self, content: bytes) -> str:
        return self._add(lambda: _base64(gzip.compress(content, 4, mtime=0)))

    def picture(self, path: str) -> str:
        def data_address() -> str:
            media_type, content = packed(path)
            return f"data:{media_type};base64,{_base64(content)}"

        return self._add(data_address)

    def _add(self, make: Callable[[], str]) -> str:
        self._makers.append(make)
        return f"part{len(self._makers) - 1}"


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()


def script_hash(script: str) -> str:
    """What a Content-Security-Policy needs to let this script run, and no other."""
    return f"'sha256-{_base64(hashlib.sha256(script.encode()).digest())}'"


def as_json(table: pd.DataFrame) -> bytes:
    """A list of values for each column. JSON has no infinity, so that goes as text."""
    table = table.astype(object).where(table.notna(), None)
    table = table.replace({np.inf: "Infinity", -np.inf: "-Infinity"})
    columns = {name: column.tolist() for name, column in table.items()}
    return json.dumps(columns, separators=(",", ":"), allow_nan=False).encode()


def write_archive(archive: Path, page: Path, name: str, pictures: Iterable[str]) -> None:
    """The page, under `name`, with the pictures that it reads from beside it."""
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packing:
        with open(page, "rb") as source, packing.open(name, "w", force_zip64=True) as copy:
            # The copy then knows that no table or PDF lies beside it.
            copy.write(source.readline().replace(b"<html", b"<html data-archived"))
            shutil.copyfileobj(source, copy)
        for picture in pictures:
            packing.write(RESULTS / picture, picture, zipfile.ZIP_STORED)

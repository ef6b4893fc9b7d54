"""Opening a user's file, so that a library's complaint about it becomes ours."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spikefold.errors import InputError
from spikefold.io.limits import TEXT_BYTES, check_size


@contextmanager
def reading(path: object) -> Iterator[None]:
    """h5py, SciPy, openpyxl and zipfile meet a damaged file with errors of any class."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{path} does not fit in this job's memory. Give it more, or split the recording."
        ) from None
    except Exception as error:
        raise InputError(
            f"{path} cannot be read ({error}). It may be cut short or of another format: copy it "
            "again, and check `format`."
        ) from None


def first_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(8)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None


def read_text(path: Path) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252."""
    start = first_bytes(path)
    check_size(path, path.stat().st_size, TEXT_BYTES, "bytes of text")
    raw = path.read_bytes()
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif re.fullmatch(rb"([^\0]\0){4}|(\0[^\0]){4}", start):
        encodings = ["utf-16-le" if start[0] else "utf-16-be"]
    elif not raw.isascii() and re.search(rb"[\x80-\xff]{2}", raw):
        # Western accents stand alone. A run of such bytes is another code page, or UTF-8.
        encodings = ["utf-8-sig"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" in text:  # fixed-width exports pad their words; elsewhere it is damage
            text = re.sub(r'([^\W\d]\d{0,9})\0{1,64}(?=[\s,;|"]|$)', r"\1", text)
        if "\0" not in text:
            return unicodedata.normalize("NFC", text).replace("\u2212", "-").rstrip("\x1a")
    raise InputError(
        f"{path} is not text in a known encoding. Save it as UTF-8, and check `format`."
    )


def split_lines(text: str) -> list[str]:
    """Python's csv module ends lines in CR CR LF on Windows."""
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text) if "\r" in text else text.split("\n")
    return lines if lines[-1] else lines[:-1]

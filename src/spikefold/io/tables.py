"""Text tables as people save them: the one place where text becomes numbers."""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from io import StringIO
from pathlib import Path

import numpy as np

from spikefold.errors import InputError
from spikefold.io.limits import TEXT_BYTES, check_size

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r"\s*#(?!N/A|NV\b|[A-Z/0]+[!?])")  # #VALUE! is a spreadsheet's broken cell
_SAMPLE = 200  # rows that decide the separator and the width


@dataclass
class Table:
    """Cells as text. `lines` holds each row's line number, for messages."""

    path: Path
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def position(self, column: str | int) -> int:
        """A column by its number from 0, or by its name in any letter case."""
        if isinstance(column, int):
            if column >= self.width:
                raise InputError(
                    f"{self.path} has {self.width} columns, so none is number {column}. "
                    "Columns count from 0."
                )
            return column
        if self.header is None:
            raise InputError(
                f"{self.path} has no header, so no column '{column}'. Give column numbers from 0."
            )
        matches = [i for i, name in enumerate(self.header) if name == column] or [
            i for i, name in enumerate(self.header) if name.casefold() == column.casefold()
        ]
        if len(matches) > 1:
            raise InputError(f"{self.path} has several columns '{column}'. Give its number.")
        if not matches:
            near = get_close_matches(column, self.header, n=1)
            raise InputError(
                f"{self.path} has no column '{column}'. "
                + (f"Did you mean '{near[0]}'?" if near else f"Choose among: {self.header}.")
            )
        return matches[0]

    def texts(self, column: str | int) -> np.ndarray:
        index = self.position(column)
        return np.array([row[index] for row in self.rows])

    def numbers(self, column: str | int) -> np.ndarray:
        """A column as floats, NaN where a cell is empty."""
        index = self.position(column)
        cells = [row[index] for row in self.rows]
        commas = [cell for cell in cells if "," in cell]
        if commas and (
            all(_THOUSANDS.fullmatch(cell) for cell in commas) or any("." in c for c in cells)
        ):
            raise InputError(
                f"{self.path}, line {self.lines[cells.index(commas[0])]}: the comma in "
                f"'{commas[0]}' may mark decimals or thousands. Save numbers as 1234.5."
            )
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if _NUMBER.fullmatch(cell):
                values[row] = float(cell.replace(",", "."))
            elif cell.lower() not in _MISSING:
                raise InputError(
                    f"{self.path}, line {self.lines[row]}: '{cell}' in column {column!r} is "
                    "not a number. Correct it, or remove the line."
                )
        return values


def read_text(path: Path) -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252."""
    try:
        check_size(path, path.stat().st_size, TEXT_BYTES, "bytes of text")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    marks = {
        (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
        (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    }
    marked = [name for mark, name in marks.items() if raw.startswith(mark)]
    # Western accents stand alone. A run of such bytes is another code page, or damaged UTF-8.
    western = [] if not raw.isascii() and re.search(rb"[\x80-\xff]{2}", raw) else ["cp1252"]
    for encoding in marked[:1] or ["utf-8-sig", *western]:
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return unicodedata.normalize("NFC", text)
    raise InputError(f"{path} is not text in a known encoding. Save it as UTF-8.")


def read_table(path: Path) -> Table:
    """Find the separator and the header. Titles, `#` comments and blank lines are not data."""
    text = read_text(path).replace("\u2212", "-").rstrip("\x1a")
    numbered = [
        (number, line)
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip() and not _COMMENT.match(line)
    ]
    sample = [line for _, line in numbered[:_SAMPLE]]
    separator = next((s for s in "\t;|," if 2 * sum(s in x for x in sample) > len(sample)), None)
    rows = [_split(line, separator) for _, line in numbered]
    lines = [number for number, _ in numbered]
    start = next((i for i, row in enumerate(rows) if _is_data(row, rows[i + 1 : i + 2])), None)
    if start is None:
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    width = Counter(map(len, rows[start : start + _SAMPLE])).most_common(1)[0][0]
    while start and len(rows[start - 1]) == width and _shared(rows[start - 1], rows[start]):
        start -= 1  # a damaged first row is no header
    if len(rows) > start + 1 and rows[start][:3] == ["", "0", "1"] and rows[start + 1][0]:
        start += 1  # pandas numbers its columns, and leaves the index's name empty
    # A padded title or a row of units has fewer different cells than the names have.
    above = [row for row in rows[:start] if any(row) and len(row) == width]
    header = max(above[::-1], key=lambda row: len(set(row) - {""}), default=None)
    rows, lines = rows[start:], lines[start:]
    while not any(rows[-1]):
        rows.pop()
        lines.pop()
    for number, row in zip(lines, rows, strict=True):
        if len(row) != width:
            raise InputError(
                f"{path}, line {number}: {len(row)} fields where other lines have {width}. "
                "The file may be cut short; repair or remove the line."
            )
    if not any(row[-1] for row in [header or [""], *rows]):  # each line ends in a separator
        header, rows = header and header[:-1], [row[:-1] for row in rows]
    return Table(path, header, rows, lines)


def read_matrix(path: Path) -> np.ndarray:
    """Every column of a table of numbers with no empty cells."""
    text = read_text(path)
    if re.fullmatch(r"[-0-9. \t\r\n]+", text) and text.strip():
        with suppress(ValueError):  # the careful reader below says what is wrong
            return np.loadtxt(StringIO(text), ndmin=2)
    table = read_table(path)
    matrix = np.column_stack([table.numbers(column) for column in range(table.width)])
    if np.isnan(matrix).any():
        line = table.lines[int(np.isnan(matrix).any(axis=1).argmax())]
        raise InputError(f"{path}, line {line}: a value is missing. Fill it in.")
    return matrix


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return [cell.strip('"') for cell in line.split()]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    return [c.strip() for c in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _is_data(row: list[str], following: list[list[str]]) -> bool:
    """Mostly numbers, or at least two that the next row has in the same places."""
    filled = [cell for cell in row if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) or cell.lower() in _MISSING for cell in filled)
    shared = sum(_shared(row, other) for other in following)
    return bool(filled) and (2 * numbers >= len(filled) or shared >= 2)


def _shared(first: list[str], second: list[str]) -> int:
    """In how many places both rows have a number."""
    return sum(
        bool(_NUMBER.fullmatch(a) and _NUMBER.fullmatch(b))
        for a, b in zip(first, second, strict=False)
    )

"""Tables as people save them: the one place where text becomes numbers."""

import csv
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from io import StringIO
from pathlib import Path
from typing import TypeVar

import numpy as np

from spikefold.errors import InputError
from spikefold.io import cells
from spikefold.io.layout import SAMPLE, find_layout
from spikefold.io.measures import symbol
from spikefold.io.opening import first_bytes, read_text, split_lines
from spikefold.io.workbook import read_sheet

__all__ = ["Table", "read_matrix", "read_table", "read_text"]

Parsed = TypeVar("Parsed")
# #VALUE! is a spreadsheet's broken cell, and ``` the fence of a table that was pasted.
_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|```)")
_UNIT_IN_NAME = re.compile(r"[(\[].*[)\]]$|(?<=_)([mun]s|[cm]m|px|deg|rad|frames?|samples?)$", re.I)


@dataclass
class Table:
    """The rows that hold something, as text. `lines` has each one's line number, for messages.

    Where rows are the clock, an empty one counts too: `places` gives each row's place among all
    `length` of them. `above` holds the rows above the data that are as wide.
    """

    path: Path
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    units: list[str] | None = None
    above: list[list[str]] = field(default_factory=list)
    places: list[int] = field(default_factory=list)
    length: int = 0
    empty_lines: list[int] = field(default_factory=list)  # those with separators, before the end

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def position(self, column: str | int) -> int:
        """A column by its number from 0, or by its name in any letter case."""
        return find_column(self.path, self.header, self.width, column)

    def unit(self, column: str | int) -> str:
        """What the row of units says, or a name such as `time (ms)`; "" if no known unit."""
        index = self.position(column)
        named = _UNIT_IN_NAME.search(self.header[index]) if self.header else None
        return symbol(self.units[index] if self.units else named[0] if named else "") or ""

    def texts(self, column: str | int) -> np.ndarray:
        index = self.position(column)
        return np.array([row[index] for row in self.rows], dtype=object)

    def labels(self, column: str | int) -> np.ndarray:
        """As `texts`, with 3.0 as 3 and one spelling for Left and left."""
        return np.array(cells.labels(self.texts(column).tolist()), dtype=object)

    def take(self, rows: np.ndarray) -> "Table":
        return replace(
            self,
            rows=[self.rows[row] for row in rows],
            lines=[self.lines[row] for row in rows],
            places=list(range(len(rows))),
            length=len(rows),
        )

    def numbers(self, column: str | int) -> np.ndarray:
        """A column as floats, NaN where a cell has no finite value."""
        return self._parsed(column, cells.numbers)

    def times(self, column: str | int) -> cells.Times:
        """As `numbers`; h:mm:ss and date-times become seconds."""
        return replace(self._parsed(column, cells.times), unit=self.unit(column))

    def _parsed(self, column: str | int, parse: Callable[..., Parsed]) -> Parsed:
        index = self.position(column)
        texts = [row[index] for row in self.rows]
        sample = self.rows[:: 1 + len(self.rows) // SAMPLE]
        try:
            return parse(texts, lambda: (cell for row in sample for cell in row))
        except cells.CellError as error:
            name = self.header[index] if self.header and self.header[index] else column
            raise InputError(
                f"{self.path}, line {self.lines[error.row]}: '{texts[error.row]}' in column "
                f"{name!r} {error}"
            ) from None


def find_column(path: Path, header: list[str] | None, width: int, column: str | int) -> int:
    if isinstance(column, int):
        if column >= width:
            raise InputError(
                f"{path} has {width} columns, so none is number {column}. Columns count from 0."
            )
        return column
    if header is None:
        raise InputError(
            f"{path} has no header, so no column '{column}'. Give column numbers from 0."
        )
    matches = [i for i, name in enumerate(header) if name == column] or [
        i for i, name in enumerate(header) if cells.label_key(name) == cells.label_key(column)
    ]
    if len(matches) > 1:
        raise InputError(f"{path} has several columns '{column}'. Give its number.")
    if not matches:
        near = get_close_matches(column, header, n=1)
        raise InputError(
            f"{path} has no column '{column}'. "
            + (f"Did you mean '{near[0]}'?" if near else f"Choose among: {header}.")
        )
    return matches[0]


def read_table(path: Path, sheet: str | None = None) -> Table:
    """Text or a workbook. Titles, metadata, `#` comments and a row of units are not data."""
    signature, comments = first_bytes(path), list[list[str]]()
    if signature.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or locked workbook. Save it as .xlsx or CSV.")
    if signature.startswith((b"\x89HDF", b"MATLAB ", b"\x93NUMPY")):
        raise InputError(
            f"{path} is not a text table. `spikefold inspect` names the `format` that reads it."
        )
    if signature.startswith(b"PK\x03\x04"):
        numbered = list(enumerate(read_sheet(path, sheet), 1))
    else:
        numbered = list(_records(split_lines(read_text(path)), comments))
    rows, lines = [row for _, row in numbered], [number for number, _ in numbered]
    layout = find_layout(rows)
    if layout is None:
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file.")
    start, width = layout.start, layout.width
    above = [row for row in rows[:start] if len(row) >= width - 1]
    rows, lines = rows[start:], lines[start:]
    while not rows[-1]:  # blank lines at the end of a file are no rows
        rows.pop()
    if layout.units is None and _only_dashed_row(rows):
        rows[0] = []  # it gives no units, or no values
    if _is_total(rows):
        rows.pop()
    places = [place for place, row in enumerate(rows) if any(row)]
    for place in places:
        if len(rows[place]) < width or any(rows[place][width:]):
            raise InputError(
                f"{path}, line {lines[place]}: {len(rows[place])} fields where other lines have "
                f"{width}. The file may be cut short; repair or remove the line."
            )
    # NumPy writes the names as a comment.
    header = layout.header or next((row for row in comments[-1:] if len(row) == width), None)
    filled = [rows[place] for place in places]
    while not any(row[width - 1] for row in filled) and not (header and header[width - 1]):
        width -= 1  # each line ends in a separator
    return Table(
        path,
        header and header[:width],
        [row if len(row) == width else row[:width] for row in filled],
        [lines[place] for place in places],
        layout.units,
        above,
        places,
        len(rows),
        [lines[k] for k, row in enumerate(rows[: places[-1]]) if len(row) > 1 and not any(row)],
    )


def _only_dashed_row(rows: list[list[str]]) -> bool:
    def dashed(row: list[str]) -> bool:
        return any(row) and not "".join(row).strip("-–—")

    return dashed(rows[0]) and not any(map(dashed, rows[1:]))


def _is_total(rows: list[list[str]]) -> bool:
    """Whether the last row calls itself a sum or mean, and is one."""
    if not re.fullmatch(r"(grand )?totals?|sum|mean|average", "".join(rows[-1][:1]), re.I):
        return False
    for place in range(1, len(rows[-1])):
        with suppress(cells.CellError):
            values = cells.numbers([row[place] for row in rows if len(row) > place])
            above = values[:-1][np.isfinite(values[:-1])]
            if len(above) > 1 and np.isclose(values[-1], [above.sum(), above.mean()], 1e-3).any():
                return True
    return False


def read_matrix(
    path: Path, sheet: str | None = None, skip: int = 0, notes: list[str] | None = None
) -> np.ndarray:
    """A table of numbers with no empty cells, but for its first `skip` columns.

    With `notes`, columns that hold only text are left out and named there.
    """
    if not first_bytes(path).startswith((b"PK\x03\x04", b"\xd0\xcf")):
        text = read_text(path)
        if re.fullmatch(r"[-0-9. \t\r\n]+", text) and text.strip() and not _has_gaps(text):
            with suppress(ValueError):  # the careful reader below says what is wrong
                return np.loadtxt(StringIO(text), ndmin=2)[:, skip:]
    table = read_table(path, sheet)
    columns = []
    for place in range(skip, table.width):
        try:
            columns.append(table.numbers(place))
        except InputError:
            if notes is None or any(map(cells.is_value, table.texts(place))):
                raise
            notes.append(f"{path}: column {place} holds only text, and is left out.")
    matrix = np.array(columns).reshape(-1, len(table.rows)).T
    gaps = [table.lines[row] for row in np.flatnonzero(np.isnan(matrix).any(axis=1))]
    if gaps := gaps + table.empty_lines:
        raise InputError(
            f"{path}, line {min(gaps)}: a value is missing. Fill it in, or remove a line that is "
            "no row of the matrix."
        )
    return matrix


def _has_gaps(text: str) -> bool:
    return "\t" in text and bool(re.search(r"(^|[\t\r\n]) *\t", text))


def _records(lines: list[str], comments: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and cells; a blank line has none. `comments` gets those at the top."""
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
    filled = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    separator = declared[1] if declared else _separator(filled)
    double_spaced = len(filled) > 2 and not any(lines[1::2])
    number, begun = 1 if declared else 0, False
    while number < len(lines):
        line, number = lines[number], number + 1
        if _COMMENT.match(line):
            if not begun:
                comments.append(_split(line.strip().lstrip("#"), separator))
        elif not line.strip(" "):
            # A writer may leave a lost frame's line empty, but does not fill it with spaces.
            if not double_spaced and not (line and separator):
                yield number, []
        else:
            extra = _continued(lines, number - 1, separator) if line.count('"') % 2 else 0
            yield number, _split("\n".join([line, *lines[number : number + extra]]), separator)
            number, begun = number + extra, True


def _separator(lines: list[str]) -> str | None:
    """What most lines hold, or the last two alike, as a short table under long metadata does."""
    sample = [re.sub(r'"[^"]*"', "", line) for line in lines[-SAMPLE:]]
    for mark in "\t;|,":
        counts = [line.count(mark) for line in sample]
        if 2 * sum(map(bool, counts)) > len(counts) or (
            len(counts) > 1 and counts[-1] == counts[-2] > 0
        ):
            spaced = r"\s*[-+]?\d+(,\d+)?(\s+[-+]?\d+(,\d+)?)+\s*"  # 0,5 1,25
            return None if mark == "," and re.fullmatch(spaced, sample[-1]) else mark
    return None


def _continued(lines: list[str], first: int, separator: str | None) -> int:
    """How many more lines a quoted cell takes up."""
    mark = re.escape(separator or " ")
    if re.search(rf'(^|{mark}) *"([^"]|"")*$', lines[first]):
        for extra, line in enumerate(lines[first + 1 : first + 20], 1):
            if line.count('"') % 2:
                return extra if re.match(rf'([^"]|"")*" *({mark}|$)', line) else 0
    return 0


def _split(line: str, separator: str | None) -> list[str]:
    if '"' not in line:
        if separator is None:
            return line.split() if line.isascii() else re.findall(r"[^ \t]+", line)
        return [cell.strip() for cell in line.split(separator)]
    line = line if separator else line.strip().replace("\t", " ")
    try:
        row = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error:
        row = line.split(separator)
    return [cell.strip() for cell in row]

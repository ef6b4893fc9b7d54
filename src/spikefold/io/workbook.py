"""One sheet of an Excel workbook, as rows of text."""

import warnings
import zipfile
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from spikefold.errors import InputError
from spikefold.io.cells import is_value
from spikefold.io.limits import TEXT_BYTES, VALUES, check_size
from spikefold.io.opening import reading

CELLS = VALUES // 10  # each is a Python object


def read_sheet(path: Path, name: str | None = None) -> list[list[str]]:
    """The named sheet, or the only one with a table of numbers. Empty outer columns are cut."""
    import openpyxl

    with reading(path), open(path, "rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        with zipfile.ZipFile(file) as archive:
            if not any(member.startswith("xl/") for member in archive.namelist()):
                raise InputError(f"{path} is an archive, not a table. Save it as CSV or .xlsx.")
            unpacked = sum(member.file_size for member in archive.infolist())
        check_size(path, unpacked, TEXT_BYTES, "bytes of text")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        if name is not None and name not in sheets:
            raise InputError(f"{path} has no sheet '{name}'. Choose among: {', '.join(sheets)}.")
        found = {title: _rows(path, sheets[title]) for title in ([name] if name else sheets)}
    tables = [title for title, rows in found.items() if _has_table(rows)] or list(found)[:1]
    if len(tables) > 1:
        raise InputError(f"{path} has several tables. Set `sheet` to one of: {', '.join(tables)}.")
    rows = found[tables[0]]
    used = {place for row in rows for place, cell in enumerate(row) if cell} or {0}
    first, end = min(used), max(used) + 1
    return [(row + [""] * (end - len(row)))[first:end] for row in rows]


def _rows(path: Path, sheet: Any) -> list[list[str]]:
    sheet.reset_dimensions()  # some writers declare a wrong size, and rows would be lost
    rows: list[list[str]] = []
    width = 0
    for row in sheet.iter_rows(values_only=True):
        width = max(width, len(row))
        check_size(path, (len(rows) + 1) * width, CELLS, "cells")
        rows.append(list(map(_text, row)))
    return rows


def _text(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return "" if value is None else str(value).strip().replace("\u2212", "-")


def _has_table(rows: list[list[str]]) -> bool:
    values = [sum(map(is_value, row)) for row in rows[:1000]]
    return max(values, default=0) > 1 or sum(values) > 10

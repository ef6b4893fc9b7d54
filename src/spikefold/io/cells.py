"""What the cells of a table mean: numbers, times and labels, as people and programs spell them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

_MISSING = re.compile(
    r"|-{1,3}|[–—]|\[\]|na|n/a|#n/a|#nv|<na>|nat|null|none"
    r"|[+-]?(nan(\(\w+\))?|inf(inity)?|∞|1[.,]#(inf|ind|qnan)0*)",
    re.I,
)
_BROKEN = re.compile(r"#[A-Z/0]+[!?]")  # a spreadsheet's #VALUE!
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NUMERAL = re.compile(
    r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?|[+-]?\d{1,3}([.,]\d{3})+([.,]\d+)?"
)
_WHOLE = re.compile(r"-?\d+([.,]0+)?")
_FLOAT = re.compile(r"-?\d\.\d+[eE][+-]\d\d")  # as numpy.savetxt writes every number
_GROUPED = {
    point: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{point}]\d+)?")
    for point, group in (".,", ",.")
}
_SPACED = re.compile(r"[+-]?\d{1,3}([\u00a0\u202f\u2009'’]\d{3})+([.,]\d+)?")
_CLOCK = re.compile(
    r"(?P<minus>-)?((?P<days>\d+)( days?,? |\.))?((?P<hours>\d+):)?(?P<minutes>\d+):"
    r"(?P<seconds>[0-5]\d([.,]\d+)?)( ?(?P<half>[AP])M)?",
    re.I,
)
_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATED = re.compile(
    rf"(?P<day>\d{{1,4}}([-/.]\d\d?[-/.]|[-/ ]{_MONTH}[-/ ])\d{{1,4}}|{_MONTH} \d\d?,? \d{{4}})"
    # File names have 14-00-00, after which -50 may be a fraction and is no time zone.
    r"[T _]+(?P<clock>(\d\d?:\d\d:[\d.,]+|\d\d[-_]\d\d[-_]\d\d([.,]\d+)?(?!-))( ?[AP]M)?)"
    r" ?(?P<zone>Z|UTC|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.I,
)


class CellError(ValueError):
    """The table that holds the cell adds the file, the line and the column."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(cause)
        self.row = row


@dataclass(frozen=True)
class Times:
    """`kind` is number, clock (h:mm:ss, as seconds), or local or utc (seconds since 1970)."""

    values: np.ndarray
    kind: str = "number"
    unit: str = ""  # what the file says of its numbers
    swapped: np.ndarray | None = None  # with the month first, if the dates allow both


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether the cell is a number or a time, or was meant to be."""
    patterns = _PLAIN, _CLOCK, _DATED, _BROKEN
    return any(p.fullmatch(cell) for p in patterns) or bool(_NUMERAL.fullmatch(_tidy(cell)))


def _tidy(cell: str) -> str:
    if _SPACED.fullmatch(cell):
        cell = re.sub(r"[^\d.,+-]", "", cell)
    cell = unicodedata.normalize("NFKC", cell)
    return re.sub(r"^(?:\(([\d.,]+)\)|([\d.,]+)-)$", r"-\1\2", cell)


def _decimal_marks(cells: Iterable[str]) -> tuple[set[str], bool]:
    """The decimal marks that the cells prove, and whether one proves a mark for thousands."""
    marks, grouped = set(), False
    for cell in map(_tidy, cells):
        used = re.findall("[.,]", cell)
        if not used or not _NUMERAL.fullmatch(cell):
            continue
        if len(used) > 1:
            marks |= {point for point, pattern in _GROUPED.items() if pattern.fullmatch(cell)}
            grouped = True
        elif not any(pattern.fullmatch(cell) for pattern in _GROUPED.values()):
            marks.add(used[0])
    return marks, grouped


def numbers(cells: list[str], others: Callable[[], Iterable[str]] = tuple) -> np.ndarray:
    """Floats, NaN where there is no finite value. `others` gives the rest of the table."""
    dotted = (cell for cell in cells if "." in cell)
    if re.fullmatch(r"[-+\d.eE]*", "".join(cells)) and (
        not any("." in cell for cell in cells) or not all(map(_GROUPED[","].fullmatch, dotted))
    ):
        with suppress(ValueError):
            values = np.array([float(cell or "nan") for cell in cells])
            return np.where(np.isfinite(values), values, np.nan)
    marks, grouped = _decimal_marks(cells)
    if not marks and any("." in cell or "," in cell for cell in cells):
        marks, grouped = _decimal_marks(others())
    elif not grouped:
        grouped = _decimal_marks(others()) == (marks, True)
    point = "," if marks == {","} else "."
    group = ".,".replace(point, "")
    # Brackets are an accountant's minus only where some numbers have none.
    bracketed = all(cell.startswith("(") or is_missing(cell) for cell in cells)
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if is_missing(cell):
            continue
        tidy = cell if bracketed else _tidy(cell)
        if group in tidy and _NUMERAL.fullmatch(tidy):
            if not (grouped and len(marks) == 1 and _GROUPED[point].fullmatch(tidy)):
                raise CellError(
                    row, f"has a '{group}' that may mark decimals or thousands. Write 1234.5."
                )
            tidy = tidy.replace(group, "")
        if not _PLAIN.fullmatch(tidy := tidy.replace(point, ".")):
            raise CellError(row, "is not a number. Correct it, or remove the line.")
        values[row] = float(tidy)
    return np.where(np.isfinite(values), values, np.nan)


def times(cells: list[str], others: Callable[[], Iterable[str]] = tuple) -> Times:
    first = next((cell for cell in cells if not is_missing(cell)), "")
    if _DATED.fullmatch(first):
        return _dated(cells)
    if not _CLOCK.fullmatch(first):
        return Times(numbers(cells, others))
    found = [_CLOCK.fullmatch(cell) for cell in cells]
    if not any(m and (m["hours"] or not m["seconds"].isdigit()) for m in found):
        raise CellError(cells.index(first), "may be h:mm or m:ss. Write h:mm:ss, or seconds.")
    return Times(np.array([_clock(cell, row) for row, cell in enumerate(cells)]), "clock")


def _clock(cell: str, row: int) -> float:
    if is_missing(cell):
        return np.nan
    found = _CLOCK.fullmatch(cell)
    if not found or (found["hours"] and int(found["minutes"]) > 59):
        raise CellError(row, "is no h:mm:ss like the column's first time. Correct it.")
    hours = int(found["hours"] or 0)
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].upper() == "P")
    minutes = (24 * int(found["days"] or 0) + hours) * 60 + int(found["minutes"])
    return (-1 if found["minus"] else 1) * (
        60 * minutes + float(found["seconds"].replace(",", "."))
    )


def _dated(cells: list[str]) -> Times:
    stamps = {row: _DATED.fullmatch(cell) for row, cell in enumerate(cells) if not is_missing(cell)}
    values, days, zoned = np.full(len(cells), np.nan), {}, None
    for row, found in stamps.items():
        if not found or zoned not in (None, bool(found["zone"])):
            raise CellError(row, "is no date and time like the column's first. Correct it.")
        zoned, days[row] = bool(found["zone"]), found["day"]
        ahead = 3600 * int(found["hours"] or 0) + 60 * int(found["minutes"] or 0)
        clock = re.sub("[-_]", ":", found["clock"])
        values[row] = _clock(clock, row) + (ahead if found["sign"] == "-" else -ahead)
    # Day and month may come in either order. A recording is short, so its dates lie together.
    readings = []
    for day_first in (True, False):
        with suppress(ValueError):
            readings.append({day: _day_number(day, day_first) for day in set(days.values())})
    if not readings:
        raise CellError(min(days), "starts dates of which one does not exist. Write 2024-03-05.")
    readings.sort(key=lambda days: max(days.values()) - min(days.values()))
    dated = np.tile(values, (len(readings), 1))
    dated[:, list(days)] += [[86400 * number[day] for day in days.values()] for number in readings]
    tied = len(dated) == 2 and len(set(days.values())) == 1
    return Times(dated[0], "utc" if zoned else "local", swapped=dated[1] if tied else None)


def _day_number(text: str, day_first: bool) -> int:
    if month := re.search("[a-z]{3}", text.lower()):
        first, third = map(int, re.findall(r"\d+", text))
        second, day_first = _MONTHS.index(month[0]) + 1, True
    else:
        first, second, third = map(int, re.split("[-/.]", text))
    if first > 31:
        day = date(first, second, third)
    else:
        year = third if third > 99 else 2000 + third
        day = date(year, second, first) if day_first else date(year, first, second)
    return (day - date(1970, 1, 1)).days


def label_key(label: str) -> str:
    """Left, LEFT and left. are one label."""
    return unicodedata.normalize("NFKC", label).casefold().strip().removesuffix(".")


def labels(cells: list[str]) -> list[str]:
    """Each label as it is spelt most often, and whole numbers without decimals."""
    counts, usual = Counter(cells), dict[str, str]()
    filled = [cell for cell in counts if cell]
    # In 1.10 beside 1.2 the zero is part of the name.
    if all(_WHOLE.fullmatch(cell) for cell in filled) or all(map(_FLOAT.fullmatch, filled)):
        spelling = {
            cell: f"{float(cell):.15g}" if _FLOAT.fullmatch(cell) else re.split("[.,]", cell)[0]
            for cell in filled
        }
        return [spelling.get(cell, "") for cell in cells]
    for label in sorted(counts, key=lambda label: -counts[label]):
        usual.setdefault(label_key(label), label)
    spelling = {label: usual[label_key(label)] for label in counts}
    return [spelling[cell] for cell in cells]

"""Which rows of a table are titles, names, units and data.

The last rows show which columns hold numbers. Whatever could be a damaged row of data is kept as
one, so that it gives an error with its line instead of going missing.
"""

import re
from collections import Counter
from dataclasses import dataclass

from spikefold.io.cells import is_missing, is_value
from spikefold.io.measures import is_unit

Row = list[str]
SAMPLE = 200  # rows that decide the width and the kinds of the columns


@dataclass
class Layout:
    """`start` is the first row of data, which may be an empty one."""

    start: int
    width: int
    header: Row | None
    units: Row | None


def _is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


class _Body:
    """What rows of data look like."""

    def __init__(self, sample: list[Row]) -> None:
        widths = Counter(map(len, sample))
        self.width = max(widths, key=lambda width: (widths[width], width))
        self.columns = list(zip(*(row for row in sample if len(row) == self.width), strict=True))
        self.numeric = [
            place
            for place, cells in enumerate(self.columns)
            if sum(map(is_value, cells)) >= max(1, sum(map(_is_text, cells)))
        ]

    def count(self, row: Row) -> tuple[int, int]:
        """The values and the texts that the row has where numbers belong."""
        cells = [row[place] for place in self.numeric if place < len(row)]
        return sum(map(is_value, cells)), sum(map(_is_text, cells))

    def holds(self, row: Row) -> bool:
        values, texts = self.count(row)
        return len(row) == self.width and values > 0 and texts == 0

    def may_hold(self, row: Row) -> bool:
        """Also a row that is empty, lost, cut short or damaged."""
        values, texts = self.count(row)
        filled = [cell for cell in row if cell]
        if len(row) != self.width:
            return not any(map(_is_text, row))
        if values:
            return values >= texts or is_value(row[self.numeric[0]])
        if texts == 0 or (len(filled) > 1 and len(set(filled)) == 1 and not is_unit(filled[0])):
            return texts > 0 or not any(map(_is_text, row)) or self.shares_label(row)
        return self.shares_label(row)

    def shares_label(self, row: Row) -> bool:
        pairs = zip(row, self.columns, strict=False)
        return any(_is_text(cell) and cell in column for cell, column in pairs)

    def names(self, row: Row) -> bool:
        return len(row) == self.width and self.count(row) == (0, len(self.numeric))


def find_layout(rows: list[Row]) -> Layout | None:
    for number, row in enumerate(rows[1:20], 1):
        # DeepLabCut's animals and body parts may be called 1 and 2, which looks like data.
        if {"coords", "x", "y"} <= set(row):
            has_data = any(map(any, rows[number + 1 :]))
            return Layout(number + 1, len(row), row, None) if has_data else None
    sample: list[Row] = []
    for row in reversed(rows):
        values, texts = sum(map(is_value, row)), sum(map(_is_text, row))
        named = sample and texts > values and sum(map(_is_text, sample[-1])) < texts - values
        if len(sample) == SAMPLE or (named and (len(sample) > 1 or len(row) >= len(sample[0]))):
            break
        if values:
            sample.append(row)
    if not sample or not (body := _Body(sample)).numeric:
        return None
    start = next((number for number, row in enumerate(rows) if body.holds(row)), None)
    if start is None:
        return None
    start = _past_metadata(rows, start, body)
    while start and body.may_hold(rows[start - 1]):
        start -= 1
    if len(body.numeric) == 1 and start > 1 and body.names(rows[start - 2]):
        dirty = re.search(r"\s\d+[.,]?\d*$", rows[start - 1][body.numeric[0] :][:1][0] or "")
        start -= bool(dirty) and body.names(rows[start - 1])
    following = [row for row in rows[start : start + SAMPLE] if any(row)]
    if len(following) > 1 and _numbers_columns(*following[:2]):
        start = rows.index(following[0], start) + 1
        return Layout(start, body.width, following[0], None)
    header, units = _header(rows[:start], body)
    if header is None and start and not any(rows[start]):
        start += 1  # the gap below a title
    return Layout(start, body.width, header, units)


def _past_metadata(rows: list[Row], start: int, body: _Body) -> int:
    """Pairs such as `fps,30` can look like data. The real names then stand below them."""
    loose = 0
    for number in range(start, min(start + SAMPLE, len(rows) - 1)):
        row = rows[number]
        if body.names(row) and len(set(row)) == len(row) and not body.shares_label(row):
            after = next((n for n in range(number, len(rows)) if body.holds(rows[n])), None)
            parted = loose == 0 or not any(rows[number - 1])
            if after is not None and parted and row not in rows[:number]:
                keys = {later[0] for later in rows[after : after + SAMPLE] if len(later) > 1}
                if rows[start][0] not in keys:
                    return after
        elif body.holds(row) and not _is_text(row[0]):
            loose += 1
            if loose > 1:
                break
    return start


def _numbers_columns(row: Row, following: Row) -> bool:
    """pandas numbers its columns and leaves the index unnamed; others write time, 1, 2, 3."""
    if row[:3] == ["", "0", "1"] and following[0]:
        return True
    if len(row) < 4 or not _is_text(row[0]) or not is_value(following[0]):
        return False
    numbers = [int(cell) for cell in row[1:] if cell.isdecimal()]
    return len(numbers) == len(row) - 1 and numbers == sorted(set(numbers))


def _header(above: list[Row], body: _Body) -> tuple[Row | None, Row | None]:
    """The names and the units, from the rows that stand right above the data."""
    block: list[Row] = []
    for row in reversed(above):
        if not any(row) and len(block) == 1 and _gives_units(block[0]):
            continue
        row = _fitted(row, body)
        if len(row) != body.width or not any(row):
            break
        block.append(row)
    units = None
    if len(block) > 1 and _gives_units(block[0]) and _could_name(block[1], block[0]):
        units = block.pop(0)
    if not block or (body.width > 1 and _filled(block[0]) < 2 and block[0][0]):
        return None, None  # a title, padded to the table's width
    # Names that repeat, such as x and y, are told apart by the groups above them.
    joined = block[0]
    for groups in block[1:3]:
        if len(set(joined) - {""}) == _filled(joined):
            break
        spread = [next((g for g in groups[place::-1] if g), "") for place in range(body.width)]
        joined = [f"{g}_{name}" if g else name for g, name in zip(spread, joined, strict=True)]
    return (joined if len(set(joined) - {""}) == _filled(joined) else block[0]), units


def _fitted(row: Row, body: _Body) -> Row:
    """Only the names, or only the data, may end in a separator. R leaves out the first name."""
    if len(row) > body.width and not any(row[body.width :]):
        return row[: body.width]
    if len(row) == body.width - 1 and len(row) > 1:
        if not any(body.columns[-1]):
            return [*row, ""]
        first = [int(cell) for cell in body.columns[0] if cell.isdecimal()]
        if len(first) > 2 and first == list(range(first[0], first[0] - len(first), -1)):
            return ["", *row] if not any(map(is_value, row)) else row
    return row


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _could_name(row: Row, units: Row) -> bool:
    """Otherwise it is a title, and `frame,time` below it are the names."""
    texts = sum(map(_is_text, row))
    return 2 * texts >= len(row) and texts >= min(2, sum(map(_is_text, units)))


def _gives_units(row: Row) -> bool:
    texts = [cell for cell in row if _is_text(cell)]
    known = sum(is_unit(cell) and cell.lower() != "frame" for cell in texts)
    return known > 0 and 2 * sum(map(is_unit, texts)) >= len(texts)

"""Which rows of a table are titles, names, units and data.

The last rows show which columns hold numbers. Whatever could be a damaged row of data is kept as
one, so that it gives an error with its line instead of going missing. What is left out is counted.
"""

import re
from collections import Counter
from dataclasses import dataclass, field

from spikefold.io.cells import is_missing, is_value
from spikefold.io.measures import is_unit

Row = list[str]
SAMPLE = 200  # rows that decide the width and the kinds of the columns


@dataclass
class Layout:
    """`start` is the first row of data, which may be an empty one.

    `unread` lists the rows above it that are neither names nor units, and `doubtful` those above
    it that may yet be data. `padded` says that rows may leave out their last, textual fields.
    """

    start: int
    width: int
    header: Row | None
    units: Row | None
    body: "Body"
    unread: list[int] = field(default_factory=list)
    doubtful: list[int] = field(default_factory=list)
    padded: bool = False


def _is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


class Body:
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

    def resembles(self, row: Row) -> bool:
        """As `holds`, were the row not cut short, or a separator not part of one of its texts."""
        extra = len(row) - self.width
        if extra < 0:
            values, texts = self.count(row)
            return texts == 0 and values >= min(2, len(self.numeric))
        textual = [place for place in range(self.width) if place not in self.numeric]
        cuts = [*(place + 1 for place in textual), self.width]
        fitted = (row[:cut] + row[cut + extra :] for cut in cuts)
        return any(self.holds(row) and 2 * self.count(row)[0] > len(self.numeric) for row in fitted)

    def may_hold(self, row: Row) -> bool:
        """Also a row that is empty, lost, cut short or damaged."""
        values, texts = self.count(row)
        filled = [cell for cell in row if cell]
        if len(row) != self.width:
            return not any(map(_is_text, row)) or self.resembles(row)
        if values:
            return values >= texts or is_value(row[self.numeric[0]])
        if texts == 0:  # a title stands alone in the first column
            return not _is_text(row[0]) or len(filled) > 1 or self.shares_label(row)
        if len(filled) > 1 and len(set(filled)) == 1 and not is_unit(filled[0]):
            return True
        return self.shares_label(row)

    def shares_label(self, row: Row) -> bool:
        pairs = zip(row, self.columns, strict=False)
        return any(_is_text(cell) and cell in column for cell, column in pairs)

    def names(self, row: Row) -> bool:
        return len(row) == self.width and self.count(row) == (0, len(self.numeric))


def find_layout(rows: list[Row]) -> Layout | None:
    if not (sample := _last_rows(rows)):
        return None
    for number, row in enumerate(rows[1:20], 1):
        # DeepLabCut's animals and body parts may be called 1 and 2, which looks like data.
        if {"coords", "x", "y"} <= set(row):
            has_data = any(map(any, rows[number + 1 :]))
            return Layout(number + 1, len(row), row, None, Body(sample)) if has_data else None
    # A name such as 1 can get the header into the sample of a very short table.
    for body in (Body(sample), Body(sample[:1])):
        if (start := next((n for n, row in enumerate(rows) if body.holds(row)), None)) is not None:
            return _layout(rows, _first_row(rows, start, body), body)
    return None


def _last_rows(rows: list[Row]) -> list[Row]:
    sample: list[Row] = []
    for row in reversed(rows):
        values, texts = sum(map(is_value, row)), sum(map(_is_text, row))
        named = sample and texts > values and sum(map(_is_text, sample[-1])) < texts - values
        if len(sample) == SAMPLE or (named and (len(sample) > 1 or len(row) >= len(sample[0]))):
            break
        if values:
            sample.append(row)
    return sample


def _first_row(rows: list[Row], start: int, body: Body) -> int:
    def repeats(number: int) -> bool:
        """As a word for a lost frame does, and no title."""
        row = rows[number]
        twice = row in (rows[number + 1], *rows[max(number - 1, 0) : number])
        return twice and not body.names(row) and any(map(str.isalpha, "".join(row)))

    start = _past_metadata(rows, start, body)
    while start and (body.may_hold(rows[start - 1]) or repeats(start - 1)):
        start -= 1
    if len(body.numeric) == 1 and start > 1 and body.names(rows[start - 2]):
        dirty = re.search(r"\s\d+[.,]?\d*$", "".join(rows[start - 1][body.numeric[0] :][:1]))
        start -= bool(dirty) and body.names(rows[start - 1])
    return start


def _layout(rows: list[Row], start: int, body: Body) -> Layout:
    following = [row for row in rows[start : start + SAMPLE] if any(row)]
    if len(following) > 1 and _numbers_columns(*following[:2]):
        start = rows.index(following[0], start) + 1
        unread = [number for number in range(start - 1) if any(rows[number])]
        return Layout(start, body.width, following[0], None, body, unread)
    header, units = _header(rows[:start], body)
    padded = header is None and start > 0 and _names_remarks(rows[start - 1], rows[start:], body)
    if padded:
        header = rows[start - 1]
    filled = [number for number in range(start) if any(rows[number])]
    unread = filled[: len(filled) - bool(header) - bool(units)]
    if header is None:  # one line without numbers is a title; more may be anything
        plain = len(unread) == 1 and sum(map(is_value, rows[unread[0]])) < len(body.numeric)
        doubtful = [] if plain else unread
        if start and not any(rows[start]) and len(rows[start]) <= len(rows[start - 1]):
            start += 1  # the gap below a title, which has separators only if the title does
    else:
        doubtful = [n for n in unread if body.resembles(rows[n]) and not _is_text(rows[n][0])]
        doubtful += [filled[len(unread)]] if body.count(rows[filled[len(unread)]])[0] else []
    width = len(header) if header else body.width
    return Layout(start, width, header, units, body, unread, doubtful, padded)


def _names_remarks(names: Row, rows: list[Row], body: Body) -> bool:
    """Whether the row also names last columns of text, which most rows leave out."""
    wider = [row for row in rows if len(row) > body.width]
    return (
        len(names) > body.width
        and all(map(_is_text, names))
        and len(names) == max(map(len, wider), default=0)
        and all(body.holds(row[: body.width]) for row in wider)
        and not any(is_value(cell) for row in wider for cell in row[body.width :])
    )


def _past_metadata(rows: list[Row], start: int, body: Body) -> int:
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


def _header(above: list[Row], body: Body) -> tuple[Row | None, Row | None]:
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


def _fitted(row: Row, body: Body) -> Row:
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

"""From lines of text to rows of cells."""

import csv
import re
from collections.abc import Iterator

from spikefold.io.layout import SAMPLE, Row

# #VALUE! is a spreadsheet's broken cell, and ``` the fence of a table that was pasted.
_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|```)")


def records(lines: list[str], comments: dict[int, Row]) -> Iterator[tuple[int, Row]]:
    """Each line's number and cells; a blank line has none. `comments` gets those of comments."""
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0]) if lines else None
    filled = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    separator = declared[1] if declared else _separator(filled)
    double_spaced = len(filled) > 2 and not any(lines[1::2])
    number = 1 if declared else 0
    while number < len(lines):
        line, number = lines[number], number + 1
        if _COMMENT.match(line):
            comments[number] = _split(line.strip().lstrip("#"), separator)
        elif not line.strip(" "):
            if not double_spaced:
                yield number, []
        else:
            extra = _continued(lines, number - 1, separator) if line.count('"') % 2 else 0
            yield number, _split("\n".join([line, *lines[number : number + extra]]), separator)
            number += extra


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

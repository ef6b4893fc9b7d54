"""The lines of a Neuroscope .evt file, and the events whose start, peak and stop they mark."""

import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from spikefold.errors import InputError
from spikefold.io import cells
from spikefold.io.opening import read_text, split_lines

# A word of its own, also in ripple_start and RippleStart.
_MARK = re.compile(
    r"((?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))"
    r"(?P<kind>(?i:start|beginning|begin|onset|peak|stop|end|offset))"
    r"((?![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?P<of> (?i:of)\b)?"
)
_KINDS = {"beginning": "start", "begin": "start", "onset": "start", "end": "stop", "offset": "stop"}
Event = dict[str, Any]


class Line(NamedTuple):
    number: int
    time: float
    text: str


def read_lines(path: Path) -> list[Line]:
    numbers, times, texts = [], [], []
    for number, line in enumerate(split_lines(read_text(path)), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            time, text = [*line.split(maxsplit=1), ""][:2]
            numbers.append(number)
            times.append(time)
            texts.append(" ".join(text.split()).strip('"'))
    if not numbers:
        raise InputError(f"{path} is empty. Copy it again.")
    try:
        return list(map(Line, numbers, cells.numbers(times), texts))
    except cells.CellError as error:
        raise InputError(
            f"{path}, line {numbers[error.row]}: '{times[error.row]}' {error}"
        ) from None


def paired(path: Path, lines: list[Line]) -> pd.DataFrame:
    """A label may hold a mark's word too, as in "dead end start": the reading that pairs counts."""
    errors = []
    for ordered in (lines, sorted(lines, key=lambda line: line.time)):
        readings = []
        for which in (0, -1):
            try:
                readings.append(pd.DataFrame(_events(path, ordered, which)))
            except InputError as error:
                errors.append(error)
        if readings and not readings[0].equals(readings[-1]):
            raise InputError(
                f"{path} has labels with words such as start or end, and its lines pair in two"
                " ways. Rename the labels, or save the events as a table."
            )
        if readings:
            return readings[0]
    kinds = [{_kind(m) for line in lines if (m := _mark(line.text, which))} for which in (0, -1)]
    if len(kinds[0]) == len(kinds[1]) == 1:  # only peaks or only starts: they are moments
        return pd.DataFrame(map(_moment, lines))
    raise errors[1]


def _mark(text: str, which: int) -> re.Match[str] | None:
    found = list(_MARK.finditer(text))
    return (
        next((mark for mark in found if mark["of"] and not mark.start()), found[which])
        if found
        else None
    )


def _kind(mark: re.Match[str]) -> str:
    return _KINDS.get(mark["kind"].lower(), mark["kind"].lower())


def _moment(line: Line) -> Event:
    return {"start": line.time, "stop": line.time, "label": line.text}


def _events(path: Path, lines: list[Line], which: int) -> list[Event]:
    """The rest of a text tells events apart, so those of two channels may overlap."""
    events: list[Event] = []
    begun: dict[tuple[str, str], list[tuple[Line, Event]]] = {}
    for line in lines:
        if not (mark := _mark(line.text, which)):  # such as a reward
            events.append(_moment(line))
            continue
        kind = _kind(mark)
        before, after = (
            line.text[: mark.start()].strip(" _-:"),
            line.text[mark.end() :].strip(" _-:"),
        )
        waiting = begun.setdefault((before.casefold(), after.casefold()), [])
        if kind != "start" and not waiting and sum(map(len, begun.values())) == 1:
            waiting = max(begun.values(), key=len)  # only one event can be meant
        if kind == "start":
            events.append({"start": line.time, "label": before or after})
            waiting.append((line, events[-1]))
            if before and after:
                events[-1]["channel"] = after
        elif event := next((event for _, event in waiting if kind not in event), None):
            event[kind] = line.time
            if kind == "stop":
                waiting.pop(0)
        else:
            raise _unpaired(path, line, "belongs to no event that has begun")
    if unended := [line for waiting in begun.values() for line, _ in waiting]:
        raise _unpaired(path, min(unended), "begins an event with no stop")
    return events


def _unpaired(path: Path, line: Line, cause: str) -> InputError:
    return InputError(
        f"{path}, line {line.number}: '{line.text[:60]}' {cause}. Correct it, or save the events as"
        " a table."
    )

"""Lists, tuples and texts from a pickle, whose instructions are read and never run."""

import pickletools
from typing import Any

_LITERALS = "UNICODE", "BINUNICODE", "SHORT_BINUNICODE", "STRING", "BINSTRING", "SHORT_BINSTRING"
_INTEGERS = "INT", "LONG", "BININT", "BININT1", "BININT2", "LONG1"


def parse(raw: bytes) -> Any:
    """ValueError for anything else, such as a call."""
    stack: list[Any] = []
    marks: list[int] = []
    memo: dict[Any, Any] = {}

    def take(start: int) -> list[Any]:
        items = stack[start:]
        del stack[start:]
        return items

    for opcode, argument, _ in pickletools.genops(raw):
        match opcode.name:
            case name if name in _LITERALS + _INTEGERS:
                stack.append(argument)
            case "MARK":
                marks.append(len(stack))
            case "LIST":
                stack.append(take(marks.pop()))
            case "EMPTY_LIST":
                stack.append([])
            case "TUPLE":
                stack.append(tuple(take(marks.pop())))
            case "TUPLE1" | "TUPLE2" | "TUPLE3":
                stack.append(tuple(take(-int(opcode.name[-1]))))
            case "APPEND" | "APPENDS":
                items = take(marks.pop() if opcode.name == "APPENDS" else -1)
                stack[-1].extend(items)
            case "PUT" | "BINPUT" | "LONG_BINPUT" | "MEMOIZE":
                memo[len(memo) if argument is None else argument] = stack[-1]
            case "GET" | "BINGET" | "LONG_BINGET":
                stack.append(memo[argument])
            case "PROTO" | "FRAME" | "STOP":
                pass
            case name:
                raise ValueError(f"it holds a pickle with the instruction {name}")
    return stack[-1]

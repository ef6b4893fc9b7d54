"""Sizes far above any real recording. Past them a unit or a file is wrong, and memory would go."""

import math
from collections.abc import Iterable
from typing import Any

from spikefold.errors import InputError

SECONDS = 7 * 24 * 3600
UNITS = 20_000
VALUES = 1_000_000_000  # spikes, counts or samples in one array
ROWS = 10_000_000  # trials or events in one table
TEXT_BYTES = 1_000_000_000


def check_size(source: object, size: float, most: float, what: str) -> None:
    if size > most:
        raise InputError(
            f"{source} has {size:,.0f} {what}, and the limit is {most:,.0f}. Check that it is the "
            "right file, or split the recording."
        )


def count_values(shape: Iterable[int] | None, dtype: Any = None) -> int:
    """What a header declares. Each field of a record, or each 8 bytes of a text, is a value."""
    each = 1 if dtype is None else max(len(dtype.names or ()), math.ceil(dtype.itemsize / 8))
    return 0 if shape is None else math.prod(map(int, shape)) * each

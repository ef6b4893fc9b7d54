"""Sizes far above any real recording. Past them a unit or a file is wrong, and memory would go."""

from spikefold.errors import InputError

SECONDS = 7 * 24 * 3600
UNITS = 20_000
VALUES = 1_000_000_000  # spikes, counts or samples in one array
TEXT_BYTES = 1_000_000_000


def check_size(source: object, size: float, most: float, what: str) -> None:
    if size > most:
        raise InputError(
            f"{source} has {size:,.0f} {what}, and the limit is {most:,.0f}. Check that it is the "
            "right file, or split the recording."
        )

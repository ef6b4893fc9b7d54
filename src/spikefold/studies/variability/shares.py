"""Which job fits which nulls. The Snakefile reads this, so it imports nothing heavy."""

from math import ceil
from typing import Any, NamedTuple

FIRST_ROUND = 25  # null fits; each further round doubles them
FEWEST_FITS = 4  # that are worth a job of their own


class Share(NamedTuple):
    """The numbers of a job's null fits, and how many of the first jobs it waits for."""

    nulls: range
    n_earlier: int


def shares(settings: dict[str, Any]) -> list[Share]:
    """Jobs side by side cannot tell that their test has stopped, so they go in rounds."""
    n_nulls, n_jobs = (settings["variability"][key] for key in ("null_fits", "jobs"))
    has_rounds = n_jobs > 1 and settings["statistics"] != "paper"
    stop = min(n_nulls, FIRST_ROUND) if has_rounds else n_nulls
    found = [Share(range(part, stop, n_jobs), 0) for part in range(n_jobs)]
    while stop < n_nulls:
        start, stop, n_earlier = stop, min(2 * stop, n_nulls), len(found)
        count = min(n_jobs, ceil((stop - start) / FEWEST_FITS))
        found += [Share(range(start + part, stop, count), n_earlier) for part in range(count)]
    return found

"""What a finding asserts."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    """A metric that has a p-value or a verdict; `metric` may be a glob.

    It is shown if its q-value, within `family`, is at most 0.05 and `holds(value)`; a claim
    may have either condition alone. `follows_tuning` marks what is true of any cells that are
    tuned to the behaviour, so that surrogates with the same tuning are no null for it.
    """

    metric: str
    family: str
    statement: str
    holds: Callable[[float], bool] | None = None
    follows_tuning: bool = False

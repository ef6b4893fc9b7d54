"""What a finding asserts."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Claim:
    """A metric that has a p-value or a verdict; `metric` may be a glob.

    It is shown if its q-value, within `family`, is at most 0.05 and `holds(value)`; a claim
    may have either condition alone. `follows_tuning` marks what is true of any cells that are
    tuned to the behaviour, so that surrogates with the same tuning are no null for it.
    `is_majority` marks a count that must also exceed half of its `n`.
    """

    metric: str
    family: str
    statement: str
    holds: Callable[[float], bool] | None = None
    follows_tuning: bool = False
    is_majority: bool = False

"""Sentences on dimension and topology, which several studies share."""

from collections.abc import Iterator
from typing import Any

from spikefold.claims import ALPHA
from spikefold.report.wording import Findings, amount, state, versus


def correlation_dimensions(rows: list[Any]) -> str:
    values = ", ".join(f"{amount(row)} in {state(row.epoch)}" for row in rows)
    return (
        f"The correlation dimension is {values}. It counts noise too, and has no interval or null."
    )


def holes(findings: Findings, study: str) -> Iterator[str]:
    for row in findings.each(study, "robust_loops"):
        voids, shuffled, longest = (
            findings.one(study, m, epoch=row.epoch)
            for m in ("robust_voids", "robust_loops_shuffled", "longest_loop")
        )
        holes = " and ".join(
            f"{r.value:.0f} robust {name}{'s' * int(r.value != 1)}"
            for r, name in ((row, "loop"), (voids, "void"))
        )
        # A wide sheet beats its shuffles too, so alone this test shows no hole.
        apart = ", but stands out too little among its own bars" * (
            row.value == 0 and longest.p_value <= ALPHA + 1e-9
        )
        yield (
            f"In {state(row.epoch)} the cloud has {holes}, from {row.n:.0f} points; shuffled"
            f" cells give {amount(shuffled)} such loops. Its longest loop is"
            f" {versus(longest, 'theirs', 'longer than')}{apart}."
        )

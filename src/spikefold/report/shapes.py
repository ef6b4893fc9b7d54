"""Sentences on dimension and topology, which several studies share."""

from collections.abc import Iterator
from typing import Any

from spikefold.report.wording import Findings, amount, number, state


def correlation_dimensions(rows: list[Any]) -> str:
    values = ", ".join(f"{amount(row)} in {state(row.epoch)}" for row in rows)
    return (
        f"The correlation dimension is {values}. It counts noise too, and has no interval or null."
    )


def holes(findings: Findings, study: str) -> Iterator[str]:
    for row in findings.each(study, "robust_loops"):
        voids, shuffled, ratio = (
            findings.one(study, metric, epoch=row.epoch)
            for metric in ("robust_voids", "robust_loops_shuffled", "longest_loop_over_next")
        )
        counts = " and ".join(
            f"{r.value:.0f} persistent {name}{'' if r.value == 1 else 's'}"
            for r, name in ((row, "loop"), (voids, "void"))
        )
        text = (
            f"In {state(row.epoch)} the point cloud has {counts}, from {row.n:.0f} points;"
            f" shuffled cells give {amount(shuffled)} such loops."
        )
        if ratio:
            text += f" Its longest loop lasts {number(ratio.value)} times as long as the next."
        yield text

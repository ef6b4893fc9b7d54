"""Sentences on dimension and topology, which several studies share."""

from collections.abc import Iterator
from typing import Any

from spikefold.claims import UNCLEAR
from spikefold.report.wording import Findings, amount, number, state


def correlation_dimensions(rows: list[Any]) -> str:
    values = ", ".join(f"{amount(row)} in {state(row.epoch)}" for row in rows)
    return (
        f"The correlation dimension is {values}. It counts noise too, and has no interval or null."
    )


def holes(findings: Findings, study: str) -> Iterator[str]:
    for loops in findings.each(study, "robust_loops"):
        voids, shuffled, ratio = (
            findings.one(study, metric, epoch=loops.epoch)
            for metric in ("robust_voids", "robust_loops_shuffled", "longest_loop_over_next")
        )
        rows = {"loop": loops, "void": voids}
        counts = [
            _count(row, hole, findings.one(study, f"{row.metric}_agreement", epoch=row.epoch))
            for hole, row in rows.items()
            if row.verdict != UNCLEAR
        ]
        where = f"In {state(loops.epoch)}"
        sentences = [f"{where} the point cloud has {' and '.join(counts)}."] if counts else []
        for hole, row in rows.items():
            if row.verdict == UNCLEAR:
                sentences.append(f"{where} it is unclear whether there is a persistent {hole}.")
            if _views_differ(row):
                sentences.append(row.reason)
        sentences.append(
            f"Loops come from {loops.n:.0f} points, and shuffled cells give {amount(shuffled)}."
        )
        if ratio:
            sentences.append(
                f"The longest loop lasts {number(ratio.value)} times as long as the next."
            )
        yield " ".join(sentences)


def _views_differ(row: Any) -> bool:
    return isinstance(row.reason, str) and bool(row.reason)


def _count(row: Any, hole: str, agreement: Any) -> str:
    text = f"{row.value:.0f} persistent {hole}{'' if row.value == 1 else 's'}"
    if _views_differ(row):
        return f"at least {text}"
    if agreement is None:
        return text
    return f"{text} ({agreement.value * agreement.n:.0f} of {agreement.n:.0f} views agree)"

"""Sentences and cells on dimension and topology, which several studies share."""

from collections.abc import Iterator
from typing import Any

from spikefold.claims import NOT_SHOWN, SHOWN, UNCLEAR
from spikefold.report.cells import NO_TEST, UNJUDGED, Cell, unjudged
from spikefold.report.wording import Findings, amount, counted, is_shown, listed, number, state

# What the studies skip when they have too little time, or too few cells, for a barcode.
SKIPPED = "topology", "units"


def correlation_dimensions(rows: list[Any]) -> str:
    values = listed(f"{amount(row)} in {state(row.epoch)}" for row in rows)
    return (
        f"The correlation dimension is {values}. It counts noise too, and has no interval or null."
    )


def dimension_cell(findings: Findings, study: str) -> Cell:
    if not (row := findings.one(study, "correlation_dimension")):
        return unjudged(findings, study, "correlation_dimension", *SKIPPED)
    return Cell(NO_TEST, f"About {row.value:.1f}", f"correlation dimension{_unless_awake(row)}")


def holes(findings: Findings, study: str) -> Iterator[str]:
    for loops in findings.each(study, "robust_loops"):
        voids, shuffled, ratio = (
            findings.one(study, metric, epoch=loops.epoch)
            for metric in ("robust_voids", "robust_loops_shuffled", "longest_loop_over_next")
        )
        rows = {"loop": loops, "void": voids}
        clear = {hole: row for hole, row in rows.items() if row.verdict != UNCLEAR}
        counts = [_count(row, f"persistent {hole}") for hole, row in clear.items()]
        where = f"In {state(loops.epoch)}"
        sentences = [f"{where} the activity shows {listed(counts)}."] if counts else []
        for hole, row in rows.items():
            if row.verdict == UNCLEAR:
                sentences.append(f"{where} it is unclear whether there is a persistent {hole}.")
            if _views_differ(row):
                sentences.append(row.reason)
        votes = {hole: vote for hole, row in clear.items() if (vote := _agreement(findings, row))}
        if votes:
            shares = listed(f"{v.value * v.n:.0f} agree on {hole}s" for hole, v in votes.items())
            n_views = max(vote.n for vote in votes.values())
            sentences.append(
                f"Of {counted(n_views, 'view')} with other bins and subsets of time, {shares}."
            )
        sentences.append(
            f"Loops were sought among {number(loops.n)} points, and shifted cells give"
            f" {number(shuffled.value) if shuffled.value else 'none'}."
        )
        if ratio:
            times = "about" if number(ratio.value) == "1" else f"{number(ratio.value)} times"
            sentences.append(f"The barcode's longest loop lasts {times} as long as the next.")
        yield " ".join(sentences)


def holes_cell(findings: Findings, study: str) -> Cell:
    """Of the first epoch, which is waking unless that was too short."""
    if not (loops := findings.one(study, "robust_loops")):
        return unjudged(findings, study, "robust_loops", *SKIPPED)
    rows = {"loop": loops, "void": findings.one(study, "robust_voids", epoch=loops.epoch)}
    shown = {hole: row for hole, row in rows.items() if is_shown(row)}
    if not shown and loops.verdict == UNCLEAR:
        return Cell(UNJUDGED, "", loops.reason)
    vote = _agreement(findings, next(iter(shown.values()), loops))
    details = []
    if vote:
        views = f"{vote.value * vote.n:.0f} of {counted(vote.n, 'resampling')}"
        details.append(f"in {views}" if shown else f"absent in {views}")
    details += [f"{hole}s unclear" for hole, row in rows.items() if row.verdict == UNCLEAR]
    noun = "persistent {}" if len(shown) < 2 else "{}"
    counts = [_count(row, noun.format(hole)) for hole, row in shown.items()]
    text = listed(counts).capitalize() if shown else "No persistent loop found"
    return Cell(SHOWN if shown else NOT_SHOWN, text + _unless_awake(loops), ", ".join(details))


def _unless_awake(row: Any) -> str:
    return f" in {state(row.epoch)}" if row.epoch in ("rem", "nrem") else ""


def _views_differ(row: Any) -> bool:
    return isinstance(row.reason, str) and bool(row.reason)


def _count(row: Any, noun: str) -> str:
    if row.value == 0:
        return f"no {noun}"
    return (
        f"at least {counted(row.value, noun)}" if _views_differ(row) else counted(row.value, noun)
    )


def _agreement(findings: Findings, row: Any) -> Any:
    if _views_differ(row):
        return None
    return findings.one(row.study, f"{row.metric}_agreement", epoch=row.epoch)

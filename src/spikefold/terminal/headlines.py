"""The run's answers in a few lines, from the report's overview."""

import csv
from collections import Counter
from pathlib import Path

from spikefold.terminal.screen import Screen

OVERVIEW, REPORT = Path("results/logs/overview.tsv"), Path("results/report.html")
UNTESTED = "no test"
MOST_ROWS = 16  # with more, the verdicts are counted


def say_answers(screen: Screen) -> None:
    if not OVERVIEW.is_file():
        return
    with open(OVERVIEW, encoding="utf-8", newline="") as file:
        table = csv.DictReader(file, delimiter="\t")
        cells = [_unguarded(cell) for cell in table if cell["question"] != "Warnings"]
    rows: dict[str, list[dict[str, str]]] = {}
    for cell in cells:
        part = "" if cell["population"] in ("", "all") else f", {cell['population']}"
        rows.setdefault(cell["dataset"] + part, []).append(cell)
    if len(rows) > MOST_ROWS:
        _say_counts(screen, cells)
        return
    for name, row in rows.items():
        marks = row[0].get("marks")
        screen.say(f"{name} ({marks})" if marks else name, "bold")
        for cell in row:
            verdict = cell["verdict"] or UNTESTED
            screen.say(f"{cell['question']} [{verdict}]: {cell['answer']}", indent=2)


def _unguarded(cell: dict[str, str]) -> dict[str, str]:
    """Without the apostrophe that keeps a spreadsheet from reading text as a formula."""
    return {key: text.removeprefix("'") for key, text in cell.items()}


def _say_counts(screen: Screen, cells: list[dict[str, str]]) -> None:
    screen.say("Verdicts, counted over datasets and populations", "bold")
    verdicts: dict[str, Counter[str]] = {}
    for cell in cells:
        verdicts.setdefault(cell["question"], Counter())[cell["verdict"] or UNTESTED] += 1
    for question, counts in verdicts.items():
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())
        screen.say(f"{question}: {tally}", indent=2)
    marks = {mark for cell in cells for mark in cell.get("marks", "").split("; ") if mark}
    if marks:
        screen.say(f"Some or all are marked: {'; '.join(sorted(marks))}", indent=2)

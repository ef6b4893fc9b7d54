"""Warnings and failures, each said once."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from spikefold.pipeline.failures import KILLED, cause_in
from spikefold.pipeline.machine import PREFIX
from spikefold.terminal.screen import Screen, counted, listed

MOST_WARNINGS = 20
IF_KILLED = "Give it more with --set-resources, or run fewer jobs at once."
IF_UNFORESEEN = "spikefold did not foresee this. Check the dataset, or report it with the log."


class Problems:
    def __init__(self, screen: Screen, started: float) -> None:
        self.screen, self.started = screen, started
        self.warned: dict[str, list[str]] = {}  # by text: its datasets
        self.causes: set[str] = set()
        self.n_unsaid = 0

    def warn_of(self, summaries: list[str]) -> None:
        """The warnings in these files of the steps, whichever host or run wrote them."""
        for path in summaries:
            with suppress(OSError, ValueError, LookupError, TypeError):  # not a step's summary
                for note in json.loads(Path(path).read_text(encoding="utf-8"))["notes"]:
                    if note["kind"] == "warning":
                        self._warn(note)

    def _warn(self, note: dict[str, str]) -> None:
        datasets = self.warned.setdefault(note["text"], [])
        if not datasets and len(self.warned) > MOST_WARNINGS:
            self.n_unsaid += 1
        elif not datasets:
            part = "" if note["population"] in ("", "all") else f" ({note['population']})"
            self.screen.say(f"warning: dataset '{note['dataset']}'{part}: {note['text']}", "yellow")
        if note["dataset"] not in datasets:
            datasets.append(note["dataset"])

    def sum_up_warnings(self) -> None:
        for text, (first, *others) in list(self.warned.items())[:MOST_WARNINGS]:
            if others:
                start = " ".join(text.split()[:6])
                line = f"The warning of {first}, '{start} ...', also holds for {listed(others)}."
                self.screen.say(line, "yellow")
        if self.n_unsaid:
            unsaid = counted(self.n_unsaid, "more warning")
            self.screen.say(f"{unsaid}: see the report, or results/notes.tsv.", "yellow")

    def fail(self, job: dict[str, Any], name: str) -> None:
        """`job` is Snakemake's account of the error, and `name` that of its dataset."""
        cause = self._cause_of(job)
        where = f"{name}, step {job['rule_name']}" if name else f"step {job['rule_name']}"
        if (key := f"{where}: {cause}") in self.causes:
            return
        self.causes |= {key, cause}
        self.screen.say(f"failed: {where}", "bold red")
        cause = cause.removeprefix(f"dataset '{name}'").lstrip(":, ")
        if cause == KILLED:
            lines = [job.get("rule_msg") or "", KILLED, IF_KILLED]
        else:
            is_unforeseen = cause.endswith(f"; see {job['log'][0]}")
            lines = (
                [cause.rpartition("; see ")[0] + ".", IF_UNFORESEEN] if is_unforeseen else [cause]
            )
        for line in filter(None, [*lines, *(f"Log: {log}" for log in job["log"])]):
            self.screen.say(line.strip(), indent=2)

    def is_silent(self, job: dict[str, Any]) -> bool:
        return self._cause_of(job) == KILLED

    def _cause_of(self, job: dict[str, Any]) -> str:
        return cause_in(Path(next(iter(job["log"]), "")), self.started)

    def say_the_rest(self, complaints: list[str]) -> None:
        """Those of a second pass, which has no terminal."""
        for complaint in complaints:
            if (cause := complaint.removeprefix(PREFIX)) not in self.causes:
                self.screen.say(f"failed: {cause}", "bold red")

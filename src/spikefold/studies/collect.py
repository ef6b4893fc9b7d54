"""Gather every step's findings and notes."""

import json
from pathlib import Path

import pandas as pd

from spikefold.claims import judge
from spikefold.io.results import FINDING_COLUMNS, NOTE_COLUMNS
from spikefold.pipeline.job import Job


def collect(job: Job) -> None:
    summaries = [json.loads(Path(path).read_text()) for path in job.inputs["summaries"]]
    order = {name: number for number, name in enumerate(job.settings["datasets"])}
    for name, columns in (("findings", FINDING_COLUMNS), ("notes", NOTE_COLUMNS)):
        rows = [row for summary in summaries for row in summary[name]]
        rows.sort(key=lambda row: order.get(row["dataset"], len(order)))
        table = pd.DataFrame(rows, columns=columns)
        job.table(
            name, judge(table).astype({"n": "Int64"}) if "n" in table else table.drop_duplicates()
        )
    used = {pair for summary in summaries for pair in summary["versions"].items()}
    job.table("versions", pd.DataFrame(sorted(used), columns=["source", "label"]))

"""A report of copies of a finished run's datasets, for the browser's tests and benchmark."""

import json
from contextlib import chdir
from pathlib import Path

import pandas as pd

from spikefold import explorer
from spikefold.io.results import read_result, write_table
from spikefold.pipeline.config import read_config, with_base
from spikefold.pipeline.job import Job, execute
from spikefold.pipeline.paths import folder_name
from spikefold.pipeline.plan import Plan
from spikefold.studies.collect import FAILURE_COLUMNS

# Chromium calls no service, and draws WebGL in software.
FLAGS = [
    *("--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync"),
    *("--use-gl=angle", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"),
    "--disable-gpu-compositing",  # else all else is drawn by that slow path too
]


def report_of_copies(results, config, copies, folder, with_archive, failures=()):
    """`copies` gives the original of each new name; `config` is a path, or the config itself."""
    config = with_base(read_config(config) if isinstance(config, Path) else config)
    entries = {name: config["datasets"][original] for name, original in copies.items()}
    plan = Plan({**config, "datasets": entries, "groups": {}})
    (target := folder / "results").mkdir()
    inputs = {name: target / f"{name}.tsv" for name in ("findings", "notes", "failures")}
    for kind in ("findings", "notes"):
        table = read_result(results / f"{kind}.tsv")
        rows = [table[table["dataset"] == old].assign(dataset=new) for new, old in copies.items()]
        write_table(pd.concat(rows), inputs[kind])
    write_table(pd.DataFrame(list(failures), columns=FAILURE_COLUMNS), inputs["failures"])
    payloads = explorer.read_payloads(results / "logs" / "explorer.jsonl")
    lines, figures = [], []
    for name, original in copies.items():
        (copy := target / folder_name(name)).symlink_to(results / folder_name(original))
        figures += [path.relative_to(folder).as_posix() for path in copy.glob("*/*.png")]
        lines += [
            json.dumps({**json.loads(line), "dataset": name}).replace("<", r"\u003c")
            for (owner, _), line in payloads.items()
            if owner == original
        ]
    (folder / "explorer.jsonl").write_text("\n".join(lines))
    inputs.update(explorer=folder / "explorer.jsonl", versions=results / "logs" / "versions.tsv")
    outputs = {"page": target / "report.html"}
    if with_archive:
        outputs["archive"] = target / "report+figures.zip"
    job = plan.report("report.page.write", figures)
    with chdir(folder):
        execute(Job(job["step"], {}, job["settings"], {**inputs, "checksums": []}, outputs))
    return outputs["page"]

"""Fill the report's templates. Every name reaches the page as escaped or encoded text."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from spikefold import explorer
from spikefold.io.results import read_result
from spikefold.method_catalog import declaration
from spikefold.pipeline.job import Job
from spikefold.plotting.style import label
from spikefold.report import overview, provenance
from spikefold.report.answers import STUDIES
from spikefold.report.figures import TEXTS, Drawings
from spikefold.report.parts import Parts, as_json, script_hash, write_archive
from spikefold.report.views import View, describe
from spikefold.report.wording import counted

SCRIPTS = "parts.js", "findings.js", "navigation.js"
STYLES = "explorer.css", "page.css"


def write(job: Job) -> None:
    """With an `archive` among the outputs, pictures are read from beside the page."""
    findings = _labelled(read_result(job.inputs["findings"]), job.settings["datasets"])
    views = _views(job, findings[findings["study"] != "data"])
    if "overview" in job.outputs:
        job.table("overview", pd.DataFrame(_overview_lines(views), columns=overview.COLUMNS))

    # The parts follow in this order, so those that every view may need come first.
    parts, library = Parts(), explorer.library()
    tables = {"table": parts.compressed(as_json(findings))}
    for table in ("findings", "notes"):
        tables[table] = parts.compressed(Path(job.inputs[table]).read_bytes())
    payloads = explorer.read_payloads(job.inputs["explorer"])
    library_part = parts.compressed(library.encode()) if payloads else ""
    name, archive = _final_name(job.outputs["page"]), job.outputs.get("archive")
    pictures = [figure.picture for view in views for figure in view.figures]
    script = "\n".join([explorer.script(), "(() => {", *map(_text, SCRIPTS), "})();"])
    templates = _templates()
    page = templates.get_template("page.html").stream(
        provenance.provenance(job),
        views=views,
        topics=[overview.TOPICS[question] for question in overview.OF_DATASETS],
        studies={key: study.TITLE for key, study in STUDIES.items()},
        failures=read_result(job.inputs["failures"]).astype(object).fillna("").to_dict("records"),
        methods=provenance.methods(job, templates, findings),
        has_nested_tests=findings["p_value"][findings["study"] == "groups"].notna().any(),
        title=f"spikefold {Path(name).stem.replace('_', ' ')}",
        has_null_check="null_check" in job.inputs,
        archive=_final_name(archive) if archive else "",
        tables=tables,
        library=library_part,
        embedded={} if archive else {picture: parts.picture(picture) for picture in pictures},
        probe=next(iter(pictures), ""),
        payloads={key: parts.text(payload) for key, payload in payloads.items()},
        parts=parts,
        style=Markup("\n".join(map(_text, STYLES))),
        script=Markup(script),
        script_hashes=Markup(" ".join(map(script_hash, (script, library)))),
    )
    page.dump(str(job.outputs["page"]), encoding="utf-8")
    if archive:
        write_archive(archive, job.outputs["page"], name, pictures)


def _final_name(output: Path) -> str:
    return output.name.removeprefix(".draft-")


def _text(name: str) -> str:
    return (TEXTS / name).read_text(encoding="utf-8")


def _labelled(findings: pd.DataFrame, datasets: dict[str, Any]) -> pd.DataFrame:
    """With each method's name for readers, and "" in text columns that have no text at all."""

    def label_of(method: str, settings: dict[str, Any] | None) -> str:
        is_imported = settings is not None and method in settings["estimators"]
        return declaration(method, settings or {}).label if is_imported else label(method)

    for column in ("unit", "method", "family", "verdict", "reason"):
        findings[column] = findings[column].astype(object).fillna("")
    pairs = zip(findings["method"], findings["dataset"], strict=True)
    return findings.assign(label=[label_of(method, datasets.get(name)) for method, name in pairs])


def _views(job: Job, findings: pd.DataFrame) -> list[View]:
    datasets = job.settings["datasets"]
    drawings = Drawings(job.settings["figures"], job.settings["formats"])
    checks = read_result(job.inputs["null_check"]) if "null_check" in job.inputs else None
    notes = defaultdict(list)
    for note in read_result(job.inputs["notes"]).to_dict("records"):
        notes[note["dataset"]].append(note)
    rows = findings.groupby("dataset").indices
    owners = [("dataset", name, [name]) for name in datasets]
    owners += [("group", name, members) for name, members in job.settings["groups"].items()]
    return [
        describe(
            kind,
            name,
            {member: datasets[member] for member in members},
            findings.iloc[rows.get(name, [])],
            notes[name],
            drawings,
            checks,
        )
        for kind, name, members in owners
    ]


def _overview_lines(views: list[View]) -> list[tuple[str, ...]]:
    headings = {topic.key: topic.heading for topic in overview.TOPICS.values()}
    return [
        (
            view.name,
            row.population,
            headings.get(key, key.capitalize()),
            cell.verdict,
            cell.text,
            "; ".join(view.marks),
        )
        for view in views
        for row in view.rows
        for key, cell in row.cells.items()
    ]


def _templates() -> Environment:
    templates = Environment(
        loader=FileSystemLoader(TEXTS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(label=label, answer_first=_answer_first, names_as_code=_names_as_code)
    templates.globals.update(route=_route, filtered=_filtered, counted=counted)
    return templates


def _route(*steps: str) -> str:
    """An address within the page, without its `#`."""
    return "/".join(quote(step, safe="") for step in steps if step)


def _filtered(**filters: str) -> str:
    return f"findings?{urlencode({key: text for key, text in filters.items() if text})}"


def _names_as_code(text: str) -> Markup:
    """A name such as `robust_loops` is a key to the findings, and no prose."""
    pieces = re.split(r"(\w+_\w+)", text)
    return Markup().join(
        Markup("<code>{}</code>").format(piece) if index % 2 else piece
        for index, piece in enumerate(pieces)
    )


def _answer_first(paragraph: str) -> Markup:
    """The first of several sentences stands out, and no line breaks within a p-value."""
    paragraph = re.sub(r"\b([pq]) ([=≤<]) ", "\\1\u00a0\\2\u00a0", paragraph)
    first, *rest = re.split(r"(?<=\.) ", paragraph, maxsplit=1)
    return Markup("<strong>{}</strong> {}").format(first, *rest) if rest else Markup.escape(first)

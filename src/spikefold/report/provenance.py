"""How the results were made: the methods in words, and the settings, versions and files."""

from collections import defaultdict
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import cache, partial
from typing import Any

import pandas as pd
import yaml
from jinja2 import Environment, Template

from spikefold.claims import WITHHELD
from spikefold.io.results import read_result
from spikefold.method_catalog import declaration
from spikefold.pipeline.job import Job
from spikefold.recording import nearest_bin

MOST_SPELLED_OUT = 24  # datasets whose settings are each written in full
_dump = partial(
    yaml.dump,
    Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
    sort_keys=False,
    allow_unicode=True,
)
_template = cache(Template)


def methods(job: Job, templates: Environment, findings: pd.DataFrame) -> dict[str, list[str]]:
    """Each text, as HTML, with the datasets that it describes."""
    stored = findings[findings["metric"] == "stored_bin_size"].set_index("dataset")["value"]
    measured = _measured(findings, job.settings["groups"])
    notes = read_result(job.inputs["notes"]).query("study == 'compare' and kind == 'skipped'")
    skipped = set(zip(notes["dataset"], notes["subject"], strict=True))
    scored = findings[findings["study"] == "compare"]
    skipped -= set(zip(scored["dataset"], scored["method"], strict=True))
    texts: dict[str, list[str]] = {}
    for name, settings in job.settings["datasets"].items():
        text = _methods_text(
            templates,
            settings,
            [method for method in job.settings["compared"][name] if (name, method) not in skipped],
            partial(nearest_bin, stored=stored.get(name)),
            name in job.settings["imaged"],
            measured[name],
        )
        texts.setdefault(text, []).append(name)
    return texts


def _measured(findings: pd.DataFrame, groups: dict[str, list[str]]) -> dict[str, set[str]]:
    """By dataset, each "study/metric" that has a value, with those of its groups."""
    rows = findings[(findings["verdict"] != WITHHELD) & findings["value"].notna()]
    measured: dict[str, set[str]] = defaultdict(set)
    for owner, study, metric in zip(rows["dataset"], rows["study"], rows["metric"], strict=True):
        for name in groups.get(owner, [owner]):
            measured[name].add(f"{study}/{metric}")
    return measured


def _methods_text(
    templates: Environment,
    settings: dict[str, Any],
    compared: list[str],
    used: Callable[[float], float],
    imaged: bool,
    measured: set[str],
) -> str:
    def has(*patterns: str) -> bool:
        return any(fnmatchcase(metric, pattern) for pattern in patterns for metric in measured)

    def described(name: str) -> str:
        method = declaration(name, settings)
        if name in settings["estimators"]:
            entry = settings["estimators"][name]
            given = (f"{key} = {value}" for key, value in entry.get("parameters", {}).items())
            return f"{method.label} ({', '.join([entry['class'], *given])})"
        details = _template(method.described).render(settings[name])
        return f"{method.label} ({details})" if details else method.label

    varied = settings["variability"]["method"]
    return templates.get_template("methods.html").render(
        settings,
        used=used,
        has=has,
        imaged=imaged,
        compared=[described(name) for name in compared],
        described=described,
        varied=declaration(varied, settings),
        varied_settings=settings[varied],
    )


def provenance(job: Job) -> dict[str, Any]:
    datasets = job.settings["datasets"]
    citations = (entry["citation"] for entry in datasets.values() if "citation" in entry)
    return {
        "citations": list(dict.fromkeys(citations)),
        "config": _dump(job.settings["config"]),
        "resolved": _resolved(datasets),
        "seeds": sorted({entry["seed"] for entry in datasets.values()}),
        "versions": read_result(job.inputs["versions"]).to_dict("records"),
        "checksums": [
            row for path in job.inputs["checksums"] for row in read_result(path).to_dict("records")
        ],
    }


def _resolved(datasets: dict[str, Any]) -> str:
    """With many datasets, a block that they share is written once, with a YAML anchor."""
    if len(datasets) > MOST_SPELLED_OUT:
        blocks: dict[str, Any] = {}
        datasets = {
            name: {key: blocks.setdefault(f"{key}{v!r}", v) for key, v in settings.items()}
            for name, settings in datasets.items()
        }
    return _dump(datasets, default_flow_style=None)

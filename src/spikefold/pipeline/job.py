"""One step of the workflow: what it may read, and how its results reach the disk."""

import json
import logging
import os
import platform
import sys
import time
import warnings
from dataclasses import asdict, dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spikefold.analysis.resampling import Bound, Estimate
from spikefold.errors import InputError
from spikefold.io.results import write_table
from spikefold.numba_cache import rebuild_when_damaged
from spikefold.parallel import serial_blas
from spikefold.pipeline.machine import PREFIX, is_calm, peak_megabytes, settle_in
from spikefold.seeds import derive_seed

log = logging.getLogger("spikefold")
RECORDED = [
    "spikefold",
    "numpy",
    "scipy",
    "pandas",
    "sklearn",
    "numba",
    "ripser",
    "statsmodels",
    "pynwb",
    "snakemake",
]


@dataclass
class Job:
    """`inputs` and `outputs` go by the rule's names; `names` holds the dataset and the like."""

    step: str
    names: dict[str, Any]
    settings: dict[str, Any]
    inputs: dict[str, Any]
    outputs: dict[str, Path]
    findings: list[dict[str, Any]] = field(default_factory=list)
    notes: list[dict[str, str]] = field(default_factory=list)

    @property
    def study(self) -> str:
        return self.names.get("study") or self.step.split(".")[2]

    def seed(self, *identity: str | int) -> int:
        """A seed for this dataset and population, and for the piece of work that is named."""
        owner = [self.names.get(key, "") for key in ("dataset", "population")]
        return derive_seed(self.settings["seed"], *owner, self.study, *identity)

    def rng(self, *identity: str | int) -> np.random.Generator:
        return np.random.default_rng(self.seed(*identity))

    def table(self, name: str, *parts: pd.DataFrame | dict[str, Any]) -> None:
        """Write the parts one below the other. Each is a table, its columns, or a single row."""
        write_table(pd.concat(map(_frame, parts)), self.outputs[name])

    @property
    def as_published(self) -> bool:
        """Whether the papers' own tests are wanted in place of the calibrated ones."""
        return self.settings["statistics"] == "paper"

    def finding(self, metric: str, value: Estimate | float, unit: str = "", **labels: str) -> None:
        """A row of findings.tsv; `labels` are its epoch and method."""
        estimate = value if isinstance(value, Estimate) else Estimate(float(value))
        row = {**self._owner(), **labels, "metric": metric, **asdict(estimate), "unit": unit}
        self.findings.append(row | {"p_is_bound": isinstance(estimate.p_value, Bound)})

    def withhold(self, why: str, *metrics: str, **labels: str) -> None:
        """Give these metrics no value, only the reason: what they rest on has failed."""
        log.info("withheld: %s: %s", ", ".join(metrics), why)
        self.findings[:] = [
            row
            for row in self.findings
            if not (row["metric"] in metrics and {**self._owner(), **labels}.items() <= row.items())
        ]
        for metric in metrics:
            self.finding(metric, np.nan, **labels)
            self.findings[-1] |= {"verdict": "withheld", "reason": why}

    def tested(
        self, metric: str, value: Estimate, p_values: tuple[float, float], **labels: str
    ) -> None:
        """A finding that has a calibrated p-value and a published one; `statistics` chooses."""
        default, paper = p_values
        self.finding(
            metric, replace(value, p_value=paper if self.as_published else default), **labels
        )
        self.findings[-1]["p_values"] = {"default": default, "paper": paper}

    def note(self, subject: str, text: str, kind: str = "note") -> None:
        """A row of notes.tsv; `kind` is note, warning or skipped."""
        log.info("%s: %s: %s", kind, subject, text)
        self.notes.append({**self._owner(), "kind": kind, "subject": subject, "text": text})

    def skip(self, subject: str, why: str) -> None:
        """Say why something is left out. Unwritten tables of that name then hold the reason."""
        self.note(subject, why, "skipped")
        for name, path in self.outputs.items():
            if f"{name}_".startswith(f"{subject}_") and not path.exists():
                write_table(pd.DataFrame({"skipped": [why]}), path)

    def _owner(self) -> dict[str, str]:
        return {key: self.names.get(key, "") for key in ("dataset", "population")} | {
            "study": self.study
        }


def _frame(part: pd.DataFrame | dict[str, Any]) -> pd.DataFrame:
    one_row = isinstance(part, dict) and not any(map(np.ndim, part.values()))
    return pd.DataFrame([part] if one_row else part)


def run(snakemake: Any, **extra: Any) -> None:
    """Call the rule's step. Its outputs get their names only once all of them are whole."""
    _open_log(snakemake.log[0])
    told = snakemake.params.job
    settle_in(snakemake.threads)
    final = {name: Path(path) for name, path in snakemake.output.items()}
    drafts = {name: path.with_name(f".draft-{path.name}") for name, path in final.items()}
    inputs = dict(snakemake.input.items())
    job = Job(told["step"], told["names"], told["settings"] | extra, inputs, drafts)
    names = [f"{key} '{job.names[key]}'" for key in ("dataset", "population") if key in job.names]
    where, log_file = ", ".join(names) or "all datasets", snakemake.log[0]
    started = time.perf_counter()
    try:
        _remove(drafts)
        execute(job)
        for name, draft in drafts.items():
            draft.replace(final[name])
        log.info(
            "%s took %.1f s and %d MB", job.step, time.perf_counter() - started, peak_megabytes()
        )
    except InputError as error:
        message = f"{PREFIX}{where}: {error}"
        log.error(" ".join(message.splitlines()))
        sys.exit(1 if is_calm() else f"\n{message}\n")
    except Exception as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        log.exception("%s%s: %s failed (%s); see %s", PREFIX, where, job.step, cause, log_file)
        raise
    finally:
        _remove(drafts)


def _open_log(path: str) -> None:
    stream = open(path, "w", encoding="utf-8")  # noqa: SIM115 (it ends with the job)
    logging.basicConfig(stream=stream, format="%(asctime)s %(message)s")
    warnings.showwarning = _log_warning
    log.setLevel(logging.INFO)
    if is_calm():
        for descriptor in (1, 2):
            os.dup2(stream.fileno(), descriptor)


def _log_warning(
    message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any
) -> None:
    # A user can do nothing about these. The tests fail on those that our own calls cause.
    if not issubclass(category, DeprecationWarning | PendingDeprecationWarning | FutureWarning):
        log.warning(warnings.formatwarning(message, category, filename, lineno))


def execute(job: Job) -> None:
    module, _, function = job.step.rpartition(".")
    step = getattr(import_module(module), function)
    rebuild_when_damaged()
    with serial_blas():
        step(job)
    if "summary" in job.outputs:
        versions = {name: sys.modules[name].__version__ for name in RECORDED if name in sys.modules}
        summary = {
            "findings": job.findings,
            "notes": job.notes,
            "versions": versions | {"python": platform.python_version()},
        }
        job.outputs["summary"].write_text(json.dumps(summary, default=lambda v: v.item()))


def _remove(paths: dict[str, Path]) -> None:
    for path in paths.values():
        path.unlink(missing_ok=True)

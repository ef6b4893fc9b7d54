"""What a run does before its first job and after its last."""

import atexit
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from spikefold.errors import InputError
from spikefold.pipeline import failures, fork_server
from spikefold.pipeline.machine import (
    PREFIX,
    complaints_since,
    input_warnings,
    is_calm,
    lock_folder,
)
from spikefold.pipeline.plan import Plan

# By path, since an importer may leave out the rules that make them.
REPORT, NULL_REPORT = "results/report.html", "results/null_check.html"
READING = "results/{dataset}/work/recording.json"


def refuse_prefix(workflow: Any) -> None:
    if workflow.modifier.modify_path("results/x") != "results/x":
        raise InputError(
            "as a module it writes to results/, and takes no `prefix` or `replace_prefix`."
            " Remove it, or run in another folder."
        )


@dataclass
class Hooks:
    workflow: Any
    plan: Plan
    started: float

    def __post_init__(self) -> None:
        # The second pass calls no hook, or an importer's would announce a success.
        if failures.is_second_pass() and self.workflow.is_main_process:
            atexit.register(self._hand_back_failures, Path.cwd())

    def lend(self) -> None:
        """Snakemake ignores a module's hooks. An importer that has its own keeps them."""
        for name, hook in (("start", self.start), ("success", self.succeed), ("error", self.fail)):
            if getattr(self.workflow, f"_on{name}").__name__ == "<lambda>":
                setattr(self.workflow, f"_on{name}", lambda log, hook=hook: hook())

    def start(self) -> None:
        # Snakemake's rate limiter leaves a timer running for each finished job, which after
        # 200 jobs takes a third of a core. Local jobs are limited by the cores anyway.
        if self.workflow.local_exec:
            self.workflow.scheduler.job_rate_limiter = None
        if not failures.is_first_pass(self.workflow):
            return
        try:
            lock_folder()
        except InputError as error:
            sys.exit(f"{PREFIX}{error}")
        failures.share_plan(sessions=self.plan.sessions)
        # Under conda or in containers, each job has its own libraries.
        if self.workflow.local_exec and not self.workflow.deployment_settings.deployment_method:
            fork_server.start()
        if is_calm():
            _tell_logger("The jobs are planned.", planned=self._planned_jobs())

    def succeed(self) -> None:
        if not failures.is_first_pass(self.workflow):
            return
        failures.withdraw_plan()
        lines = []
        if not is_calm() and Path(REPORT).exists():
            lines.append(f"The report is at {Path(REPORT).resolve()}")
        if (page := Path(NULL_REPORT)).exists() and page.stat().st_mtime > self.started:
            lines.append(f"The report with the null check is at {page.resolve()}")
        self._end(lines)

    def fail(self) -> None:
        if not failures.is_first_pass(self.workflow):
            return
        n_datasets, can_go_on = len(self.plan.datasets), self._record_failures()
        made = self._gather() if can_go_on and failures.can_gather(self.workflow) else []
        lines = [failures.summary(self.plan.failures, n_datasets)] if can_go_on else []
        if fatal := failures.shared_plan().get("fatal"):
            lines.append(
                f"{PREFIX}the rest could not be gathered, as step {fatal['step']} failed too:"
                f" {fatal['cause']} See {fatal['log']}"
            )
        failures.withdraw_plan()
        page = Path(REPORT)
        if REPORT in made:
            lines.append(f"The report, without them, is at {page.resolve()}")
        elif page.exists() and page.stat().st_mtime < self.started:
            lines.append(f"{page} is from an earlier run.")
        self._end(lines, complaints_since(self.started))

    def _end(self, lines: list[str], complaints: list[str] | None = None) -> None:
        summaries = self.plan.fill([READING])
        if is_calm():
            _tell_logger("\n".join(lines), readings=summaries, complaints=complaints or [])
            return
        for paragraph in [*input_warnings(summaries), "\n".join(complaints or []), *lines]:
            if paragraph:
                print(f"\n{paragraph}", file=sys.stderr)

    def _planned_jobs(self) -> dict[int, tuple[str, str, list[int]]]:
        """Each job's rule, its dataset or group, and the jobs that wait for it."""
        dag = self.workflow.dag
        return {
            dag.jobid(job): (
                job.rule.name,
                self.plan.name_of(failures.folder_of(job)),
                [dag.jobid(later) for later in dag.depending[job]],
            )
            for job in dag.needrun_jobs()
        }

    def _record_failures(self) -> bool:
        """Whether every failed job belongs to a dataset or group, which is then left out."""
        failed = failures.failures_of(self.workflow, self.started)
        if not failed or "" in failed:
            return False
        self.plan.leave_out(failed)
        failures.share_plan(sessions=self.plan.sessions, failures=self.plan.failures)
        return True

    def _hand_back_failures(self, folder: Path) -> None:
        os.chdir(folder)
        if not self.workflow.scheduler or self._record_failures():
            return
        if fatal := failures.failures_of(self.workflow, self.started).get(""):
            failures.share_plan(**failures.shared_plan(), fatal=fatal)

    def _gather(self) -> list[str]:
        """The files that a second pass has made. If a group fails in it, another pass follows."""
        going_on = f"{PREFIX}going on without what has failed."
        if is_calm():
            _tell_logger(going_on, is_gathering=True)
        else:
            print(f"\n{going_on}\n", file=sys.stderr, flush=True)
        try:
            while not (made := failures.gather(self.workflow, list(self.plan.groups))):
                failed = failures.shared_plan()["failures"]
                if failed.keys() == self.plan.failures.keys():
                    break
                self.plan.leave_out(failed)
        except KeyboardInterrupt:
            _tell_logger("Terminating processes on user request.")
            return []
        return made


def _tell_logger(message: str, **fields: Any) -> None:
    """Through Snakemake's queue, so that it arrives after what the jobs have said."""
    from snakemake.logging import logger

    logger.info(message, extra=fields)

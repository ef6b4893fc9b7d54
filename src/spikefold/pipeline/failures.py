"""What a run does about failed jobs: it names them, and gathers the rest in a second pass.

Snakemake never starts a job whose input has failed. So when all else is done, it is called again
with the user's own arguments and a plan that lacks the broken datasets. The first call still
fails, and the next run tries them again.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from spikefold.pipeline.machine import PREFIX, complaints_in, is_calm
from spikefold.pipeline.paths import SCRATCH

# By folder under results/: the step, cause and log.
Failures = dict[str, dict[str, str]]

FAILURES = "results/failures.tsv"
SECOND_PASS = "SPIKEFOLD_SECOND_PASS"
# A cluster's job reads the Snakefile again, by when a folder or sheet may have changed.
_SHARED = SCRATCH / "plan.json"
KILLED = "The job ended without a message. It may have been killed for its memory or time."


def is_second_pass() -> bool:
    return SECOND_PASS in os.environ


def is_first_pass(workflow: Any) -> bool:
    """Neither the second, nor a cluster's job."""
    return workflow.is_main_process and not is_second_pass()


def share_plan(**parts: Any) -> None:
    draft = _SHARED.with_suffix(".draft")
    draft.write_text(json.dumps(parts))
    draft.replace(_SHARED)


def shared_plan() -> dict[str, Any]:
    return json.loads(_SHARED.read_text()) if _SHARED.is_file() else {}


def withdraw_plan() -> None:
    _SHARED.unlink(missing_ok=True)


def last_run_failed() -> bool:
    return Path(FAILURES).is_file() and len(Path(FAILURES).read_bytes().splitlines()) > 1


def is_ours(rule: Any) -> bool:
    """As a module, the workflow shares its run with the rules of others."""
    return "job" in rule.params.keys()  # noqa: SIM118 (it is a list, with names)


def folder_of(job: Any) -> str:
    """That of the job's dataset or group, or "" if it serves all or is none of ours."""
    wildcards = job.wildcards_dict if is_ours(job.rule) else {}
    return f"groups/{wildcards['group']}" if "group" in wildcards else wildcards.get("dataset", "")


def failures_of(workflow: Any, start: float) -> Failures:
    """Of several jobs in one submission or folder, the one that left a message is named."""
    jobs = [
        job
        for failed in workflow.scheduler.failed
        for job in (failed.jobs if failed.is_group() else [failed])
    ]
    failures: Failures = {}
    for job in sorted(jobs, key=lambda job: (folder_of(job), str(job.log))):
        log = next(iter(job.log), "")
        cause = cause_in(Path(log), start)
        if failures.get(folder_of(job), {"cause": KILLED})["cause"] == KILLED:
            failures[folder_of(job)] = {"step": job.rule.name, "cause": cause, "log": str(log)}
    return failures


def cause_in(log: Path, start: float) -> str:
    causes = complaints_in(log) if log.is_file() and log.stat().st_mtime >= start else []
    return causes[-1].removeprefix(PREFIX) if causes else KILLED


def can_gather(workflow: Any) -> bool:
    """Not after an interrupt or an early stop, nor in a program that calls Snakemake's API."""
    scheduler, program = workflow.scheduler, Path(sys.argv[0])
    is_command = "snakemake" in (program.name, program.parent.name)
    return is_command and not scheduler.running and not any(scheduler.open_jobs)


def gather(workflow: Any, groups: list[str]) -> list[str]:
    """Make what was asked of these groups and of all datasets. Returns the files, if all went."""
    folders = ["", *(f"groups/{group}" for group in groups)]
    ours = [job for job in workflow.dag.needrun_jobs() if is_ours(job.rule)]
    waiting = [job for job in ours if folder_of(job) in folders]
    if not (targets := [str(path) for job in waiting for path in job.output]):
        return []
    rules = [rule.name for rule in workflow.rules if "dataset" not in rule.wildcard_names]
    done = subprocess.run(
        [sys.executable, "-m", __name__, *sys.argv[1:]],
        input=json.dumps([targets, rules]).encode(),
        cwd=workflow.rundir,
        env=os.environ | {SECOND_PASS: "1"},
        stderr=subprocess.DEVNULL if is_calm() else None,  # Snakemake's log has it all
        check=False,
    )
    return targets if done.returncode == 0 else []


def summary(failures: Failures, n_datasets: int) -> str:
    """The run's last words. Causes that the jobs gave have been printed."""
    lines = [
        f"{PREFIX}{failure['dataset']}, step {failure['step']}: {KILLED} See {failure['log']}"
        for failure in failures.values()
        if failure["cause"] == KILLED
    ]
    names = {
        kind: [failure["dataset"] for failure in failures.values() if failure["kind"] == kind]
        for kind in ("dataset", "null", "group")
    }
    titles = f"{len(names['dataset'])} of {n_datasets} datasets", "null recordings of", "groups"
    for title, failed in zip(titles, names.values(), strict=True):
        if failed:
            lines.append(f"{PREFIX}FAILED: {title}: {', '.join(dict.fromkeys(failed))}.")
    return "\n".join([*lines, "Mend the cause and run again: only what is missing is made."])


def _second_pass() -> None:
    from snakemake.cli import args_to_api, parse_args
    from snakemake.settings.types import RerunTrigger

    parser, args = parse_args(sys.argv[1:])
    args.targets, args.allowed_rules = json.load(sys.stdin)
    args.force = args.forceall = False
    args.forcerun, args.until, args.prioritize, args.batch = set(), set(), set(), None
    args.rerun_triggers = RerunTrigger.all()  # a member that has gone changes no file's time
    args.nolock = True  # the first pass holds it
    sys.exit(0 if args_to_api(args, parser) else 1)


if __name__ == "__main__":
    _second_pass()

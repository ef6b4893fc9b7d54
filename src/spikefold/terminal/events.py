"""From the events of Snakemake's logger interface to what the terminal shows."""

import logging
import re
import threading
import time
from collections import Counter
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from spikefold.pipeline.config import STUDY_TASKS
from spikefold.terminal.forecast import Forecast
from spikefold.terminal.headlines import OVERVIEW, REPORT, say_answers
from spikefold.terminal.problems import Problems
from spikefold.terminal.screen import Screen, Status, counted, duration, listed

# A failed job is told by its own cause, which these only repeat.
NEEDLESS = re.compile(
    "Assuming unrestricted shared|Exiting because a job|(?s:.*At least one job did not complete)"
    r"|RuleException:\s+CalledProcessError in file \S*.*workflow/rules/"
)
WORTH_SAYING = "Creating conda environment"


class Narrator:
    def __init__(self, no_color: bool) -> None:
        self.screen, self.started = Screen(no_color), time.time()
        self.problems = Problems(self.screen, self.started)
        self.lock = threading.Lock()  # the bar reads from a thread of its own
        self.forecast = Forecast({}, self.started)
        self.planned: dict[int, tuple[str, str, list[int]]] = {}
        self.jobs: dict[int, dict[str, Any]] = {}
        self.dropped: dict[int, set[int]] = {}  # by failed job: those that waited for it
        self.capacity, self.last_words, self.share = "", "", 0.0
        self.state = "starting"  # then running, idle, gathering or interrupted
        self.has_failed = self.is_stopping = False

    def hear(self, record: logging.LogRecord) -> None:
        fields, text = vars(record), record.getMessage()
        match fields.get("event"):
            case LogEvent.WORKFLOW_STARTED:
                self.state = "running"
            case LogEvent.RESOURCES_INFO if "cores" in fields:
                self.capacity = f" on {counted(fields['cores'], 'core')}"
            case LogEvent.RESOURCES_INFO if "nodes" in fields:
                self.capacity = " on the cluster"
            case LogEvent.RUN_INFO:
                counts = {rule: n for rule, n in fields["stats"].items() if rule != "total"}
                self.forecast = Forecast(counts, time.time())
            case LogEvent.JOB_INFO:
                self._start(fields)
            case LogEvent.JOB_FINISHED:
                self._finish(fields["job_id"])
            case LogEvent.JOB_ERROR:
                self._fail(fields, is_told=fields["indent"])
            case LogEvent.GROUP_ERROR:
                # Of the jobs in one submission, the one that left a message is named.
                jobs = fields["job_error_info"]
                culprit = min(jobs, key=self.problems.is_silent)
                logs = [*culprit["log"], *fields["aux_logs"]]
                self.problems.fail(culprit | {"log": logs}, self._name(culprit["jobid"]))
            case None | LogEvent.ERROR:
                self._read(text, record.levelno, fields)

    def _read(self, text: str, level: int, fields: dict[str, Any]) -> None:
        if "planned" in fields:
            self.planned = fields["planned"]
        elif "is_gathering" in fields:
            self.state = "gathering"
        elif "readings" in fields:
            self.problems.warn_of(fields["readings"])
            self.problems.say_the_rest(fields["complaints"])
            self.last_words = text
        elif text.startswith("Nothing to be done"):
            self.state = "idle"
        elif text.startswith("Terminating processes"):
            self.state = "interrupted"
        elif text.startswith("Will exit after"):
            if not self.is_stopping:
                self.screen.say("Stopping when the running jobs have ended.")
            self.is_stopping = True
        elif text.startswith("Trying to restart job"):
            self.has_failed = False
            self.screen.say("Trying again.", indent=2)
        elif not NEEDLESS.match(text) and (
            # --report, --unlock and the like run no job, and speak for themselves.
            self.state == "starting" or level >= logging.WARNING or text.startswith(WORTH_SAYING)
        ):
            self.has_failed |= level >= logging.ERROR
            self.screen.say(text, "red" if level >= logging.ERROR else "")

    def _start(self, job: dict[str, Any]) -> None:
        if not self.jobs:
            self._say_plan()
        with self.lock:
            for revived in self.dropped.pop(job["jobid"], set()) - self._all_dropped():
                self.forecast.waiting[self.planned[revived][0]] += 1
            if job["jobid"] in self.jobs:
                self.forecast.waiting[job["rule_name"]] += 1
            self.jobs[job["jobid"]] = job
            self.forecast.start(job["jobid"], job["rule_name"], time.time())
        self.screen.follow(self._status)

    def _finish(self, number: int) -> None:
        with self.lock:
            self.forecast.finish(number, time.time())
        outputs = self.jobs.get(number, {}).get("output", [])
        self.problems.warn_of([p for p in outputs if re.fullmatch(r"results/.*/work/.*\.json", p)])

    def _fail(self, job: dict[str, Any], is_told: bool) -> None:
        if not is_told and self.state != "interrupted":
            self.problems.fail(job, self._name(job["jobid"]))
        with self.lock:
            self.forecast.running.pop(job["jobid"], None)
            blocked = self._behind(job["jobid"]) - self.jobs.keys()
            for number in blocked - self._all_dropped():
                self.forecast.drop(self.planned[number][0])
            self.dropped[job["jobid"]] = blocked

    def _behind(self, number: int) -> set[int]:
        """All planned jobs that cannot start before this one has ended."""
        behind: set[int] = set()
        pending = {number} & self.planned.keys()
        while pending:
            later = (self.planned.keys() & self.planned[pending.pop()][2]) - behind
            pending |= later
            behind |= later
        return behind

    def _all_dropped(self) -> set[int]:
        return set().union(*self.dropped.values())

    def _name(self, number: int) -> str:
        if number in self.planned:
            return self.planned[number][1]
        wildcards = self.jobs.get(number, {}).get("wildcards", {})
        return wildcards.get("dataset") or wildcards.get("group", "")

    def _say_plan(self) -> None:
        self.screen.say(f"spikefold: {counted(self.forecast.n_jobs, 'job')}{self.capacity}", "bold")
        jobs = self.planned.values()
        if names := sorted({name for _, name, _ in jobs if name}):
            self.screen.say(f"For: {listed(names)}", indent=2)
        runs = {(_study_of(rule), name) for rule, name, _ in jobs}
        counts = Counter(study for study, _ in runs)
        if studies := [f"{study} ({counts[study]})" for study in STUDY_TASKS if counts[study]]:
            self.screen.say(f"Studies: {', '.join(studies)}", indent=2)

    def _status(self) -> Status:
        if self.state == "gathering":
            return Status(self.share, "going on without what has failed", [])
        with self.lock:
            now, forecast = time.time(), self.forecast
            share, left = forecast.outlook(now)
            text = f"{forecast.n_done:,} of {counted(forecast.n_jobs, 'job')}"
            running = [self._describe(n, now - since) for n, (_, since) in forecast.running.items()]
        self.share = max(self.share, min(share, 0.99))  # a bar that goes back looks broken
        if left is not None:
            text += ", under a minute left" if left < 60 else f", about {_roughly(left)} left"
        return Status(self.share, text, running)

    def _describe(self, number: int, seconds: float) -> str:
        job = self.jobs[number]
        details = [v for k, v in job["wildcards"].items() if k in ("population", "method", "file")]
        step = " ".join([job["rule_name"], *(text for text in details if text != "all")])
        text = ": ".join(filter(None, [self._name(number), step]))
        return f"{text} ({duration(seconds)})" if seconds >= 1 else text

    def close(self) -> None:
        self.screen.stop()
        self.problems.sum_up_warnings()
        is_new = OVERVIEW.is_file() and OVERVIEW.stat().st_mtime >= self.started
        is_complete = self.forecast.n_done == self.forecast.n_jobs
        is_whole = is_complete and not (self.has_failed or self.dropped)
        if self.state == "interrupted" or (self.is_stopping and not is_complete):
            self.screen.say("Stopped. Run again: only what is missing is made.", "bold")
            return
        if is_new or self.state == "idle":
            self.screen.say("")
            say_answers(self.screen)
            self.screen.say("")
        if self.state == "idle":
            self.screen.say("Nothing to be done: what you asked for is up to date.")
        elif self.jobs and is_whole:
            self.screen.say(f"Done in {duration(time.time() - self.started)}.")
        if self.last_words:
            self.screen.say(self.last_words, "bold")
        if is_whole and REPORT.is_file() and (is_new or self.state == "idle"):
            which = "report" if is_new else "last report"
            self.screen.say(f"The {which} is at {REPORT.resolve()}", "bold")


def _study_of(rule: str) -> str:
    return next((word for word in rule.split("_") if word in STUDY_TASKS), "")


def _roughly(seconds: float) -> str:
    minutes = round(seconds / 60)
    step = 1 if minutes < 20 else 5 if minutes < 90 else 30
    return "1 min" if minutes == 1 else duration(60 * step * round(minutes / step))

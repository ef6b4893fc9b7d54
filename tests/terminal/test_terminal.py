"""The calm terminal, fed with the events that Snakemake sends."""

import heapq
import json
import logging
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from snakemake_interface_logger_plugins.common import LogEvent

from spikefold.io.results import write_table
from spikefold.terminal.events import Narrator
from spikefold.terminal.forecast import USUAL_SECONDS, Forecast
from spikefold.terminal.headlines import OVERVIEW, say_answers


@pytest.fixture
def narrator(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Narrator(no_color=True)


def send(narrator, event=None, text="", level=logging.INFO, **fields):
    narrator.hear(logging.makeLogRecord({"msg": text, "levelno": level, "event": event, **fields}))


def begin(narrator, planned):
    send(narrator, LogEvent.WORKFLOW_STARTED)
    rules = [rule for rule, *_ in planned.values()]
    send(narrator, LogEvent.RUN_INFO, stats={rule: rules.count(rule) for rule in rules})
    send(narrator, planned=planned)


def job(narrator, number, event=LogEvent.JOB_INFO, output=(), log="a/logs/job.log"):
    rule = narrator.planned[number][0]
    fields = {"wildcards": {}, "output": output, "log": [log], "indent": False}
    send(narrator, event, jobid=number, job_id=number, rule_name=rule, **fields)


def write_log(narrator, text):
    narrator.problems.started -= 1  # a file's clock is coarse
    Path("a/logs").mkdir(parents=True)
    Path("a/logs/job.log").write_text(text)


@pytest.mark.parametrize("slowness", [0.2, 1, 30])
def test_the_time_left_is_true_on_any_machine_though_quick_jobs_come_first(slowness, rng):
    rules = ["check"] * 60 + list(rng.permutation(["compare_fit"] * 40 + ["replay_score"] * 20))
    forecast = Forecast({rule: rules.count(rule) for rule in rules}, 0)
    now, ends, guesses = 0, [], []
    for number, rule in enumerate(rules):
        if len(ends) == 4:
            now, ended = heapq.heappop(ends)
            forecast.finish(ended, now)
            guesses.append((now, *forecast.outlook(now)))
        forecast.start(number, rule, now)
        seconds = slowness * USUAL_SECONDS[rule] * rng.uniform(0.5, 1.5)
        heapq.heappush(ends, (now + seconds, number))
    end = max(ends)[0]
    errors = [abs(now + left - end) / end for now, _, left in guesses if left is not None]
    assert len(errors) > 50 and max(errors) < 0.25
    assert all(abs(share - now / end) < 0.1 for now, share, _ in guesses)


def test_the_plan_counts_each_studys_datasets(narrator, capsys):
    rules = "variability_trials", "variability_fit", "lab_compare_fit"
    begin(narrator, {number: (rule, "a", []) for number, rule in enumerate(rules)})
    job(narrator, 0)
    assert "3 jobs\n  For: a\n  Studies: compare (1), variability (1)\n" in capsys.readouterr().err


def test_a_warning_is_said_once_and_its_other_datasets_are_named(narrator, tmp_path, capsys):
    names = ["a", "a", "[red]b\x1b[2J"]
    begin(narrator, {number: ("check", name, []) for number, name in enumerate(names)})
    (tmp_path / "results/a/work").mkdir(parents=True)
    for number, name in enumerate(names):
        note = {"dataset": name, "population": "all", "kind": "warning", "text": "Clocks differ."}
        path = f"results/a/work/{number}.json"
        (tmp_path / path).write_text(json.dumps({"notes": [note, note | {"kind": "note"}]}))
        job(narrator, number, output=[path])
        job(narrator, number, LogEvent.JOB_FINISHED)
    narrator.close()
    printed = capsys.readouterr().err
    assert printed.count("warning: dataset") == 1 and "also holds for [red]b?[2J." in printed


def test_jobs_behind_a_failure_leave_the_count_until_it_is_tried_again(narrator, capsys):
    begin(narrator, {1: ("check", "a", [2]), 2: ("counts", "a", [3]), 3: ("all", "", [])})
    job(narrator, 1)
    job(narrator, 1, LogEvent.JOB_ERROR)
    assert narrator.forecast.n_jobs == 0
    job(narrator, 1)
    assert narrator.forecast.n_jobs == 3
    printed = capsys.readouterr().err
    assert "failed: a, step check" in printed and "never began its log" in printed


def test_a_killed_job_gets_a_remedy(narrator, capsys):
    begin(narrator, {1: ("check", "a", [])})
    job(narrator, 1)
    write_log(narrator, "0:00 fold 1 of 5\n")
    job(narrator, 1, LogEvent.JOB_ERROR)
    assert "--set-resources" in capsys.readouterr().err


def test_a_run_that_is_told_to_stop_claims_no_success(narrator, capsys):
    begin(narrator, {1: ("check", "a", [2]), 2: ("counts", "a", [])})
    job(narrator, 1)
    send(narrator, text="Will exit after finishing currently running jobs (scheduler).")
    job(narrator, 1, LogEvent.JOB_FINISHED)
    narrator.close()
    printed = capsys.readouterr().err
    assert "Stopped." in printed and "Done" not in printed


def test_an_unforeseen_error_gets_its_cause_a_remedy_and_its_log(narrator, capsys):
    begin(narrator, {1: ("check", "a", [])})
    job(narrator, 1)
    write_log(
        narrator,
        "0:00 spikefold: dataset 'a': x failed (KeyError: 3); see a/logs/job.log\nTraceback\n"
        "spikefold: warning: dataset 'a': not the cause\n",
    )
    job(narrator, 1, LogEvent.JOB_ERROR)
    narrator.close()
    printed = capsys.readouterr().err
    assert "  x failed (KeyError: 3).\n" in printed and "report it with the log" in printed
    assert "Log: a/logs/job.log" in printed and "Done" not in printed


def test_snakemakes_own_errors_are_passed_on_and_no_success_is_claimed(narrator, capsys):
    begin(narrator, {1: ("check", "a", [])})
    job(narrator, 1)
    send(narrator, LogEvent.ERROR, "MissingOutputException in rule check", logging.ERROR)
    narrator.close()
    printed = capsys.readouterr().err
    assert "MissingOutputException" in printed and "Done" not in printed


def test_a_terminal_gets_a_bar_with_what_is_running(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, value in {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    narrator = Narrator(no_color=False)
    begin(narrator, {1: ("check", "[b]rat", []), 2: ("counts", "[b]rat", [])})
    job(narrator, 1)
    narrator.close()
    printed = capsys.readouterr().err
    assert "━" in printed and "0 of 2 jobs" in printed and "[b]rat: check" in printed
    assert printed.rfind("\x1b[?25h") > printed.rfind("\x1b[?25l")  # the cursor is back


def test_a_log_keeps_warnings_but_for_deprecations(tmp_path):
    code = """
import warnings
from spikefold.pipeline import job
job._open_log("job.log")
warnings.simplefilter("always")
for kind in (FutureWarning, DeprecationWarning, RuntimeWarning):
    warnings.warn("from a library", kind)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    log = (tmp_path / "job.log").read_text()
    assert log.count("from a library") == 1 and "RuntimeWarning" in log


@pytest.mark.parametrize(
    ("n_datasets", "expected"),
    [
        (2, "-rat0 (statistics: paper)\n  Shape [not shown]: No loop\n"),
        (20, "  Shape: 19 shown, 1 not shown\n  Some or all are marked: statistics: paper\n"),
    ],
)
def test_the_answers_are_listed_or_counted(narrator, capsys, n_datasets, expected):
    cells = pd.DataFrame({"dataset": [f"-rat{n}" for n in range(n_datasets)], "population": "all"})
    cells = cells.assign(question="Shape", verdict="shown", answer="1 loop", marks="")
    cells.loc[0, ["verdict", "answer", "marks"]] = "not shown", "No loop", "statistics: paper"
    OVERVIEW.parent.mkdir(parents=True)
    write_table(cells, OVERVIEW)
    say_answers(narrator.screen)
    assert expected in capsys.readouterr().err

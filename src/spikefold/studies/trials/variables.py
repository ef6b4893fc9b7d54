"""Continuous variables on held-out trials: tracked signals, and numbers such as reaction time."""

from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from spikefold.analysis import trial_decoding
from spikefold.analysis.circular import on_circles
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate, interval, p_value
from spikefold.analysis.trial_shuffles import Shuffles
from spikefold.errors import Caution
from spikefold.pipeline.job import Job
from spikefold.recording import Signal
from spikefold.studies.inputs import columns
from spikefold.studies.trials.session import RAW, Session
from spikefold.studies.trials.table import FEWEST_TRIALS, trial_variables
from spikefold.studies.trials.time_course import TimeCourse

EXAMPLES = 8  # trials whose decoded signal is tabled
Tables = dict[str, list[dict[str, Any]]]


@dataclass(frozen=True)
class _Target:
    """A variable in the trials that are `kept`, with the orders and weights that test it."""

    name: str
    unit: str
    kept: np.ndarray
    values: np.ndarray
    orders: np.ndarray
    weights: np.ndarray


def decode(job: Job) -> None:
    session = Session.of(job)
    variables, notes = trial_variables(session.recording, session.trials, job.settings)
    for text in notes:
        job.note("variables", text, "warning" if isinstance(text, Caution) else "note")
    tables: Tables = defaultdict(list)
    for name, variable in variables.items():
        if target := _target(session, name, variable):
            for method in (*session.methods, RAW):
                score = _signal if isinstance(variable, Signal) else _number
                score(session, target, method, tables)
    if not tables:
        job.skip("variables", "No tracked signal or number of each trial can be decoded.")
        return
    job.table("variables", *tables["scores"])
    for part in ("examples", "times"):
        job.table(f"variables_{part}", *tables[part] or [{"variable": []}])


def _target(session: Session, name: str, variable: Signal | np.ndarray) -> _Target | None:
    job, centres, unit = session.job, session.trials.centres, ""
    if isinstance(variable, Signal):
        samples = variable.at(centres.ravel())
        values = (on_circles(samples) if variable.circular else samples).reshape(*centres.shape, -1)
        unit, metric = "cosine" if variable.circular else variable.unit, f"decoding_r2_{name}"
    else:
        values, metric = variable, f"peak_r2_{name}"
    kept = np.isfinite(values).reshape(len(values), -1).all(axis=1)
    values, rng = values[kept], job.rng("variable", name)
    if not kept.all():
        job.note(name, f"It is missing or has gaps in {np.sum(~kept)} of {len(kept)} trials.")
    if (
        kept.sum() < FEWEST_TRIALS
        or not session.can_train(kept)
        or np.allclose(values, values[0], 1e-9, 0)
    ):
        job.note(name, "It is known in too few trials, or is the same in all.", "skipped")
        return None
    # Never free: a trend too weak to detect in the values already fools that test.
    shuffles = Shuffles.keeping_drift(values, rng)
    if shuffles.are_too_few:
        why = f"Across the trials, {name} changes too slowly to be told from drift of the cells."
        job.withhold(why, metric, epoch=session.windows.epoch)
        return None
    if shuffles.moves_stretches:
        job.note(name, f"It changes slowly, so {shuffles.n_pieces} stretches were shuffled whole.")
    orders = shuffles.orders(job.settings["trial_study"]["permutations"], rng)
    weights = shuffles.weights(job.settings["validation"]["resamples"], rng)
    return _Target(name, unit, kept, values, orders, weights)


def _signal(session: Session, target: _Target, method: str, tables: Tables) -> None:
    folds, values, trials = session.folds(method, target.kept), target.values, session.trials
    folds = folds if method == RAW else list(trial_decoding.with_bumps(folds))
    scores, predicted = trial_decoding.decode_signal(folds, values, target.orders)
    bounds = interval(trial_decoding.weighted_r2(values, predicted, target.weights))
    estimate = Estimate(scores[0], *bounds, p_value(scores[0], scores[1:]))
    _record(session, target, method, "decoding_r2", estimate, scores[1:], tables)
    shown = evenly(len(values), EXAMPLES)
    tables["examples"].append(
        {
            "variable": target.name,
            "unit": target.unit,
            "method": method,
            "trial": np.repeat(trials.table.index[target.kept][shown], len(trials.ends)),
            "time": np.tile(trials.ends - trials.bin_size / 2, len(shown)),
            **columns("true", np.vstack(list(values[shown]))),
            **columns("decoded", np.vstack(list(predicted[shown]))),
        }
    )


def _number(session: Session, target: _Target, method: str, tables: Tables) -> None:
    folds, values = session.folds(method, target.kept), target.values
    scores, predicted = trial_decoding.decode_numbers(folds, values, target.orders)
    resampled = [
        trial_decoding.weighted_r2(values[:, None, None], at_time[:, None, None], target.weights)
        for at_time in predicted.T
    ]
    course = TimeCourse(session.trials.ends, scores[0], np.column_stack(resampled), [scores])
    _record(session, target, method, "peak_r2", course.peak, scores[1:].max(axis=1), tables)
    tables["times"].append({"variable": target.name, "method": method, **course.columns()})


def _record(
    session: Session,
    target: _Target,
    method: str,
    metric: str,
    estimate: Estimate,
    null: np.ndarray,
    tables: Tables,
) -> None:
    estimate, epoch = replace(estimate, n=len(target.values)), session.windows.epoch
    session.job.finding(f"{metric}_{target.name}", estimate, method=method, epoch=epoch)
    about = {"variable": target.name, "metric": metric, "method": method}
    shuffled = {"shuffled": np.median(null), "shuffled_95": np.quantile(null, 0.95)}
    tables["scores"].append(
        {**about, "title": session.title(method), **asdict(estimate), **shuffled}
    )

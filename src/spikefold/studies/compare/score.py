"""Score every method, and the baselines, on held-out time."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from spikefold import behavior, methods
from spikefold.activity import Activity, smooth
from spikefold.analysis import decoding
from spikefold.analysis.circular import Alignment
from spikefold.analysis.decoding import Target
from spikefold.analysis.folds import Fold
from spikefold.analysis.resampling import Estimate
from spikefold.analysis.similarity import held_out_correlation
from spikefold.errors import InputError
from spikefold.pipeline.job import Job, log
from spikefold.recording import Recording
from spikefold.studies.compare.split import folds, split_features
from spikefold.studies.inputs import columns, load

Pairs = list[tuple[np.ndarray, np.ndarray]]
Decoder = Callable[[np.ndarray, Target, np.ndarray], Target]
LEAST = 20  # tracked bins that a fold needs on each side, in each context


@dataclass
class Problem:
    """A variable to decode: its value in every bin, and the bins that count."""

    name: str
    unit: str
    target: Target
    usable: np.ndarray
    folds: list[Fold]

    def held_out(self, pairs: Pairs) -> Iterator[tuple[np.ndarray, Target, np.ndarray, np.ndarray]]:
        """Per fold: training features, their targets, test features and their rows."""
        for (train, test), (seen, new) in zip(self.folds, pairs, strict=True):
            known, rows = self.usable[train], test[self.usable[test]]
            yield seen[known], self.target[train[known]], new[self.usable[test]], rows


def score(job: Job) -> None:
    recording, counts = load(job)
    split, settings = folds(job, counts), job.settings["compare"]
    fits = {m: dict(np.load(job.inputs[m])) for m in settings["methods"] if m in job.inputs}
    for method in sorted(set(settings["methods"]) - set(fits)):
        job.skip(method, "SPUD fits a ring or a track, and this task has neither.")
    names = behavior.task_variables(recording, job.settings["task"], job.settings["variables"])
    problems = [_problem(job, recording, counts, name, split) for name in names]
    _write_manifolds(job, counts, fits, problems)
    if not problems:
        for figure in ("decoded", "scoreboard"):
            job.skip(figure, "No behaviour was given, so there is nothing to decode.")
        return

    if job.settings["validation"]["split"] == "random":
        job.note(
            "validation",
            "The scores have no p-values: with random folds, neighbouring bins train each other, "
            "so even unrelated behaviour is decoded. Use validation.split: blocked to test them.",
            "warning",
        )

    def features(prepare: Callable[[Activity], Activity]) -> Pairs:
        return [(a.values, b.values) for a, b in split_features(job, counts, prepare)]

    sources = {
        method: [(arrays[f"train_{k}"], arrays[f"test_{k}"]) for k in range(len(split))]
        for method, arrays in fits.items()
    }
    sources["raw_rates"] = features(partial(methods.features, "raw_rates", settings=job.settings))
    sources["bayesian"] = features(partial(_window, job.settings["activity"]["smoothing"]))
    sources["chance"] = sources["raw_rates"]
    decoded, board = [], []
    for number, problem in enumerate(problems):
        for method, pairs in sources.items():
            log.info("decoding %s from %s", problem.name, method)
            table, results = _evaluate(job, problem, method, pairs)
            labels = {"variable": problem.name, "method": method}
            decoded.append(pd.DataFrame({**labels, "time": counts.times[table["bin"]], **table}))
            for metric, estimate in results.items():
                unit = problem.unit if metric in ("decoding_error", "angle_rmse") else ""
                board.append(labels | {"metric": metric, **asdict(estimate), "unit": unit})
                metric += f"_{problem.name}" if number else ""
                job.finding(metric, estimate, unit, method=method, epoch=counts.epoch)
    job.table("decoded", pd.concat(decoded))
    job.table("scoreboard", pd.DataFrame(board))


def _problem(
    job: Job, recording: Recording, counts: Activity, name: str, split: list[Fold]
) -> Problem:
    signal = behavior.variable(recording, name, counts.epoch)
    values = signal.at(counts.times)
    usable = np.isfinite(values).all(axis=1)
    if not usable.all():
        job.note(name, f"{np.sum(~usable)} of {len(usable)} bins lack tracking and are not scored.")
    if least := job.settings["compare"]["min_speed"]:
        fast = behavior.variable(recording, "speed").at(counts.times)[:, 0] >= least
        job.note(name, f"{np.sum(usable & ~fast)} bins below compare.min_speed are not scored.")
        usable &= fast
    for context in np.unique(counts.contexts[usable]):
        inside = usable & (counts.contexts == context)
        if min(inside[train].sum() for train, _ in split) < LEAST:
            raise InputError(
                f"'{name}' is known in too little of the epoch to train on one part and test on "
                "another. Limit the epoch to tracked time, or lower compare.min_speed."
            )
    return Problem(
        name, signal.unit, Target(values, counts.contexts, signal.circular), usable, split
    )


def _window(smoothing: float, counts: Activity) -> Activity:
    """Counts in a window as wide as the other methods' smoothing."""
    sigma = smoothing / counts.bin_size
    width = max(1.0, 2 * np.sqrt(np.pi) * sigma)
    return replace(counts, values=width * smooth(counts.values, counts.segments, sigma))


def _evaluate(
    job: Job, problem: Problem, method: str, pairs: Pairs
) -> tuple[dict[str, np.ndarray], dict[str, Estimate]]:
    validation, rng = job.settings["validation"], job.rng(problem.name, method)
    n = validation["resamples"]
    regress = partial(decoding.regress, most=validation["decoder_samples"])
    ring = method == "spud" and job.settings["spud"]["closed"]
    decoders: dict[str, Decoder] = {
        "bayesian": decoding.bayesian,
        "chance": lambda seen, known, new: regress(seen, decoding.displaced(known, rng), new),
    }
    if ring:
        decoders[method] = lambda seen, known, new: regress(_circle(seen), known, _circle(new))

    def decode(decoder: Decoder) -> tuple[np.ndarray, np.ndarray, Target]:
        parts = [
            (rows, np.full(len(rows), fold), decoder(seen, known, new))
            for fold, (seen, known, new, rows) in enumerate(problem.held_out(pairs), 1)
            if len(rows)
        ]
        rows, fold = (np.concatenate([part[i] for part in parts]) for i in (0, 1))  # type: ignore[misc]
        order = np.argsort(rows)
        return rows[order], fold[order], Target.join([part[2] for part in parts])[order]

    rows, fold, decoded = decode(decoders.get(method, regress))
    true = problem.target[rows]
    results = decoding.scores(true, decoded, fold, n, rng)
    del results["rmse"]
    if method == "chance":  # it is told the context, and is itself a null
        results.pop("context_accuracy", None)
        results = {name: replace(value, p_value=np.nan) for name, value in results.items()}
    table = {
        "bin": rows,
        "fold": fold,
        "context": true.contexts,
        "decoded_context": decoded.contexts,
        "error": decoding.errors(true, decoded),
        **columns("true", true.values),
        **columns("decoded", decoded.values),
    }
    if ring and true.circular and true.values.shape[1] == 1:
        angle = decode(_align)[2]
        results["angle_rmse"] = decoding.scores(true, angle, fold, n, rng)["rmse"]
        table["blind_angle"] = angle.values[:, 0]
    if method not in ("bayesian", "chance"):
        stretches = [
            (new[inside], problem.target.values[rows][inside])
            for _, _, new, rows in problem.held_out(pairs)
            for context in np.unique(problem.target.contexts[rows])
            if (inside := problem.target.contexts[rows] == context).sum() >= LEAST
        ]
        if stretches:
            results["distance_correlation"] = held_out_correlation(
                stretches, (ring, true.circular), n, rng
            )
    if validation["split"] == "random":
        results = {name: replace(value, p_value=np.nan) for name, value in results.items()}
    return table, results


def _circle(angles: np.ndarray) -> np.ndarray:
    return np.hstack([np.cos(angles), np.sin(angles)])


def _align(seen: np.ndarray, known: Target, new: np.ndarray) -> Target:
    """The unsupervised angle itself, with only an origin and a direction from training time."""
    aligned = Alignment.fit(seen[:, 0], known.values[:, 0])(new)
    return Target(aligned, np.full(len(new), known.contexts[0]), True)


def _write_manifolds(
    job: Job, counts: Activity, fits: dict[str, dict[str, np.ndarray]], problems: list[Problem]
) -> None:
    when = {"time": counts.times, "context": counts.contexts}
    tables = []
    for method, arrays in fits.items():
        table = {
            "method": method,
            **when,
            **columns("dimension", arrays.get("cloud", arrays["all"])),
        }
        tables.append(
            pd.DataFrame(table | ({"coordinate": arrays["all"][:, 0]} if "curve" in arrays else {}))
        )
    job.table("manifolds", pd.concat(tables))
    curve = fits.get("spud", {}).get("curve", np.empty((0, 3)))
    job.table("manifolds_curve", pd.DataFrame(columns("dimension", curve)))
    variables = [
        pd.DataFrame(
            {"variable": p.name, "unit": p.unit, "circular": p.target.circular, **when}
            | columns("value", p.target.values)
        )
        for p in problems
    ]
    clock = {"variable": "time", "unit": "s", "circular": False, **when, "value_1": counts.times}
    job.table("manifolds_behavior", pd.concat(variables or [pd.DataFrame(clock)]))

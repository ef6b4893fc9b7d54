"""Score every method, and the baselines, on held-out time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from spikefold import behavior
from spikefold.activity import Activity, smooth
from spikefold.analysis import decoding, state_space
from spikefold.analysis.circular import Alignment, on_circles
from spikefold.analysis.decoding import Target
from spikefold.analysis.folds import Fold
from spikefold.analysis.ranking import Resampled, resample_folds
from spikefold.analysis.resampling import Estimate
from spikefold.analysis.similarity import held_out_correlation, resampled_correlation
from spikefold.errors import InputError
from spikefold.method_catalog import BASELINES
from spikefold.pipeline.job import Job, log
from spikefold.precision import rounded
from spikefold.recording import Recording
from spikefold.segments import subset_segments
from spikefold.studies.compare import ranking
from spikefold.studies.compare.manifolds import write_manifolds
from spikefold.studies.compare.split import features, folds, split_features
from spikefold.studies.inputs import columns, load

Pairs = Iterable[tuple[np.ndarray, np.ndarray]]
Decoder = Callable[[np.ndarray, Target, np.ndarray], Target]
LEAST = 20  # tracked bins that a fold needs on each side, in each context
MOST_HELD = 30_000_000  # values of a baseline's features, over all folds
DIFFERENCES = ["variable", "metric", "better", "worse", "value", "ci_low", "ci_high", "unit"]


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

    def decode(self, pairs: Pairs, decoder: Decoder) -> tuple[np.ndarray, np.ndarray, Target]:
        return _in_time_order(
            (rows, decoder(seen, known, new) if len(rows) else self.target[rows])
            for seen, known, new, rows in self.held_out(pairs)
        )

    def stretches(self, pairs: Pairs) -> list[tuple[np.ndarray, np.ndarray]]:
        """Test features with the variable, for each fold and context."""
        return [
            (new[inside], self.target.values[rows][inside])
            for _, _, new, rows in self.held_out(pairs)
            for context in np.unique(self.target.contexts[rows])
            if (inside := self.target.contexts[rows] == context).sum() >= LEAST
        ]

    def unit_of(self, metric: str) -> str:
        return self.unit if metric in ("decoding_error", "angle_rmse") else ""


@dataclass
class _Features:
    """A baseline's training and test features, made again for each fold when it is reached."""

    job: Job
    counts: Activity
    prepare: Callable[[Activity], Activity]

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        return (
            (a.values, b.values) for a, b in split_features(self.job, self.counts, self.prepare)
        )


@dataclass
class Outcome:
    """One method on one variable: its bins, its scores, and their draws for paired differences."""

    table: dict[str, np.ndarray]
    scores: dict[str, Estimate]
    paired: dict[str, Resampled]


def score(job: Job) -> None:
    recording, counts = load(job)
    split, settings = folds(job, counts), job.settings["compare"]
    fits = {m: _coordinates(job.inputs[m]) for m in settings["methods"] if m in job.inputs}
    for method, why in job.settings.get("left_out", {}).items():
        job.note(method, why, "skipped")
    names = behavior.task_variables(recording, job.settings["task"], job.settings["variables"])
    problems = [_problem(job, recording, counts, name, split) for name in names]
    write_manifolds(job, counts, fits, [(p.name, p.unit, p.target) for p in problems])
    del recording  # its spikes can be as large as all else
    board, gaps = _decode_all(job, counts, fits, problems)
    cell_scores, cell_gaps = ranking.held_out_cells(job, counts, fits)
    if not board + cell_scores:
        job.skip("scoreboard", "There is no behaviour to decode, and no cell to predict.")
        return
    job.table("scoreboard", pd.DataFrame(board + cell_scores))
    job.table("scoreboard_differences", pd.DataFrame(gaps + cell_gaps, columns=DIFFERENCES))


def _coordinates(path: str) -> dict[str, np.ndarray]:
    with np.load(path) as stored:
        return {k: v.astype(float) if v.dtype.kind == "f" else v for k, v in stored.items()}


def _decode_all(
    job: Job, counts: Activity, fits: ranking.Fits, problems: list[Problem]
) -> tuple[list[ranking.Row], list[ranking.Row]]:
    """Write what was decoded; return the rows of the scoreboard, and of the differences."""
    if not problems:
        job.skip("decoded", "No behaviour was given, so there is nothing to decode.")
        return [], []
    if job.settings["validation"]["split"] == "random":
        job.note(
            "validation",
            "The scores have no p-values: with random folds, neighbouring bins train each other, "
            "so even unrelated behaviour is decoded. Nor are methods ranked by them, since those "
            "that follow a path get only scraps of time. Use validation.split: blocked for both.",
            "warning",
        )

    def prepared(prepare: Callable[[Activity], Activity]) -> Pairs:
        pairs = _Features(job, counts, prepare)
        return list(pairs) if counts.values.size * len(problems[0].folds) <= MOST_HELD else pairs

    sources: dict[str, Pairs] = {
        method: [(arrays[f"train_{k}"], arrays[f"test_{k}"]) for k in range(len(problems[0].folds))]
        for method, arrays in fits.items()
    }
    sources["raw_rates"] = prepared(partial(features, job, "raw_rates"))
    sources["bayesian"] = prepared(partial(_window, job.settings["activity"]["smoothing"]))
    sources["state_space"] = sources["chance"] = sources["raw_rates"]
    decoded, board, gaps = [], [], []
    for number, problem in enumerate(problems):
        suffix = f"_{problem.name}" if number else ""
        paired: dict[str, dict[str, Resampled]] = defaultdict(dict)
        for method, pairs in sources.items():
            if method == "state_space" and (why := _why_no_state_space(job, problem)):
                job.note(method, f"It does not decode '{problem.name}': {why}", "skipped")
                continue
            log.info("decoding %s from %s", problem.name, method)
            circular = method in fits and bool(fits[method]["circular"])
            outcome = _evaluate(job, problem, method, pairs, circular, counts)
            labels, times = {"variable": problem.name, "method": method}, counts.times
            decoded.append(
                pd.DataFrame({**labels, "time": times[outcome.table["bin"]], **outcome.table})
            )
            for metric, estimate in outcome.scores.items():
                unit = problem.unit_of(metric)
                board.append({**labels, "metric": metric, **asdict(estimate), "unit": unit})
                job.finding(metric + suffix, estimate, unit, method=method, epoch=counts.epoch)
            for metric, draws in outcome.paired.items():
                paired[metric][method] = draws
        for metric, scores in paired.items():
            unit = problem.unit_of(metric)
            gaps += ranking.differences(
                job, scores, metric, unit, counts.epoch, problem.name, suffix
            )
    job.table("decoded", pd.concat(decoded))
    return board, gaps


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
    job: Job, problem: Problem, method: str, pairs: Pairs, circular: bool, counts: Activity
) -> Outcome:
    validation, rng = job.settings["validation"], job.rng(problem.name, method)
    n = validation["resamples"]
    regress = partial(decoding.regress, most=validation["decoder_samples"])
    decoders: dict[str, Decoder] = {
        "bayesian": decoding.bayesian,
        "chance": lambda seen, known, new: regress(seen, decoding.displaced(known, rng), new),
    }
    if circular:
        decoders[method] = lambda seen, known, new: regress(
            on_circles(seen), known, on_circles(new)
        )
    if method == "state_space":
        rows, fold, decoded = _in_time_order(_state_space(problem, counts))
    else:
        rows, fold, decoded = problem.decode(pairs, decoders.get(method, regress))
    true = problem.target[rows]
    error, scores = decoding.errors(true, decoded), decoding.scores(true, decoded, fold, n, rng)
    del scores["rmse"]
    if method == "chance":  # it is told the context, and is itself a null
        scores.pop("context_accuracy", None)
    table = {
        "bin": rows,
        "fold": fold,
        "context": true.contexts,
        "decoded_context": decoded.contexts,
        "error": rounded(error),
        **columns("true", rounded(true.values)),
        **columns("decoded", rounded(decoded.values)),
    }
    if circular and true.circular and true.values.shape[1] == next(iter(pairs))[0].shape[1] == 1:
        angle = problem.decode(pairs, _align)[2]
        scores["angle_rmse"] = decoding.scores(true, angle, fold, n, rng)["rmse"]
        table["blind_angle"] = rounded(angle.values[:, 0])
    paired, seed = {}, job.seed("paired")
    has_distances = method not in ("bayesian", "state_space", "chance")
    if has_distances and (stretches := problem.stretches(pairs)):
        kinds = circular, true.circular
        scores["distance_correlation"] = held_out_correlation(stretches, kinds, n, rng)
        if method not in BASELINES:
            paired["distance_correlation"] = resampled_correlation(stretches, kinds, n, seed)
    if method not in BASELINES:
        paired["decoding_error"] = resample_folds(lambda at: np.median(error[at]), fold, n, seed)
    if method == "chance" or validation["split"] == "random":
        scores = {name: replace(value, p_value=np.nan) for name, value in scores.items()}
        paired = {}
    return Outcome(table, scores, paired)


def _why_no_state_space(job: Job, problem: Problem) -> str:
    if job.settings["validation"]["split"] == "random":
        return "random folds leave it no unbroken time."
    if problem.target.values.shape[1] > max(state_space.BINS):
        return f"its grid holds at most {max(state_space.BINS)} columns."
    return ""


def _state_space(problem: Problem, counts: Activity) -> Iterator[tuple[np.ndarray, Target]]:
    """It follows the path through untracked and slow bins too, though they are not scored."""
    for train, test in problem.folds:
        train = train[problem.usable[train]]
        decoded = state_space.decode(
            counts.values[train],
            problem.target[train],
            subset_segments(counts.segments, train),
            counts.values[test],
            subset_segments(counts.segments, test),
        )
        yield test[problem.usable[test]], decoded[problem.usable[test]]


def _in_time_order(
    by_fold: Iterable[tuple[np.ndarray, Target]],
) -> tuple[np.ndarray, np.ndarray, Target]:
    """Rows, their folds (from 1) and the decoded variable."""
    rows, decoded = zip(*by_fold, strict=True)
    fold = np.repeat(np.arange(1, len(rows) + 1), [len(part) for part in rows])
    order = np.argsort(joined := np.concatenate(rows))
    return joined[order], fold[order], Target.join(list(decoded))[order]


def _align(seen: np.ndarray, known: Target, new: np.ndarray) -> Target:
    """The unsupervised angle itself, with only an origin and a direction from training time."""
    aligned = Alignment.fit(seen[:, 0], known.values[:, 0])(new)
    return Target(aligned, np.full(len(new), known.contexts[0]), True)

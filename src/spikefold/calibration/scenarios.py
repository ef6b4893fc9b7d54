"""Each scenario simulates one recording, with or without an effect, and applies the tests to it.

It yields (test, version, rejected). `rejected` is a share where one recording has many verdicts.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spikefold.activity import Activity, smooth
from spikefold.analysis import choice, decoding, deviations, group_tests, topology
from spikefold.analysis.decoding import Target
from spikefold.analysis.folds import blocked_folds
from spikefold.analysis.poisson_model import expected_counts
from spikefold.analysis.resampling import p_value
from spikefold.analysis.similarity import held_out_correlation, stability
from spikefold.binning import bin_spikes
from spikefold.calibration.bench import Bench
from spikefold.io.results import read_result
from spikefold.pipeline.config import shared_settings
from spikefold.pipeline.job import Job
from spikefold.recording import Recording
from spikefold.simulate import head_direction, open_field, sweep, two_regions, two_tracks
from spikefold.simulate.paths import correlated_noise, foraging
from spikefold.studies import barcodes
from spikefold.studies.geometry.session import embed
from spikefold.studies.variability import trials
from spikefold.studies.variability.manifold import Manifolds
from spikefold.studies.variability.readout import Readout

ALPHA = 0.05 + 1e-9
DEFAULT, PAPER = "default", "paper"
Verdicts = Iterator[tuple[str, str, Any]]


@dataclass(frozen=True)
class Run:
    seed: int
    planted: bool
    folder: Path

    @property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, 1])

    def settings(self, task: str, **changes: Any) -> dict[str, Any]:
        return shared_settings(
            {"seed": self.seed, "validation": {"resamples": 99}}, task, changes
        ) | {"task": task}


def _counts(recording: Recording, bin_size: float, epoch: str = "wake") -> Activity:
    return bin_spikes(recording, recording.epoch(epoch), bin_size)


def readout(run: Run) -> Verdicts:
    """Cells that follow the tracked path, or the path of another animal."""
    recording, rng = open_field.simulate(run.seed, 15, 200, hidden=False, deviations=False), run.rng
    rates = _counts(recording, 0.2).rates(0.7, sqrt=True)
    true = (
        recording.behavior["position"].at(rates.times)
        if run.planted
        else foraging(rng, len(rates.times), 0.2, 100)
    )
    target, folds = Target(true, rates.contexts), blocked_folds(rates.times, 3, 3.0)
    decoded = Target.join(
        [decoding.regress(rates.values[a], target[a], rates.values[b], 200) for a, b in folds]
    )
    scores = decoding.scores(
        target,
        decoded,
        np.concatenate([np.full(len(b), k) for k, (_, b) in enumerate(folds)]),
        99,
        rng,
    )
    for metric in ("decoding_error", "decoding_r2"):
        yield metric, DEFAULT, scores[metric].p_value <= ALPHA
    stretches = [(rates.values[test], true[test]) for _, test in folds]
    yield (
        "distance_correlation",
        DEFAULT,
        held_out_correlation(stretches, (False, False), 99, rng).p_value <= ALPHA,
    )
    first, second = np.array_split(rates.values, 2)
    second = second if run.planted else rng.permutation(second, axis=1)  # every cell remaps
    places = np.array_split(recording.behavior["position"].at(rates.times), 2)
    centres = [
        part.T @ place / part.sum(axis=0)[:, None]
        for part, place in zip((first, second), places, strict=True)
    ]
    yield "field_stability", DEFAULT, stability(centres[0], centres[1], 99, rng).p_value <= ALPHA


def _holes(
    run: Run, name: str, values: np.ndarray, barcode: Callable[[np.ndarray], topology.Barcode]
) -> Verdicts:
    found, nulls = barcode(values), barcodes.shuffled_barcodes(values, barcode, 19, run.rng)
    for dimension, holes in list(enumerate(("loops", "voids"), 1))[
        : 1 if run.planted else len(found.bars) - 1
    ]:
        for version in (DEFAULT, PAPER):
            yield (
                f"robust_{holes} ({name})",
                version,
                topology.robust_count(found, nulls, dimension, version == PAPER) > 0,
            )


def loops_of_a_ring(run: Run) -> Verdicts:
    """The ring of REM, or the filled cone of nREM."""

    def barcode(counts: np.ndarray) -> topology.Barcode:
        cloud = barcodes.embedded_counts(counts)
        return topology.rips_barcode(cloud[topology.dense_rows(cloud)], {1: 150})

    counts = _counts(
        head_direction.simulate(run.seed, 20, 250), 1.0, "rem" if run.planted else "nrem"
    )
    yield from _holes(run, "attractor", counts.values, barcode)


def loops_of_a_maze(run: Run) -> Verdicts:
    """The figure-8 of a T-maze, or an open field."""
    counts = _counts(two_regions.simulate(run.seed, maze=run.planted, duration=400), 0.512)

    def barcode(values: np.ndarray) -> topology.Barcode:
        cloud = embed(smooth(np.sqrt(values), counts.segments, 2), {"n_neighbors": 20})
        return topology.delaunay_barcode(cloud[topology.dense_rows(cloud)])

    yield from _holes(run, "geometry", counts.values[:, 24:], barcode)


def ring_dynamics(run: Run) -> Verdicts:
    """Poisson cells on an exactly tracked ring; or with tracking error, kicks and sweeps."""
    effects = {"tracking_error": 0.3, "kicks": 1.0} if run.planted else {"tracking_error": 0.0}
    recording = head_direction.simulate(run.seed, 20, 150, sweeps=run.planted, **effects)
    bench = Bench(run.folder, recording, run.settings("head_direction", spud={"n_restarts": 1}))
    bench.run(
        "attractor.fit.fit",
        "attractor.waking.decode",
        "attractor.rem.describe",
        "attractor.nrem.describe",
    )
    for metric in (
        "cells_better_explained_poisson",
        "flux_ratio",
        "sweep_fraction",
        "confined_fraction",
        "sweep_persistence",
        "lfp_correlation",
    ):
        row = bench.found(metric)
        for version, chance in row.get("p_values", {DEFAULT: row["p_value"]}).items():
            yield metric, version, chance <= ALPHA


def replay(run: Run) -> Verdicts:
    """Bursts with no content, or with planted replays among them."""
    recording = two_tracks.simulate(run.seed, 40, 100, n_bursts=6, content=run.planted)
    own = {"burst_shuffles": 30, "burst_bin_size": 0.025, "jobs": 1}
    bench = Bench(
        run.folder,
        recording,
        run.settings("linear_track", replay=own, pgplvm={"n_inducing": 32, "n_iterations": 8}),
    )
    bench.run("replay.running.select", "replay.fit.fit", "replay.events.find")
    bench.run("replay.score.score", part=0)
    bench.run("replay.summary.summarise")
    bursts, planted = read_result(bench.files["bursts"]), recording.events["planted_bursts"]
    kind = planted["label"].to_numpy()[
        np.abs(bursts[["start"]].to_numpy() - planted["start"].to_numpy()).argmin(axis=1)
    ]
    if len(judged := bursts[(kind != "empty") == run.planted]):
        yield "replay (each burst)", DEFAULT, judged["replay"].mean()
        yield "classic_replay (each burst)", DEFAULT, judged["classic_replay"].mean()
    yield "replay_fraction", DEFAULT, bench.found("replay_fraction", epoch="")["p_value"] <= ALPHA


def noise(run: Run) -> Verdicts:
    """Poisson cells on a sweep, with or without a hidden variable."""
    recording = sweep.simulate(run.seed, 20, 300, hidden=run.planted)
    counts = _counts(recording, 0.1)
    progress = trials.progress_of(
        recording.behavior["sweep"].at(counts.times)[:, 0], counts.segments
    )
    rates, expected = (
        c.rates(0.3).values
        for c in (counts, replace(counts, values=expected_counts(counts.values, progress[:, None])))
    )
    for version in (DEFAULT, PAPER):
        found, null = trials.noise_test(
            rates, expected, progress, counts.segments, 39, run.rng, version == PAPER
        )
        yield (
            "noise_correlation",
            version,
            p_value(np.abs(found).mean(), np.abs(null).mean(axis=1)) <= ALPHA,
        )


def lags(run: Run) -> Verdicts:
    """Poisson place cells, with or without planted leads, lags and detours."""
    recording = open_field.simulate(run.seed, 30, 400, hidden=False, deviations=run.planted)
    counts, rng = _counts(recording, 0.2), run.rng
    position = recording.behavior["position"].at(counts.times)
    settings = run.settings(
        "open_field", mind={"n_trees": 4, "n_landmarks": 250}, validation={"decoder_samples": 500}
    )
    job = Job("spikefold.studies.variability", {}, settings, {}, {})
    manifolds = Manifolds(job)
    models = [
        manifolds.fit(manifolds.features(counts).take(train), 2, run.seed)
        for train, _ in manifolds.folds(counts)
    ]
    real = Readout(job, counts, position, models)
    found = real.decode(counts)[1]
    for version in (DEFAULT, PAPER):
        model = (
            real if version == DEFAULT else Readout(job, counts, position, models, published=True)
        )
        null = [model.decode(model.draw(rng))[1] for _ in range(39)]
        others = np.array([one.lag for one in null])
        yield (
            "mean_abs_lag",
            version,
            p_value(np.nanmean(np.abs(found.lag)), np.nanmean(np.abs(others), axis=1)) <= ALPHA,
        )
        yield (
            "detour_fraction",
            version,
            p_value(found.detour.mean(), [one.detour.mean() for one in null]) <= ALPHA,
        )
        chance = deviations.lag_p_values(found.lag, others)
        moved = np.abs(recording.behavior["true_lag"].at(counts.times[real.rows])[:, 0]) > 1
        yield (
            "lead or lag (each time)",
            version,
            np.mean(chance[np.isfinite(chance) & (moved == run.planted)] <= ALPHA),
        )


def choices(run: Run) -> Verdicts:
    """Activity and heading that differ from trial to trial, by the coming choice or not."""
    rng, trial = run.rng, np.repeat(np.arange(24), 8)
    sides = rng.permutation(np.arange(24) % 2 == 0)
    drift = np.column_stack([correlated_noise(rng, len(trial), 0.5, 1.5) for _ in range(4)])
    drift[:, [0, 3]] += 1.5 * run.planted * sides[trial, None]
    null = [
        choice.choice_accuracy(drift[:, :3], trial, rng.permutation(sides), 4) for _ in range(19)
    ]
    yield (
        "choice_accuracy",
        DEFAULT,
        p_value(choice.choice_accuracy(drift[:, :3], trial, sides, 4), null) <= ALPHA,
    )
    for version in (DEFAULT, PAPER):
        yield (
            "start_heading_u2",
            version,
            choice.watson_test(0.5 * drift[:, 3], trial, sides, 99, rng, version == PAPER)[1]
            <= ALPHA,
        )


def groups(run: Run) -> Verdicts:
    """Twelve recordings, each with its own level and its own slope over four values."""
    rng = run.rng
    recording, level = np.indices((12, 4)).reshape(2, -1)
    value = (
        rng.normal(size=12)[recording]
        + 0.3 * rng.normal(size=12)[recording] * level
        + 0.3 * rng.normal(size=48)
    )
    table = pd.DataFrame(
        {"recording": recording, "level": level, "arm": recording % 2, "value": value}
    )
    apart = table.assign(value=value + 2 * run.planted * table["arm"] * (1 + 0.3 * level))
    rising = table.assign(arm=level, value=value + 0.4 * run.planted * level)
    first = apart[level == 0]
    results = {
        ("Welch's t", DEFAULT): group_tests.between(first)[0],
        ("one-way ANOVA", DEFAULT): group_tests.between(first.assign(arm=first["recording"] % 4))[
            0
        ],
        ("paired t", DEFAULT): group_tests.within(rising[level < 2])[0],
        ("repeated-measures ANOVA", DEFAULT): group_tests.within(rising)[0],
    }
    for version in (DEFAULT, PAPER):
        rows = group_tests.two_way(apart, version == PAPER)
        results |= {
            ("two-way ANOVA", version): rows[0],
            ("two-way ANOVA, interaction", version): rows[-1],
        }
    for (test, version), row in results.items():
        yield test, version, row["p_value"] <= ALPHA


SCENARIOS: dict[str, Callable[[Run], Verdicts]] = {
    f.__name__: f
    for f in (
        readout,
        loops_of_a_ring,
        loops_of_a_maze,
        ring_dynamics,
        replay,
        noise,
        lags,
        choices,
        groups,
    )
}

"""Barcodes against their shuffles, as every study reports them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spikefold.analysis.correlation_dimension import correlation_integral
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate, shift_cells
from spikefold.analysis.topology import (
    Barcode,
    Consensus,
    dense_rows,
    neighbor_averages,
    rips_barcode,
    robust_count,
    threshold,
)
from spikefold.claims import UNCLEAR
from spikefold.manifolds.isomap import Isomap
from spikefold.pipeline.job import Job, log
from spikefold.studies.views import View

Columns = dict[str, Any]
SAMPLES, DIMENSIONS, NEIGHBORS, LANDMARKS = 2000, 10, 5, 150
HOLES = {1: "loop", 2: "void"}


class _Barcodes(NamedTuple):
    """Of each view, of one shuffle that is judged like them, and of the others."""

    observed: list[Barcode]
    control: Barcode
    nulls: list[Barcode]


def embedded_counts(counts: np.ndarray) -> np.ndarray:
    """Chaudhuri et al.'s cloud: root counts in 10 Isomap dimensions, if there are more cells."""
    points = np.sqrt(counts[evenly(len(counts), SAMPLES)])
    if points.shape[1] <= DIMENSIONS:
        return points
    model = Isomap(DIMENSIONS, NEIGHBORS, n_landmarks=LANDMARKS, random_state=0)
    return model.fit_transform(points)


def exact_barcode(points: np.ndarray, own: dict[str, Any]) -> Barcode:
    """`own` is the config's `topology` section."""
    kept = points[dense_rows(points, own["filter"])]
    return rips_barcode(kept, {1: own["loop_points"], 2: own["void_points"]})


def averaged_barcode(counts: np.ndarray, settings: dict[str, Any]) -> Barcode:
    """As `exact_barcode` of `embedded_counts`, with each point averaged over its neighbours."""
    counts = counts[evenly(len(counts), SAMPLES)]
    roots = np.sqrt(counts)
    kept = dense_rows(roots, settings["filter"])
    points, resolution = neighbor_averages(embedded_counts(counts)[kept], roots[kept])
    return replace(exact_barcode(points, settings | {"filter": "none"}), resolution=resolution)


def shuffled_barcodes(
    values: np.ndarray, barcode: Callable[[np.ndarray], Barcode], n: int, rng: np.random.Generator
) -> list[Barcode]:
    """As `barcodes_of_shuffled_views`, for one array of time by cell."""
    views = [View.of_array(values)]
    return barcodes_of_shuffled_views(views, lambda view: barcode(view.counts.values), n, rng)


def barcodes_of_shuffled_views(
    views: Sequence[View], barcode: Callable[[View], Barcode], n: int, rng: np.random.Generator
) -> list[Barcode]:
    """Of the views in turn. A barcode ignores time, so each cell is shifted over the epoch."""
    nulls = []
    for number in range(n):
        view = views[number % len(views)]
        shifted = shift_cells(view.counts.values, np.zeros(len(view.counts.times)), rng)
        nulls.append(barcode(replace(view, counts=replace(view.counts, values=shifted))))
        log.info("shuffled barcode %d of %d", number + 1, n)
    return nulls


def judge(
    job: Job, values: np.ndarray, barcode: Callable[[np.ndarray], Barcode], epoch: str
) -> tuple[list[Columns], list[Columns]]:
    """As `judge_views`, for one array of time by cell; return tables of bars and of shuffles."""
    views = [View.of_array(values, epoch)]
    tables = judge_views(job, views, lambda view: barcode(view.counts.values))
    return tables["topology"], tables["topology_shuffles"]


def judge_views(
    job: Job,
    views: Sequence[View],
    barcode: Callable[[View], Barcode],
    has_published_rule: bool = True,
    checks_halves: bool = False,
    void_barcode: Callable[[View], Barcode] | None = None,
) -> dict[str, list[Columns]]:
    """Report the persistent holes that the views of an epoch agree on; return tables by name.

    The published rule is Nakai et al.'s. The longest bar gets no p-value: shuffling shrinks a
    point cloud, so even a sheet with no hole outlives its shuffles. A patch that the animal
    happened to miss leaves a loop too; if it `checks_halves`, a view's loops count only if each
    half of its time has one. Voids come from `void_barcode`, if that is given.
    """
    epoch, shuffles = views[0].counts.epoch, job.settings["topology"]["shuffles"]
    paper = job.as_published and has_published_rule

    def with_shuffles(method: Callable[[View], Barcode]) -> _Barcodes:
        rng = job.rng("barcode", epoch)
        control, *nulls = barcodes_of_shuffled_views(views, method, shuffles + 1, rng)
        return _Barcodes([method(view) for view in views], control, nulls)

    main = with_shuffles(barcode)
    sources = [main, main, with_shuffles(void_barcode) if void_barcode else main]
    counts = {
        dimension: [
            robust_count(each, sources[dimension].nulls, dimension, paper)
            for each in sources[dimension].observed
        ]
        for dimension in HOLES
    }
    if checks_halves and not paper:
        for number in np.flatnonzero(counts[1]).tolist():
            halves = map(barcode, views[number].halves())
            if any(half.longest(1) <= threshold(main.nulls, 1) for half in halves):
                counts[1][number] = 0
    votes = {dimension: Consensus(counts[dimension]) for dimension in HOLES}
    typical, labels = _typical_view(main.observed, votes), {"epoch": epoch, "method": "isomap"}
    for dimension, hole in HOLES.items():
        observed, control, nulls = sources[dimension]
        shown = observed[typical]
        size = shown.n_points[dimension]
        _report_count(job, hole, votes[dimension], size, labels)
        job.finding(f"longest_{hole}", Estimate(shown.longest(dimension), n=size), **labels)
        shuffled = robust_count(control, nulls, dimension, paper)
        job.finding(f"robust_{hole}s_shuffled", Estimate(shuffled, n=size), **labels)
    if len(loops := main.observed[typical].lifetimes(1)) > 1:
        ratio = Estimate(loops[0] / loops[1], n=main.observed[typical].n_points[1])
        job.finding("longest_loop_over_next", ratio, **labels)

    tables: dict[str, list[Columns]] = {"topology": [], "topology_shuffles": []}
    for dimension, (observed, _, nulls) in enumerate(sources):
        shown = observed[typical]
        bars = shown.bars[dimension]
        count = votes[dimension].counts[typical] if dimension else 0
        tables["topology"].append(
            {
                "epoch": epoch,
                "homology": dimension,
                "birth": bars[:, 0],
                "death": bars[:, 1],
                "robust": np.arange(len(bars)) < count,
                "threshold": max(threshold(nulls, dimension, paper), shown.shortest(dimension)),
                "n_points": shown.n_points[dimension],
                "algorithm": shown.method,
            }
        )
        tables["topology_shuffles"].append(
            {
                "epoch": epoch,
                "homology": dimension,
                "shuffle": np.arange(shuffles),
                "longest": [null.longest(dimension) for null in nulls],
            }
        )
    tables["topology_views"] = [
        {
            "epoch": epoch,
            "homology": dimension,
            "view": np.arange(len(views)),
            "bin_size": [view.counts.bin_size for view in views],
            "offset": [view.offset for view in views],
            "n_bins": [len(view.rows) for view in views],
            "longest": [each.longest(dimension) for each in sources[dimension].observed],
            "holes": vote.counts,
            "drawn": np.arange(len(views)) == typical,
            "consensus": vote.count,
            "clear": vote.is_clear,
        }
        for dimension, vote in votes.items()
    ]
    return tables


def _typical_view(observed: list[Barcode], votes: dict[int, Consensus]) -> int:
    """Of the views that agree best with the verdicts, the one whose longest loop is median."""
    loops, voids = (np.equal(vote.counts, vote.count) for vote in votes.values())
    agreeing = np.flatnonzero(loops & voids if (loops & voids).any() else loops)
    return int(sorted(agreeing, key=lambda view: observed[view].longest(1))[len(agreeing) // 2])


def _report_count(job: Job, hole: str, vote: Consensus, size: int, labels: dict[str, str]) -> None:
    """The claim is that there is a hole, so it stands if the views differ only in how many."""
    job.finding(f"robust_{hole}s", Estimate(vote.count, n=size), **labels)
    n_views = len(vote.counts)
    if not vote.is_clear:
        tally = sorted(Counter(vote.counts).items())
        shares = ", ".join(f"{count} in {n} of {n_views}" for count, n in tally)
        job.findings[-1]["reason"] = f"The views differ in their number of {hole}s: {shares}."
        if vote.count == 0:
            job.findings[-1]["verdict"] = UNCLEAR
    if n_views > 1:
        job.finding(f"robust_{hole}s_agreement", Estimate(vote.agreement, n=n_views), **labels)


def dimension_curve(job: Job, points: np.ndarray, metric: str, epoch: str) -> Columns:
    """Report the correlation dimension as `metric`, and return its curve."""
    curve = correlation_integral(points)
    job.finding(metric, Estimate(curve.dimension, n=curve.n_points), epoch=epoch)
    about = {"epoch": epoch, "metric": metric, "dimension": curve.dimension}
    return about | {"radius": curve.radii, "share": curve.share, "fitted": curve.fitted}

"""Barcodes against their shuffles, as every study reports them."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from spikefold.analysis.correlation_dimension import correlation_integral
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate, shift_cells
from spikefold.analysis.topology import Barcode, dense_rows, rips_barcode, robust_count, threshold
from spikefold.manifolds.isomap import Isomap
from spikefold.pipeline.job import Job, log

Columns = dict[str, Any]
SAMPLES, DIMENSIONS, NEIGHBORS, LANDMARKS = 2000, 10, 5, 150


def embedded_counts(counts: np.ndarray) -> np.ndarray:
    """Chaudhuri et al.'s cloud: root counts in 10 Isomap dimensions, if there are more cells."""
    points = np.sqrt(counts[evenly(len(counts), SAMPLES)])
    if points.shape[1] <= DIMENSIONS:
        return points
    model = Isomap(DIMENSIONS, NEIGHBORS, n_landmarks=LANDMARKS, random_state=0)
    return model.fit_transform(points)


def exact_barcode(points: np.ndarray, settings: dict[str, Any]) -> Barcode:
    """`settings` is the config's `topology` section."""
    kept = points[dense_rows(points, settings["filter"])]
    return rips_barcode(kept, {1: settings["loop_points"], 2: settings["void_points"]})


def shuffled_barcodes(
    values: np.ndarray, barcode: Callable[[np.ndarray], Barcode], n: int, rng: np.random.Generator
) -> list[Barcode]:
    """A barcode ignores the order of time, so each cell is shifted over the whole epoch."""
    nulls = []
    for number in range(n):
        nulls.append(barcode(shift_cells(values, np.zeros(len(values)), rng)))
        log.info("shuffled barcode %d of %d", number + 1, n)
    return nulls


def judge(
    job: Job,
    values: np.ndarray,
    barcode: Callable[[np.ndarray], Barcode],
    epoch: str,
    has_published_rule: bool = True,
    halves: Sequence[Barcode] = (),
) -> tuple[list[Columns], list[Columns]]:
    """Report the persistent holes of time-by-cell `values`; return tables of bars and shuffles.

    The published rule is Nakai et al.'s. The longest bar gets no p-value: shuffling shrinks a
    point cloud, so even a sheet with no hole outlives its shuffles. A patch that the animal
    happened to miss leaves a loop too, so each of the time's `halves` must also have one.
    """
    shuffles = job.settings["topology"]["shuffles"]
    paper = job.as_published and has_published_rule
    observed = barcode(values)
    control, *nulls = shuffled_barcodes(values, barcode, shuffles + 1, job.rng("barcode", epoch))
    bars, longest = [], []
    for dimension, holes in enumerate(("pieces", "loops", "voids")):
        count = robust_count(observed, nulls, dimension, paper) if dimension else 0
        if dimension == 1 and not paper:
            count *= all(half.longest(1) > threshold(nulls, 1) for half in halves)
        lengths = [null.longest(dimension) for null in nulls]
        birth, death = observed.bars[dimension].T
        about = {"epoch": epoch, "homology": dimension}
        longest.append(about | {"shuffle": np.arange(shuffles), "longest": lengths})
        bars.append(
            about
            | {"birth": birth, "death": death, "robust": np.arange(len(birth)) < count}
            | {"threshold": threshold(nulls, dimension, paper)}
            | {"n_points": observed.n_points[dimension], "algorithm": observed.method}
        )
        if dimension:
            size, labels = observed.n_points[dimension], {"epoch": epoch, "method": "isomap"}
            job.finding(f"robust_{holes}", Estimate(count, n=size), **labels)
            best = Estimate(observed.longest(dimension), n=size)
            job.finding(f"longest_{holes[:-1]}", best, **labels)
            shuffled = robust_count(control, nulls, dimension, paper)
            job.finding(f"robust_{holes}_shuffled", Estimate(shuffled, n=size), **labels)
    if len(loops := observed.lifetimes(1)) > 1:
        ratio = Estimate(loops[0] / loops[1], n=observed.n_points[1])
        job.finding("longest_loop_over_next", ratio, epoch=epoch, method="isomap")
    return bars, longest


def dimension_curve(job: Job, points: np.ndarray, metric: str, epoch: str) -> Columns:
    """Report the correlation dimension as `metric`, and return its curve."""
    curve = correlation_integral(points)
    job.finding(metric, Estimate(curve.dimension, n=curve.n_points), epoch=epoch)
    about = {"epoch": epoch, "metric": metric, "dimension": curve.dimension}
    return about | {"radius": curve.radii, "share": curve.share, "fitted": curve.fitted}

"""Whether REM flows back to the ring when it leaves it."""

from dataclasses import replace

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis import dynamics
from spikefold.analysis.flux import COMPONENTS, FluxGrid, plane_of, random_phases, restoring_flux
from spikefold.analysis.resampling import Estimate, interval, p_value, shift_cells
from spikefold.pipeline.job import Job
from spikefold.studies.attractor.ring import Ring
from spikefold.studies.inputs import columns

LABELS = {"epoch": "rem", "method": "spud"}
GRID_METRICS = "flux_ratio_paper", "flux_ratio_radial", "flux_ratio_tangential"
METRICS = [f"{name}{end}" for name in ("flux_ratio", *GRID_METRICS) for end in ("", "_control")]
LAG, LONGEST_LAG = 0.2, 1.0  # s


def describe(job: Job, ring: Ring, rem: Activity, points: np.ndarray) -> None:
    """The control is the same cells, each shifted on its own: nothing holds them to a ring."""
    ratio, control = _restoring(job, ring, rem)
    on_grid = _on_a_grid(job, ring, rem, points)
    for metric, (estimate, shifted) in zip(GRID_METRICS, on_grid, strict=True):
        if metric == "flux_ratio_paper" or not job.as_published:
            estimate = replace(estimate, p_value=np.nan)
        job.finding(metric, estimate, **LABELS)
        job.finding(f"{metric}_control", shifted, **LABELS)
    p_values = ratio.p_value, on_grid[0][0].p_value
    if job.as_published:
        ratio, control = on_grid[0]
    job.tested("flux_ratio", ratio, p_values, **LABELS)
    job.finding("flux_ratio_control", control, **LABELS)


def _shifted(counts: Activity, rng: np.random.Generator) -> Activity:
    return replace(counts, values=shift_cells(counts.values, np.zeros(len(counts.times)), rng))


def _restoring(job: Job, ring: Ring, rem: Activity) -> tuple[Estimate, Estimate]:
    """Restoring flux across the ring over that along it, in the data and in the control.

    The data must beat two nulls: cells that are not coupled, and coupled cells that relax
    towards a point.
    """
    n, rng = job.settings["validation"]["resamples"], job.rng("flux")
    to_plane = plane_of(ring.rates(ring.train).values, ring.train_angle)
    tested = max(1, round(LAG / rem.bin_size))

    def shifted_states() -> np.ndarray:
        return to_plane(ring.rates(_shifted(rem, rng)).values)

    def ratio(states: np.ndarray) -> float:
        return np.divide(*np.nanmean(restoring_flux(states, rem.segments, [tested])[0], axis=0))

    observed = to_plane(ring.rates(rem).values)
    (fluxes,) = restoring_flux(observed, rem.segments, [tested])
    ratios = np.divide(*dynamics.resampled_means(fluxes, n, rng).T)
    nulls = {
        "control": [ratio(shifted_states()) for _ in range(n)],
        "point": [ratio(random_phases(observed, rng)) for _ in range(n)],
    }
    chance = max(p_value(ratios[0], null) for null in nulls.values())
    draws = {"data": ratios[1:], **nulls}
    job.table("flux_test", *({"source": name, "ratio": values} for name, values in draws.items()))
    steps, curves = np.arange(max(round(LONGEST_LAG / rem.bin_size), tested) + 1), []
    for source, states in (("data", observed), ("control", shifted_states())):
        by_direction = np.stack(restoring_flux(states, rem.segments, steps), axis=2).swapaxes(0, 1)
        for direction, values in zip(("across", "along"), by_direction, strict=True):
            means = dynamics.summarised(dynamics.resampled_means(values, n, rng))
            curves.append(
                {"source": source, "direction": direction, "lag": steps * rem.bin_size, **means}
            )
    job.table("flux_return", *curves)
    return (
        Estimate(ratios[0], *interval(ratios[1:]), chance, len(rem.times)),
        Estimate(float(np.median(nulls["control"])), *interval(nulls["control"]), n=n),
    )


def _on_a_grid(
    job: Job, ring: Ring, rem: Activity, points: np.ndarray
) -> list[tuple[Estimate, Estimate]]:
    """The paper's ratio and test for each component, with the ratio of one control."""
    n, rng = job.settings["validation"]["resamples"], job.rng("flux", "grid")

    def flow(states: np.ndarray, axes: int = 3, bins: int = 20) -> tuple[FluxGrid, np.ndarray]:
        velocity = dynamics.changes(states[:, :axes], rem.segments, 1) / rem.bin_size
        moving = np.isfinite(velocity[:, 0])
        return FluxGrid(states[moving, :axes], ring.nearest, bins), velocity[moving]

    cells, fields, ratios = [], [], {}
    for source, states in (("data", points), ("control", ring.embed(_shifted(rem, rng)))):
        grid, velocity = flow(states)
        ratios[source] = grid.ratios(velocity)
        sizes = dict(zip(COMPONENTS, grid.sizes(velocity).T, strict=True))
        cells.append({"source": source, "off": grid.off, "cosine": grid.cosines(velocity), **sizes})
        grid, velocity = flow(states, 2, 30)
        field = columns("dimension", grid.centres) | columns("flux", grid.flux(velocity))
        fields.append({"source": source, "off": grid.off, "samples": grid.counts, **field})
    job.table("flux_cells", *cells)
    job.table("flux_field", *fields)

    grid, velocity = flow(points)
    draws = {
        "data": grid.resampled_ratios(velocity, n, rng).T,
        "permuted": grid.permuted_ratios(velocity, n, rng).T,
        "control": ratios["control"][:, None],
    }
    job.table(
        "flux", *({"source": k, **dict(zip(COMPONENTS, v, strict=True))} for k, v in draws.items())
    )
    return [
        (
            Estimate(ratio, *interval(resampled), p_value(ratio, permuted, "both"), len(grid.off)),
            Estimate(float(control[0]), n=1),
        )
        for ratio, resampled, permuted, control in zip(ratios["data"], *draws.values(), strict=True)
    ]

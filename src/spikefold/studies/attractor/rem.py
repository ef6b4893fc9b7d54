"""REM on the waking ring: occupancy, flux and diffusion."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis import dynamics, encoding
from spikefold.analysis.flux import COMPONENTS, FluxGrid
from spikefold.analysis.resampling import Estimate, equal_blocks, interval, p_value
from spikefold.pipeline.job import Job, log
from spikefold.studies.attractor.ring import Ring, joint_embedding
from spikefold.studies.inputs import columns

LABELS = {"epoch": "rem", "method": "spud"}
ANGLE_BINS, PARTS = 20, 10
PAPER_WINDOW, LONGEST_LAG = 0.2, 2.0  # s


def describe(job: Job) -> None:
    ring = Ring(job)
    rem = ring.sleep("rem", ring.wake.bin_size, "rem", "flux")
    states = {ring.wake.epoch: (ring.test, ring.embed(ring.test))}
    if rem is not None:
        states["rem"] = rem, ring.embed(rem)
        _states(job, ring, *states["rem"])
        _flux(job, ring, *states["rem"])
    _diffusion(job, ring, states)


def _states(job: Job, ring: Ring, rem: Activity, points: np.ndarray) -> None:
    joint, size = joint_embedding(
        ring.rates(ring.wake).values, ring.rates(rem).values, job.seed("rem")
    )
    epochs = np.repeat([ring.wake.epoch, "rem"], size)
    job.table("rem", {"epoch": epochs} | columns("dimension", joint.embedding_))
    angle, step = ring.angle(points), dynamics.changes(points[:, :2], rem.segments, 1)
    job.table("rem_flow", columns("dimension", points[:, :2]) | columns("step", step))
    width = 2 * np.pi / ANGLE_BINS
    change = pd.Series(dynamics.changes(angle, rem.segments, 1, circular=True))
    by_angle = change.groupby((angle // width + 0.5) * width).agg(["mean", "std", "count"])
    job.table("rem_change", by_angle.rename_axis("angle").reset_index())
    visits = pd.crosstab(
        equal_blocks(len(angle), PARTS), ring.supervised(rem) // width, normalize="index"
    )
    visits = visits.reindex(columns=range(ANGLE_BINS), fill_value=0)
    grid = (np.arange(ANGLE_BINS) + 0.5) * width
    job.table("rem_occupancy", {"angle": grid, "mean": visits.mean(), "std": visits.std()})


def _flux(job: Job, ring: Ring, rem: Activity, points: np.ndarray) -> None:
    def flow(cloud: np.ndarray, axes: int = 3, bins: int = 20) -> tuple[FluxGrid, np.ndarray]:
        velocity = dynamics.changes(cloud[:, :axes], rem.segments, 1) / rem.bin_size
        moving = np.isfinite(velocity[:, 0])
        return FluxGrid(cloud[moving, :axes], ring.nearest, bins), velocity[moving]

    # The control is always on the ring. Only Poisson noise takes its points off it.
    angle, rng = ring.angle(points), job.rng("flux")
    expected = encoding.conditional_means(rem.values, angle, angle)
    controls = []
    for number in range(job.settings["attractor"]["surrogates"]):
        cloud = ring.embed(replace(rem, values=rng.poisson(expected)))
        controls.append(FluxGrid.ratios(*flow(cloud)))
        log.info("noisy ring %d", number + 1)
    cells, fields = [], []
    for source, own in (("data", points), ("control", cloud)):
        grid, velocity = flow(own)
        sizes = dict(zip(COMPONENTS, grid.sizes(velocity).T, strict=True))
        cells.append({"source": source, "off": grid.off, "cosine": grid.cosines(velocity)} | sizes)
        grid, velocity = flow(own, 2, 30)
        field = columns("dimension", grid.centres) | columns("flux", grid.flux(velocity))
        fields.append({"source": source, "off": grid.off, "samples": grid.counts} | field)
    job.table("flux_cells", *cells)
    job.table("flux_field", *fields)

    (grid, velocity), n = flow(points), job.settings["validation"]["resamples"]
    draws = {"data": grid.resampled_ratios(velocity, n, rng), "control": np.array(controls)}
    draws["permuted"] = grid.permuted_ratios(velocity, n, rng)
    job.table(
        "flux", *({"source": k} | dict(zip(COMPONENTS, v.T, strict=True)) for k, v in draws.items())
    )
    for column, (ratio, name) in enumerate(
        zip(grid.ratios(velocity), ("", "_radial", "_tangential"), strict=True)
    ):
        data, control = draws["data"][:, column], draws["control"][:, column]
        chances = p_value(ratio, control), p_value(ratio, draws["permuted"][:, column], "both")
        job.tested(
            f"flux_ratio{name}",
            Estimate(ratio, *interval(data), n=len(grid.off)),
            chances,
            **LABELS,
        )
        noise = Estimate(np.median(control), *interval(control), n=len(control))
        job.finding(f"flux_ratio{name}_control", noise, **LABELS)


def _diffusion(job: Job, ring: Ring, states: dict[str, tuple[Activity, np.ndarray]]) -> None:
    size, smoothing = ring.wake.bin_size, job.settings["activity"]["smoothing"]
    # Past four SDs, smoothing has only moved the curve down and no longer bends it.
    start = max(4 * smoothing, size)
    windows = {"": (start, start + max(0.4, 2 * size)), "_paper": (0, max(PAPER_WINDOW, size))}
    if job.as_published:
        windows[""] = windows["_paper"]
    count = round(max(LONGEST_LAG, windows[""][1]) / size)
    lags, n = np.arange(count + 1) * size, job.settings["validation"]["resamples"]
    paths = {(epoch, "blind"): (own, ring.angle(points)) for epoch, (own, points) in states.items()}
    paths[ring.wake.epoch, "measured"] = ring.test, ring.measured(ring.test)
    curves, memory, constants = [], [], []
    for (epoch, source), (own, angle) in paths.items():
        about, rng = {"epoch": epoch, "source": source, "lag": lags}, job.rng(epoch, source)
        course = angle[:, None], own.segments, count, True
        squared = dynamics.resampled_means(dynamics.squared_changes(*course), n, rng)
        curves.append(about | dynamics.summarised(squared))
        products = dynamics.resampled_means(dynamics.velocity_products(*course), n, rng)
        memory.append(about | dynamics.summarised(products))
        for name, window in windows.items() if epoch == "rem" else ():
            slope = replace(dynamics.diffusion_constant(squared, lags, window), n=len(angle))
            job.finding(f"diffusion_constant{name}", slope, "rad²/s", **LABELS)
            unit = np.tile(dynamics.smoothed_diffusion(lags, smoothing), (2, 1))
            bias = dynamics.diffusion_constant(unit, lags, window).value
            job.finding(f"diffusion_bias{name}", bias, **LABELS)
            fit = {"estimate": name.strip("_") or "default", "start": window[0], "stop": window[1]}
            constants.append(fit | asdict(slope) | {"bias": bias})
    job.table("diffusion", *curves)
    job.table("diffusion_velocity", *memory)
    job.table(
        "diffusion_paths",
        *(
            {"epoch": e, "segment": a.segments} | columns("dimension", p[:, :2])
            for e, (a, p) in states.items()
        ),
    )
    if constants:
        job.table("diffusion_constant", *constants)
    else:
        job.skip("diffusion_constant", "The diffusion constant needs REM.")

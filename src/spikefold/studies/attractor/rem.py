"""REM on the waking ring: occupancy, flux and diffusion."""

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.analysis import dynamics
from spikefold.analysis.resampling import equal_blocks
from spikefold.pipeline.job import Job
from spikefold.studies.attractor import diffusion, flux
from spikefold.studies.attractor.ring import Ring, joint_embedding
from spikefold.studies.inputs import columns

LABELS = {"epoch": "rem", "method": "spud"}
ANGLE_BINS, PARTS = 20, 10


def describe(job: Job) -> None:
    ring = Ring(job)
    states = {ring.wake.epoch: (ring.test, ring.test_points)}
    rem = ring.sleep("rem", ring.wake.bin_size, "rem", "flux")
    if rem is None:
        job.skip("diffusion_constant", "The diffusion constant needs REM.")
    else:
        points = ring.embed(rem)
        _states(job, ring, rem, points)
        job.finding("ring_agreement", ring.agreement(rem), **LABELS)
        job.finding("ring_hollowness", ring.hollowness(rem), **LABELS)
        if why := ring.why_absent(rem) or ring.why_filled(rem):
            job.withhold(why, *flux.METRICS, *diffusion.METRICS, **LABELS)
            job.skip("flux", why)
            job.skip("diffusion_constant", why)
        else:
            states["rem"] = rem, points
            flux.describe(job, ring, rem, points)
    if "rem" not in states and (why := ring.why_absent(ring.test)):
        job.skip("diffusion", why)
    else:
        diffusion.describe(job, ring, states)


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

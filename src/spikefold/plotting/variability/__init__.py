"""Figures of the `variability` study."""

from spikefold.pipeline.job import Job
from spikefold.plotting.page import draw_all
from spikefold.plotting.variability import deviations, manifold, overview, trials


def draw(job: Job) -> None:
    tables = draw_all(job, manifold, trials, deviations, overview)
    if "animation" in job.outputs:
        deviations.animate(tables["deviations"], tables.heading, job.outputs["animation"])

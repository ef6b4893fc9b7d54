"""Figures of the `trials` study."""

from spikefold.pipeline.job import Job
from spikefold.plotting.page import draw_all
from spikefold.plotting.trials import overview, paths, readout


def draw(job: Job) -> None:
    draw_all(job, paths, readout, overview)

"""Figures of the `compare` study."""

from spikefold.pipeline.job import Job
from spikefold.plotting.compare import data, overview, results, scores
from spikefold.plotting.page import draw_all


def draw(job: Job) -> None:
    draw_all(job, data, results, scores, overview)

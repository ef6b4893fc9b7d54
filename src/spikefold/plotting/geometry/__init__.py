"""Figures of the `geometry` study."""

from spikefold.pipeline.job import Job
from spikefold.plotting.geometry import content, form, groups, overview, sleep
from spikefold.plotting.page import draw_all


def draw(job: Job) -> None:
    draw_all(job, form, content, sleep, groups, overview)

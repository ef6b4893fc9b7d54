"""Figures of the `replay` study."""

from spikefold.pipeline.job import Job
from spikefold.plotting.page import draw_all
from spikefold.plotting.replay import events, overview, places, training


def draw(job: Job) -> None:
    draw_all(job, training, events, places, overview)

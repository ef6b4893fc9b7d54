"""Figures of the `attractor` study."""

from spikefold.pipeline.job import Job
from spikefold.plotting import shapes
from spikefold.plotting.attractor import network, nrem, overview, sleep, waking
from spikefold.plotting.page import draw_all


def draw(job: Job) -> None:
    draw_all(job, shapes, waking, sleep, nrem, network, overview)

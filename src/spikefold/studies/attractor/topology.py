"""The shape of each state's cloud."""

import numpy as np

from spikefold.analysis.topology import Barcode
from spikefold.pipeline.job import Job
from spikefold.studies import barcodes
from spikefold.studies.inputs import columns, load, other_epoch


def describe(job: Job) -> None:
    recording, main = load(job)
    size = job.settings["attractor"]["topology_bin"]

    def barcode(counts: np.ndarray) -> Barcode:
        return barcodes.exact_barcode(barcodes.embedded_counts(counts), job.settings["topology"])

    bars: list[barcodes.Columns] = []
    nulls: list[barcodes.Columns] = []
    curves, clouds = [], []
    if job.as_published:
        text = "Chaudhuri et al. judged one long bar by eye, so the default rule counts the holes."
        job.note("topology", text)
    sleep = ["rem", "nrem"] if job.settings["task"] == "head_direction" else []
    for epoch in dict.fromkeys([main.epoch, *sleep]):
        counts = other_epoch(job, recording, main, epoch, size, f"topology of {epoch}")
        if counts is None:
            continue
        state_bars, shuffled = barcodes.judge(
            job, counts.values, barcode, epoch, has_published_rule=False
        )
        bars, nulls = bars + state_bars, nulls + shuffled
        cloud = barcodes.embedded_counts(counts.values)
        curves.append(barcodes.dimension_curve(job, cloud, "correlation_dimension", epoch))
        clouds.append({"epoch": epoch} | columns("dimension", cloud[:, :3]))
    if not bars:
        return job.skip("topology", "No epoch is long enough for a barcode.")
    parts = {"": bars, "_shuffles": nulls, "_dimension": curves, "_cloud": clouds}
    for name, tables in parts.items():
        job.table(f"topology{name}", *tables)

"""The shape of each state's cloud."""

from collections import defaultdict

from spikefold.analysis.topology import Barcode
from spikefold.pipeline.job import Job
from spikefold.studies import barcodes
from spikefold.studies.inputs import columns, load, other_epoch
from spikefold.studies.views import View, views_of


def describe(job: Job) -> None:
    recording, main = load(job)
    size = job.settings["attractor"]["topology_bin"]

    def barcode(view: View) -> Barcode:
        counts, settings = view.counts.values[view.rows], job.settings["topology"]
        if job.as_published:
            return barcodes.exact_barcode(barcodes.embedded_counts(counts), settings)
        return barcodes.averaged_barcode(counts, settings)

    tables: dict[str, list[barcodes.Columns]] = defaultdict(list)
    if job.as_published:
        text = "Chaudhuri et al. judged one long bar by eye, so the default rule counts the loops."
        job.note("topology", text)
    sleep = ["rem", "nrem"] if job.settings["task"] == "head_direction" else []
    for epoch in dict.fromkeys([main.epoch, *sleep]):
        counts = other_epoch(job, recording, main, epoch, size, f"topology of {epoch}")
        if counts is None:
            continue
        views = views_of(job, recording, counts, is_main=epoch == main.epoch)
        judged = barcodes.judge_views(job, views, barcode, has_published_rule=False)
        for name, parts in judged.items():
            tables[name] += parts
        cloud = barcodes.embedded_counts(counts.values)
        curve = barcodes.dimension_curve(job, cloud, "correlation_dimension", epoch)
        tables["topology_dimension"].append(curve)
        tables["topology_cloud"].append({"epoch": epoch} | columns("dimension", cloud[:, :3]))
    if not tables:
        return job.skip("topology", "No epoch is long enough for a barcode.")
    for name, parts in tables.items():
        job.table(name, *parts)

"""Fetch a file. The mirror is no parameter: a checksum, not its source, identifies a file."""

from spikefold.pipeline.job import run

run(snakemake, mirror=snakemake.config.get("mirror"))

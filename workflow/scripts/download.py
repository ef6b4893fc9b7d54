"""Fetch a file. The mirror is no parameter: a checksum, not its source, identifies a file."""

from spikefold.pipeline.fork_server import launch

launch(snakemake, mirror=snakemake.config.get("mirror"))

"""Run the step that the rule names in `params.job`."""

from spikefold.pipeline.job import run

run(snakemake)

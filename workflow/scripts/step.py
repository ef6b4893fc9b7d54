"""Run the step that the rule names in `params.job`."""

import signal

signal.signal(signal.SIGINT, signal.SIG_DFL)  # an interrupt during the imports needs no traceback

from spikefold.pipeline.job import run  # noqa: E402

run(snakemake)

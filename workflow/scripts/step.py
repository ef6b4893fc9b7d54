"""Run the step that the rule names in `params.job`."""

import gc
import signal

signal.signal(signal.SIGINT, signal.SIG_DFL)  # an interrupt during the imports needs no traceback
gc.set_threshold(50_000)  # imports, numba and matplotlib make many objects and little garbage

from spikefold.pipeline.fork_server import launch  # noqa: E402

launch(snakemake)

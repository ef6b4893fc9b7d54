"""What many steps read first, and the shapes of table that many write."""

from dataclasses import replace

import numpy as np
import pandas as pd

from spikefold.activity import Activity
from spikefold.binning import bin_spikes
from spikefold.io.store import load_recording
from spikefold.pipeline.job import Job
from spikefold.recording import Recording


def load(job: Job, with_lfp: bool = False) -> tuple[Recording, Activity]:
    """The recording, and the counts of the population's kept units in the main epoch."""
    return load_recording(job.inputs["recording"], with_lfp), Activity.load(job.inputs["counts"])


def unit_rows(recording: Recording, like: Activity) -> np.ndarray:
    return pd.Index(recording.units["unit"]).get_indexer(pd.Index(like.units))


def rebin(
    recording: Recording, like: Activity, epoch: str | np.ndarray, bin_size: float
) -> Activity:
    """Counts of the same units in another epoch (or intervals), at the nearest possible size."""
    name, spans = (epoch, recording.epoch(epoch)) if isinstance(epoch, str) else (like.epoch, epoch)
    # Contexts cover the task; sleep and rest lie outside them.
    source = recording if name == like.epoch else replace(recording, contexts={})
    counts = bin_spikes(source, spans, recording.possible_bin(bin_size))
    return replace(counts.take_cells(unit_rows(recording, like)), epoch=name)


def columns(prefix: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """A matrix as the columns prefix_1, prefix_2, ..."""
    return {f"{prefix}_{number}": column for number, column in enumerate(values.T, 1)}

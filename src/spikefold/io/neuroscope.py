"""Neuroscope and Klusters files: .res, .clu, .xml and .whl."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from spikefold.errors import InputError
from spikefold.io.tables import read_matrix
from spikefold.recording import Signal, unit_table

WHL_RATE = 39.0625  # Hz: one frame per 32 samples of the 1250 Hz LFP
FIRST_UNIT = 2  # clusters 0 and 1 hold artefacts and unsorted spikes


def read_sampling_rate(xml: Path) -> float:
    try:
        return float(ElementTree.parse(xml).findtext("acquisitionSystem/samplingRate", ""))
    except (ElementTree.ParseError, ValueError):
        raise InputError(
            f"{xml} gives no acquisitionSystem/samplingRate. Use the session's Neuroscope file."
        ) from None


def read_spikes(
    groups: dict[int, tuple[Path, Path]], sampling_rate: float
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Units, named group.cluster, and their spike times, from each group's (.res, .clu)."""
    names, shanks, trains = [], [], []
    for group, (res, clu) in sorted(groups.items()):
        samples = read_matrix(res)[:, 0]
        clusters = read_matrix(clu)[1:, 0].astype(int)  # the first line counts the clusters
        if len(samples) != len(clusters):
            raise InputError(
                f"{res} has {len(samples)} spikes but {clu} labels {len(clusters)}. "
                "One may be cut short: copy both again."
            )
        for cluster in np.unique(clusters[clusters >= FIRST_UNIT]):
            names.append(f"{group}.{cluster}")
            shanks.append(group)
            trains.append(samples[clusters == cluster] / sampling_rate)
    return unit_table(names).assign(group=shanks), trains


def read_whl(path: Path) -> Signal:
    """The midpoint of two LEDs in pixels; NaN when either is lost."""
    leds = read_matrix(path)
    if leds.shape[1] != 4:
        raise InputError(f"{path} has {leds.shape[1]} columns. Give x and y of each of two LEDs.")
    leds[leds == -1] = np.nan
    return Signal(np.arange(len(leds)) / WHL_RATE, (leds[:, :2] + leds[:, 2:]) / 2, "px")

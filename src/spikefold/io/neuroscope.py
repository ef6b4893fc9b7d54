"""Neuroscope and Klusters files: .res, .clu, .xml, .whl and .evt."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from spikefold.errors import InputError
from spikefold.io.tables import read_matrix, read_text
from spikefold.recording import Signal, unit_table

WHL_RATE = 39.0625  # Hz: one frame per 32 samples of the 1250 Hz LFP
FIRST_UNIT = 2  # clusters 0 and 1 hold artefacts and unsorted spikes


def read_setting(xml: Path, name: str = "acquisitionSystem/samplingRate") -> float:
    try:
        return float(ElementTree.parse(xml).findtext(name, ""))
    except (ElementTree.ParseError, ValueError, OSError):
        raise InputError(f"{xml} gives no {name}. Use the session's Neuroscope file.") from None


def find_groups(path: Path, files: list[Path]) -> dict[int, tuple[Path, Path]]:
    """The (.res, .clu) pair of each electrode group among one session's `files`."""
    parts = [m for file in files if (m := re.fullmatch(r"(.*)\.(res|clu)\.(\d+)", file.name))]
    if len(sessions := sorted({match[1] for match in parts})) != 1:
        raise InputError(
            f"{path} holds .res.N and .clu.N files of {len(sessions)} sessions {sessions or ''}. "
            "Give the path of one session's .xml file."
        )
    base = files[0].parent / sessions[0]
    return {int(m[3]): (Path(f"{base}.res.{m[3]}"), Path(f"{base}.clu.{m[3]}")) for m in parts}


def read_spikes(
    groups: dict[int, tuple[Path, Path]], sampling_rate: float
) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Units, named group.cluster, and their spike times, from each group's (.res, .clu)."""
    names, shanks, trains = [], [], []
    for group, (res, clu) in sorted(groups.items()):
        samples = read_matrix(res)[:, 0] if read_text(res).strip() else np.empty(0)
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


def read_leds(path: Path) -> np.ndarray:
    """x and y of two LEDs in pixels; NaN where one is lost."""
    leds = read_matrix(path)
    if leds.shape[1] != 4:
        raise InputError(f"{path} has {leds.shape[1]} columns. Give x and y of each of two LEDs.")
    return np.where(leds == -1, np.nan, leds)


def read_whl(path: Path) -> Signal:
    """The midpoint of the two LEDs."""
    leds = read_leds(path)
    return Signal(np.arange(len(leds)) / WHL_RATE, (leds[:, :2] + leds[:, 2:]) / 2, "px")


def read_evt(path: Path) -> pd.DataFrame:
    """Start, stop and peak in ms, from rows of a time and a text that says which it is."""
    events: list[dict[str, Any]] = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        found = re.fullmatch(
            r"\s*(\d+\.?\d*(?:e[-+]?\d+)?)\s+(.*?)(?<![a-z])(start|beginning|peak|stop|end)(?![a-z])(.*)",
            line,
            re.I,
        )
        kind = (
            {"beginning": "start", "end": "stop"}.get(found[3].lower(), found[3].lower())
            if found
            else ""
        )
        if found and kind == "start" and (not events or "stop" in events[-1]):
            events.append({"start": float(found[1]), "label": found[2].strip() or found[4].strip()})
        elif found and events and not {kind, "stop"} & set(events[-1]):
            events[-1][kind] = float(found[1])
        elif line.strip():
            raise InputError(
                f"{path}, line {number}: '{line[:60]}' is not the next start, peak or stop of an"
                " event. Correct it, or save the events as a table."
            )
    if not events or "stop" not in events[-1]:
        raise InputError(f"{path} is empty or ends inside an event. Copy it again.")
    return pd.DataFrame(events)

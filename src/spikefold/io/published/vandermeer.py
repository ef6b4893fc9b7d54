"""The T-maze of van der Meer, Carey and Tanaka 2017, with rest before and after."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spikefold.errors import Caution
from spikefold.io.measures import CENTIMETRES_PER, symbol
from spikefold.io.published.matlab import layout, load
from spikefold.recording import Recording, Signal, unit_table
from spikefold.segments import duration, subtract

HOLE = 5.0  # s without a spike of any unit


@layout
def read(files: list[Path]) -> Recording:
    spikes = load(files, "Spikes.mat")["S"]
    keys = load(files, "ExpKeys.mat")["ExpKeys"]
    metadata = load(files, "metadata.mat")["metadata"]
    trains = [np.atleast_1d(train).astype(float) for train in spikes["t"]]
    notes: list[str] = []
    position = _position(load(files, "pos*.mat"), keys, notes)
    trials = pd.concat(
        _events(metadata["taskvars"][f"trial_iv_{key}"]).assign(label=side)
        for key, side in (("L", "left"), ("R", "right"))
    ).sort_values("start", ignore_index=True)
    pooled = np.sort(np.concatenate(trains))
    holes = np.column_stack([pooled[:-1], pooled[1:]])[np.diff(pooled) > HOLE]
    runs = [subtract(span[None], holes) for span in trials[["start", "stop"]].to_numpy()]
    if silent := [row for row, parts in enumerate(runs) if not len(parts)]:
        notes.append(f"Left out {len(silent)} trials in which no unit has a spike.")
    trials = trials.drop(index=silent).reset_index(drop=True)
    trials[["start", "stop"]] = [parts[np.diff(parts).argmax()] for parts in runs if len(parts)]
    on_track = _on_track(keys)
    task = subtract(on_track, holes)
    if cut := duration(on_track) - duration(task):
        notes.append(
            f"The source has no spikes in {cut:.0f} s of the task, before and after each run. That"
            " time is cut from the task and its trials."
        )
    epochs = {"wake": task, "trials": trials[["start", "stop"]].to_numpy()}
    for name, key in (("pre", "prerecord"), ("post", "postrecord")):
        if np.size(keys.get(key, [])):
            epochs[name] = keys[key]
        else:
            notes.append(f"ExpKeys has no {key}, so there is no epoch '{name}'.")
    events = {"trials": trials}
    if "SWRtimes" in metadata:
        events["marked_ripples"] = _events(metadata["SWRtimes"])
    else:
        notes.append("metadata has no SWRtimes, so there are no marked_ripples.")
    labels = [str(label) for label in spikes["label"]]
    quality = ["poorly isolated" if label.endswith("._t") else "good" for label in labels]
    return Recording(
        units=unit_table(labels, "CA1").assign(quality=quality),
        spike_times=trains,
        epochs=epochs,
        behavior={"position": position},
        events=events,
        notes=notes,
    )


def _events(source: dict[str, np.ndarray]) -> pd.DataFrame:
    bounds = {"start": source["tstart"], "stop": source["tend"]}
    return pd.DataFrame({name: np.ravel(times).astype(float) for name, times in bounds.items()})


def _on_track(keys: dict[str, Any]) -> np.ndarray:
    if "task" not in keys and "TimeOnTrack" in keys:
        return np.c_[keys["TimeOnTrack"], keys["TimeOffTrack"]].astype(float)
    return np.reshape(keys["task"], (-1, 2)).astype(float)


def _position(variables: dict[str, Any], keys: dict[str, Any], notes: list[str]) -> Signal:
    """The lab's loader gives pixels unless it is passed convFact, and may not say which it did."""
    tracking = variables["pos" if "pos" in variables else "position"]
    points = tracking["data"].T.astype(float)
    unit = symbol(str(tracking.get("units", "")))
    if unit is None and "realTrackDims" in keys and "convFact" in keys:
        width = np.ptp(np.nanpercentile(points, [1, 99], axis=0), axis=0).max()
        in_pixels = width > np.max(keys["realTrackDims"]) * np.sqrt(np.mean(keys["convFact"]))
        unit = "px" if in_pixels else "cm"
    if unit == "px":
        points = points / keys["convFact"]
        notes.append("The position is in pixels, and is converted to cm by ExpKeys.convFact.")
    elif unit in CENTIMETRES_PER:
        points = points * CENTIMETRES_PER[unit]
    else:
        notes.append(
            Caution(
                "The position gives no unit, and ExpKeys lacks realTrackDims or convFact, so it is"
                " taken as cm. If it is in pixels, add both to ExpKeys."
            )
        )
    return Signal(tracking["tvec"], points, "cm")

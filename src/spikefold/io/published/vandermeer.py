"""The T-maze of van der Meer, Carey and Tanaka 2017, with rest before and after."""

from pathlib import Path

import numpy as np
import pandas as pd

from spikefold.io.published.matlab import load
from spikefold.recording import Recording, Signal, unit_table
from spikefold.segments import duration, subtract

HOLE = 5.0  # s without a spike of any unit


def read(files: list[Path]) -> Recording:
    spikes = load(files, "Spikes.mat")["S"]
    position = load(files, "pos.mat")["position"]
    keys = load(files, "ExpKeys.mat")["ExpKeys"]
    metadata = load(files, "metadata.mat")["metadata"]

    def events(source: dict[str, np.ndarray]) -> pd.DataFrame:
        return pd.DataFrame({"start": source["tstart"], "stop": source["tend"]})

    trials = pd.concat(
        events(metadata["taskvars"][f"trial_iv_{key}"]).assign(label=side)
        for key, side in (("L", "left"), ("R", "right"))
    ).sort_values("start", ignore_index=True)
    pooled = np.sort(np.concatenate(spikes["t"]))
    holes = np.column_stack([pooled[:-1], pooled[1:]])[np.diff(pooled) > HOLE]
    runs = [subtract(span[None], holes) for span in trials[["start", "stop"]].to_numpy()]
    trials[["start", "stop"]] = [parts[np.diff(parts).argmax()] for parts in runs]
    task = subtract(keys["task"][None], holes)
    labels = [str(label) for label in spikes["label"]]
    quality = ["poorly isolated" if label.endswith("._t") else "good" for label in labels]
    return Recording(
        units=unit_table(labels, "CA1").assign(quality=quality),
        spike_times=list(spikes["t"]),
        epochs={
            "wake": task,
            "trials": trials[["start", "stop"]].to_numpy(),
            "pre": keys["prerecord"],
            "post": keys["postrecord"],
        },
        behavior={"position": Signal(position["tvec"], position["data"].T, "cm")},
        events={"trials": trials, "marked_ripples": events(metadata["SWRtimes"])},
        notes=[
            f"The source has no spikes in {np.ptp(keys['task']) - duration(task):.0f} s of the"
            " task, before and after each run. That time is cut from the task and its trials."
        ],
    )

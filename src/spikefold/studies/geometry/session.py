"""A recording's populations as the study selects, bins and embeds them."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from spikefold import behavior
from spikefold.activity import Activity, smooth
from spikefold.analysis.folds import Fold, blocked_folds, random_folds
from spikefold.errors import InputError
from spikefold.io.store import load_recording
from spikefold.manifolds.isomap import Isomap
from spikefold.pipeline.job import Job
from spikefold.segments import interval_index
from spikefold.studies.inputs import named_events, note_bin_size, rebin

LANDMARKS, STEPS = 150, 60


def embed(values: np.ndarray, own: dict[str, Any], dimensions: int = 3) -> np.ndarray:
    """`own` is the config's `geometry` section."""
    model = Isomap(dimensions, own["n_neighbors"], n_landmarks=LANDMARKS, random_state=0)
    return model.fit_transform(values)


def smooth_roots(counts: Activity, n_bins: float = 2) -> np.ndarray:
    """Root rates, smoothed by a Gaussian of `n_bins`."""
    return smooth(np.sqrt(counts.values / counts.bin_size), counts.segments, n_bins)


def halves(job: Job, times: np.ndarray) -> list[Fold]:
    if job.settings["validation"]["split"] == "random":
        return random_folds(len(times), 2, job.rng("halves"))
    return blocked_folds(times, 2, job.settings["validation"]["gap"])


class Session:
    """`counts` holds the populations that have enough cells, all on the same bins."""

    def __init__(self, job: Job, *figures: str, with_lfp: bool = False) -> None:
        self.job, self.own = job, job.settings["geometry"]
        self.recording = load_recording(job.inputs["recording"], with_lfp)
        self.counts: dict[str, Activity] = {}
        for name, path in zip(job.settings["populations"], job.inputs["counts"], strict=True):
            main = Activity.load(path)
            self.epoch = main.epoch
            counts = rebin(self.recording, main, main.epoch, self.own["bin_size"])
            if len(set(counts.contexts)) > 1:
                raise InputError(
                    "the geometry study takes one context. Set activity.epoch to one's time."
                )
            kept = np.flatnonzero(
                counts.values.mean(axis=0) > self.own["min_rate"] * counts.bin_size
            )
            if len(kept) >= self.own["min_cells"]:
                self.counts[name] = counts.take_cells(kept)
            if len(kept) < len(counts.units) or name not in self.counts:
                verdict = (
                    ""
                    if name in self.counts
                    else f" That is fewer than {self.own['min_cells']}, so it is left out."
                )
                job.note(
                    "units",
                    f"In '{name}', {len(kept)} of {len(counts.units)} units pass"
                    f" geometry.min_rate.{verdict}",
                    "skipped" if verdict else "note",
                )
        self.bins = counts
        note_bin_size(job, counts.bin_size, self.own["bin_size"])
        for figure in () if self.counts else figures:
            job.skip(
                figure, f"No population has {self.own['min_cells']} units (geometry.min_cells)."
            )

    def measured(self, times: np.ndarray) -> np.ndarray:
        """x, y and speed."""
        position, speed = (
            behavior.variable(self.recording, name) for name in ("position", "speed")
        )
        if position.values.shape[1] != 2:
            raise InputError("the geometry study needs a position with x and y. Name both columns.")
        return np.hstack([position.at(times), speed.at(times)])

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The labelled trials; of a table with a column `correct`, only the correct ones."""
        if "label" not in self.recording.events.get("trials", ()):
            return pd.DataFrame({"start": [], "stop": [], "label": []})
        table = named_events(self.recording, "trials")
        return table[table["correct"] == 1].reset_index(drop=True) if "correct" in table else table

    @cached_property
    def laps(self) -> pd.DataFrame:
        """For each bin: its `trial` (-1 for none), that trial's `label`, and the share of the
        trial's way that is behind the animal (`progress`)."""
        trial = interval_index(self.bins.times, self.trials[["start", "stop"]].to_numpy())
        speed = np.nan_to_num(self.measured(self.bins.times)[:, 2])
        # Standing still must not count as distance, however the tracking jitters.
        steps = pd.Series(np.where(speed > 0.15 * np.percentile(speed, 90), speed, 0)).groupby(
            trial
        )
        progress = ((steps.cumsum() - steps.obj / 2) / steps.transform("sum")).where(trial >= 0)
        label = np.append(self.trials["label"].to_numpy(dtype=str), "")[trial]
        return pd.DataFrame({"trial": trial, "label": label, "progress": progress})

    def linearised(self, places: np.ndarray) -> np.ndarray:
        """For an x and y in each bin: the nearest share of the way of that trial's kind."""
        result, true = np.full(len(places), np.nan), self.measured(self.bins.times)[:, :2]
        known = np.isfinite(true + places).all(axis=1)
        for _, own in self.laps[known].dropna().groupby("label"):
            step = np.minimum(own["progress"].to_numpy() * STEPS, STEPS - 1) // 1
            way = pd.DataFrame(true[own.index]).groupby(step).median()
            result[own.index] = (way.index[KDTree(way).query(places[own.index])[1]] + 0.5) / STEPS
        return result

    def smooth_cloud(self, values: np.ndarray) -> np.ndarray:
        """The 3-D manifold of counts in the session's bins, smoothed over two bins."""
        return embed(smooth_roots(replace(self.bins, values=values)), self.own)

"""The data of the explorer: a line of JSON for each dataset and population."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from spikefold.explorer import overlays
from spikefold.explorer.moments import Moments, numbers
from spikefold.explorer.overlays import Overlay
from spikefold.explorer.packing import Packer
from spikefold.explorer.thinning import Thinned, thin
from spikefold.io.store import load_recording
from spikefold.pipeline.job import Job, log
from spikefold.pipeline.paths import folder_name
from spikefold.recording import Recording
from spikefold.stored import MANIFOLDS, replay
from spikefold.stored.files import Files
from spikefold.stored.manifold import Manifold, Trajectory

MOST_BYTES = 300_000
MOST_POINTS, FEWEST_POINTS = 3000, 750  # of a manifold; many cells or methods leave room for fewer
SLEEP_SHARE, BURST_SHARE = 1 / 3, 1 / 2  # of that number
LONGEST_STEP = 0.45  # s between points of waking; sleep, bursts and trials change too fast for any
Fits = list[tuple[Manifold, list[Overlay]]]


def write(job: Job) -> None:
    # All recordings lie in one results folder, wherever Snakemake has put that.
    results = next((Path(path).parents[1] for path in job.inputs["recordings"]), Path())
    with open(job.outputs["explorer"], "w", encoding="ascii") as file:
        for name, settings in job.settings["datasets"].items():
            for line in of_dataset(name, results / folder_name(name), settings):
                log.info("%s: %d kB", name, len(line) // 1000)
                print(line, file=file)


def of_dataset(name: str, folder: Path, settings: dict[str, Any]) -> Iterator[str]:
    recording = load_recording(folder / "recording.nwb", with_lfp=False)
    for population in settings["populations"]:
        files = Files(folder, population)
        try:
            if fits := fits_of(files, recording, settings):
                cells, epoch = files.counts.units, files.counts.epoch
                yield payload(name, fits, Moments(recording, cells, epoch, settings["task"]))
        except Exception as error:  # a fault here must not cost every dataset its report
            log.exception("%s, %s: no explorer", name, population)
            why = f"{type(error).__name__}: {error} (see logs/explorer.log)"
            yield Packer().text({"dataset": name, "population": population, "error": why})


def fits_of(files: Files, recording: Recording, settings: dict[str, Any]) -> Fits:
    epochs, fits = overlays.Epochs(recording, files.counts.epoch, settings), []
    for study in (study for study in MANIFOLDS if study in settings["studies"]):
        for manifold in MANIFOLDS[study](files):
            layers = [*overlays.stored(manifold), *epochs.on(manifold)]
            if study == "replay" and (bursts := replay.bursts(files)):
                layers.append(overlays.burst_paths(manifold, bursts))
            fits.append((manifold, layers))
    return fits


def payload(dataset: str, fits: Fits, moments: Moments) -> str:
    """With as many points as fit."""
    first, most = fits[0][0], MOST_POINTS
    sample = thin(first.segments, most)
    moments.sort_cells(first.times[sample.rows], first.bin_size)
    while True:
        text = _Builder(moments, most).text(dataset, fits)
        if len(text) <= MOST_BYTES or most == FEWEST_POINTS:
            return text
        most = max(FEWEST_POINTS, int(0.9 * most * MOST_BYTES / len(text)))


class _Builder:
    """Manifolds and overlays on the same bins share one timeline of behaviour and counts."""

    def __init__(self, moments: Moments, most: int) -> None:
        self.moments, self.most, self.packer = moments, most, Packer()
        self.timelines: list[dict[str, Any]] = []
        self._known: dict[tuple[bytes, float], tuple[int, Thinned]] = {}

    def text(self, dataset: str, fits: Fits) -> str:
        moments = self.moments
        return self.packer.text(
            {
                "dataset": dataset,
                "population": fits[0][0].population,
                "cells": moments.cells.tolist(),
                "n_cells": moments.n_cells,
                "cell_order": moments.order,
                "rate_unit": "Hz" if moments.recording.traces is None else "events/s",
                "path": moments.path,
                "manifolds": [self._manifold(*fit) for fit in fits],
                "timelines": self.timelines,
            }
        )

    def _manifold(self, manifold: Manifold, layers: list[Overlay]) -> dict[str, Any]:
        whole = "" if manifold.trials is None else "trials"
        index, shown = self._timeline(manifold, len(manifold.times), self.most, whole)
        cloud = manifold.point_cloud
        entry = {
            "study": manifold.study,
            "method": manifold.method,
            "label": manifold.label,
            "about": manifold.about,
            "angles": manifold.circular and cloud is None,
            "timeline": index,
            "points": self.packer.columns(
                (manifold.coordinates if cloud is None else cloud)[shown.rows]
            ),
            "curve": None if manifold.curve is None else self.packer.columns(manifold.curve),
            "overlays": [self._overlay(layer) for layer in layers],
        }
        if cloud is not None:
            title, unit = (
                ("Fitted angle", "rad") if manifold.circular else ("Fitted coordinate", "")
            )
            along = manifold.coordinates[shown.rows, 0]
            if manifold.curve is None:
                entry["about"] = f"{manifold.about} Uncertain bins lie nearer the ring's centre."
            entry["fitted"] = numbers(self.packer, title, unit, along, manifold.circular)
        return entry

    def _overlay(self, overlay: Overlay) -> dict[str, Any]:
        path = overlay.trajectory
        most = int(self.most * (BURST_SHARE if overlay.bursts else SLEEP_SHARE))
        are_events = overlay.bursts or np.diff(path.segments).all()
        index, shown = self._timeline(path, overlay.n_bins, most, "events" if are_events else "")
        titles = dict(zip(np.unique(path.segments), overlay.bursts, strict=False))
        ranks = dict(zip(titles, overlay.ranks, strict=False))
        listed = [n for n in np.unique(path.segments[shown.rows]) if n in titles]
        return {
            "name": overlay.name,
            "about": overlay.about,
            "timeline": index,
            "points": self.packer.columns(path.coordinates[shown.rows]),
            "bursts": [titles[n] for n in listed],
            "strongest": int(np.argmin([ranks[n] for n in listed])) if ranks else 0,
        }

    def _timeline(
        self, path: Trajectory, n_bins: int, most: int, whole: str
    ) -> tuple[int, Thinned]:
        """`whole` says what the segments are, if none may be cut."""
        key = path.times.tobytes() + path.segments.tobytes(), path.bin_size
        if key in self._known:
            return self._known[key]
        trials = path.trials if isinstance(path, Manifold) else None
        is_slow = isinstance(path, Manifold) and not whole
        stride = int(LONGEST_STEP / path.bin_size) if is_slow else 1
        shown = thin(path.segments, most, stride, bool(whole))
        times, width = path.times[shown.rows], shown.stride * path.bin_size
        shift = 0 if shown.stride % 2 else path.bin_size / 2  # from a point to its window's centre
        self.timelines.append(
            {
                "runs": self.packer.add(shown.runs, 1),
                "width": width,
                "shift": shift,
                "whole_runs": bool(whole),
                "counts": self.moments.packed_counts(self.packer, times + shift, width),
                "variables": self.moments.variables(
                    self.packer, times, None if trials is None else trials.iloc[shown.rows]
                ),
                "thinning": _described(shown, n_bins, len(path.times), path.bin_size, whole),
            }
        )
        self._known[key] = len(self.timelines) - 1, shown
        return self._known[key]


def _described(shown: Thinned, n_bins: int, n_placed: int, bin_size: float, whole: str) -> str:
    bins, n_runs = f"{n_bins:,} bins of {bin_size:.3g} s", shown.runs[-1] + 1
    if len(shown.rows) == n_bins:
        return f"all {bins}"
    how = [f"one in {shown.stride}"] if shown.stride > 1 else []
    if whole:
        how.append(f"{n_runs:,} whole {whole.removesuffix('s') if n_runs == 1 else whole}")
    elif shown.has_holes or n_placed < n_bins:
        how.append(
            "in one stretch" if n_runs == 1 else f"in {n_runs:,} stretches spread over the time"
        )
    return f"thinned to {len(shown.rows):,} of {bins} ({', '.join(how)})"

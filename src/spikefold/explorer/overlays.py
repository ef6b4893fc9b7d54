"""Sleep and bursts in the coordinates of a waking fit, which is never refitted for them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spikefold import methods
from spikefold.activity import Activity, unit_length
from spikefold.analysis.bursts import event_bins
from spikefold.analysis.folds import evenly, stretches
from spikefold.claims import NOT_SHOWN, SHOWN
from spikefold.method_catalog import built_in
from spikefold.recording import Recording
from spikefold.segments import intersect, subtract
from spikefold.stored.manifold import Manifold, Trajectory
from spikefold.stored.replay import Bursts
from spikefold.studies.inputs import rebin

SLEEP = "rem", "nrem"
MOST_EPOCHS, SLEEP_BINS, FEWEST_BINS = 3, 1000, 10
MOST_BURSTS = 60
PLACED = "The waking fit places every bin somewhere, so lying on the manifold is no evidence."


@dataclass(frozen=True)
class Overlay:
    """`n_bins` is how many there are before any thinning. Each of `bursts` titles a segment,
    and `ranks` orders them, with 0 for the strongest.
    """

    name: str
    trajectory: Trajectory
    n_bins: int
    about: str = ""
    bursts: list[str] = field(default_factory=list)
    ranks: list[int] = field(default_factory=list)


def stored(manifold: Manifold) -> list[Overlay]:
    """Those that a study embedded together with waking."""
    return [Overlay(name, path, len(path.times)) for name, path in manifold.overlays.items()]


class Epochs:
    """The epochs beside the main one, sleep first, for any of a population's models."""

    def __init__(self, recording: Recording, main: str, settings: dict[str, Any]) -> None:
        self.recording, self.settings = replace(recording, contexts={}), settings
        self.spans = {
            name: spans if name in SLEEP else subtract(spans, recording.epochs[main])
            for name, spans in sorted(recording.epochs.items(), key=lambda e: e[0] not in SLEEP)
            if name != main
        }
        self._binned: dict[tuple[str, float, bytes], tuple[Activity, int]] = {}

    def on(self, manifold: Manifold) -> list[Overlay]:
        like = manifold.counts
        has_model = manifold.model_path is not None and manifold.method in built_in()
        # A trial's features know only its past, which means nothing outside a trial.
        if like is None or not has_model or manifold.trials is not None:
            return []
        names = [
            name
            for name, spans in self.spans.items()
            if (np.diff(spans) // like.bin_size).sum() >= FEWEST_BINS and self._covered(spans, like)
        ]
        if names:
            manifold = _placing_exactly(manifold)
        overlays = []
        for name in names[:MOST_EPOCHS]:
            key = name, like.bin_size, like.units.tobytes()
            if key not in self._binned:
                counts = rebin(self.recording, like, self.spans[name], like.bin_size)
                n_bins = len(counts.times)
                self._binned[key] = counts.take(stretches(n_bins, SLEEP_BINS)), n_bins
            counts, n_bins = self._binned[key]
            if counts.values.any():
                overlays.append(
                    Overlay(name, place(manifold, counts, self.settings), n_bins, PLACED)
                )
        return overlays

    def _covered(self, spans: np.ndarray, like: Activity) -> bool:
        """Stored counts and frames may be lacking in an epoch."""
        if (binned := self.recording.binned) is None:
            return True
        return bool(
            (np.diff(intersect(spans, binned.intervals)) // like.bin_size).sum() >= FEWEST_BINS
        )


def _placing_exactly(manifold: Manifold) -> Manifold:
    """A recall below 1 is measured on waking samples, which sleep is unlike."""
    own = replace(manifold)  # loads its own model, so the caller's stays as stored
    recalls = [name for name in own.model.get_params() if name.endswith("recall")]
    own.model.set_params(**dict.fromkeys(recalls, 1))
    return own


def place(manifold: Manifold, counts: Activity, settings: dict[str, Any]) -> Trajectory:
    """New counts, prepared as the study prepared its own, in the space that is drawn."""
    if manifold.study == "variability":
        settings = {**settings, "activity": {**settings["activity"], "sqrt": False}}
    features = methods.features(manifold.method, counts, settings)
    if manifold.study == "compare" and features is not counts and settings["unit_length"]:
        features = replace(features, values=unit_length(features.values))
    method = methods.load(manifold.method)
    if manifold.point_cloud is None:
        points = method.transform(manifold.model, features)
    else:
        points = method.picture(manifold.model, features)["cloud"]
        points = points[:, : manifold.point_cloud.shape[1]]
    return Trajectory(
        coordinates=points, times=counts.times, segments=counts.segments, bin_size=counts.bin_size
    )


def burst_paths(manifold: Manifold, bursts: Bursts) -> Overlay:
    """Paths inferred as the study's were. Up to half are the strongest; the rest are spread."""
    table = bursts.table
    best = table[table["replay"]].nlargest(MOST_BURSTS // 2, "z_circular").index
    others = table.index.difference(best)
    chosen = table.loc[best.union(others[evenly(len(others), MOST_BURSTS - len(best))])]
    rows = np.isin(bursts.event, chosen["event"])
    inferred = manifold.model.infer(
        bursts.counts[rows], segments=bursts.event[rows], rate_scale=bursts.rate_scale
    )
    path = Trajectory(
        coordinates=inferred.path,
        times=event_bins(bursts.intervals, bursts.bin_size)[0][rows].mean(axis=1),
        segments=bursts.event[rows],
        bin_size=bursts.bin_size,
    )
    titles = [
        f"Burst {row.event} at {row.start:.1f} s, {row.epoch}: "
        + ("meets the criterion" if row.replay else "does not meet the criterion")
        for row in chosen.itertuples()
    ]
    strongest = chosen.sort_values(["replay", "z_circular"], ascending=False).index
    ranks = strongest.get_indexer(chosen.index).tolist()
    about = _judged(bursts)
    if len(chosen) < len(table):
        about += " The list favours the strongest."
    return Overlay("bursts", path, len(bursts.event), f"{about} {PLACED}", titles, ranks)


def _judged(bursts: Bursts) -> str:
    passing, verdicts = bursts.table["replay"], bursts.verdicts
    text = (
        f"Bursts that meet the criterion for replay: {passing.sum():,} of {len(passing):,}. Some"
        " meet it by chance, and it shows reactivation, not order."
    )
    if verdicts.get("") == SHOWN:
        return f"{text} Here more meet it than by chance."
    if epochs := [epoch for epoch in verdicts if verdicts[epoch] == SHOWN]:
        return f"{text} Here more meet it than by chance only in {', '.join(epochs)}."
    if NOT_SHOWN in verdicts.values():
        return f"{text} Here it is not shown that more meet it than by chance."
    return text

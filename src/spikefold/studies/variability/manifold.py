"""The study's method, with a map to the manifold and one back to rates."""

from collections.abc import Iterator
from copy import copy
from typing import Any, Self

import numpy as np

from spikefold import methods
from spikefold.activity import Activity
from spikefold.analysis.folds import Fold, blocked_folds, evenly
from spikefold.analysis.reconstruction import dimension_terms, reconstruction_score
from spikefold.method_catalog import declaration
from spikefold.pipeline.job import Job

SCORED = 1500  # samples behind a null fit's scores


class Manifolds:
    def __init__(self, job: Job, name: str | None = None) -> None:
        self.own = job.settings["variability"]
        self.name = name or self.own["method"]
        self.method = methods.load(self.name)
        self.settings = self.method.for_variability(job.settings)
        self.takes_counts = declaration(self.name, self.settings).takes == "counts"

    def reduced(self) -> Self:
        """The same at the size of a null fit. The paper fits its nulls as it does the data."""
        if self.settings["statistics"] == "paper":
            return self
        smaller = copy(self)
        smaller.settings = self.method.reduced(self.settings, self.own["null_landmarks"])
        return smaller

    def rates(self, counts: Activity) -> Activity:
        """Smoothed, with no root: the study asks about the rates themselves."""
        return counts.rates(self.settings["activity"]["smoothing"])

    def features(self, counts: Activity) -> Activity:
        return counts if self.takes_counts else self.rates(counts)

    def dimensions(self, counts: Activity) -> range:
        most = max(self.own["max_dimension"], self.own["n_components"] or 1)
        return range(1, min(most, len(counts.units)) + 1)

    def fit(self, features: Activity, dimension: int, seed: int) -> Any:
        return self.method.fit(features, dimension, self.settings, seed)

    def family(self, features: Activity, seed: int) -> Iterator[Any]:
        """A model of each dimension. Where it can, a method lays out one fit in each."""
        first, *others = self.dimensions(features)
        yield (model := self.fit(features, first, seed))
        if hasattr(model, "with_dimensions"):
            yield from model.with_dimensions(others)
        elif hasattr(model, "with_dimension"):
            yield from map(model.with_dimension, others)
        else:
            yield from (self.fit(features, dimension, seed) for dimension in others)

    def embed(self, model: Any, features: Activity) -> np.ndarray:
        return self.method.transform(model, features)

    def rebuild(self, model: Any, coordinates: np.ndarray, bin_size: float) -> np.ndarray:
        return model.inverse_transform(coordinates) / (bin_size if self.takes_counts else 1)

    def folds(self, counts: Activity) -> list[Fold]:
        """Blocks of time, or of whole trials, beyond the reach of their training's smoothing."""
        gap = max(self.settings["validation"]["gap"], 4 * self.settings["activity"]["smoothing"])
        if self.settings["task"] != "sweep":
            return blocked_folds(counts.times, self.own["folds"], gap)
        parts = np.array_split(np.unique(counts.segments), self.own["folds"])
        tested = [np.isin(counts.segments, part) for part in parts if len(part)]
        return [(np.flatnonzero(~rows), np.flatnonzero(rows)) for rows in tested]

    def scores(
        self, rates: np.ndarray, coordinates: np.ndarray, rebuilt: np.ndarray
    ) -> dict[str, Any]:
        error, emptiness = dimension_terms(rates, coordinates, rebuilt)
        scores = {
            "reconstruction": reconstruction_score(rates, rebuilt),
            "score": -max(error, emptiness),
        }
        return {"dimension": coordinates.shape[1], **scores, "error": error, "emptiness": emptiness}

    def scan(self, counts: Activity, seed: int) -> list[dict[str, Any]]:
        """The scores of every dimension, in sample."""
        features = self.features(counts)
        rows = evenly(len(counts.times), len(counts.times) if self.takes_counts else SCORED)
        rates, results = self.rates(counts).values[rows], []
        for model in self.family(features, seed):
            coordinates = self.embed(model, features.take(rows))
            results.append(
                self.scores(rates, coordinates, self.rebuild(model, coordinates, counts.bin_size))
            )
        return results

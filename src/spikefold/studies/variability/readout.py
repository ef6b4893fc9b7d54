"""Position read from the manifold on held-out time, for the data and for Poisson surrogates."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis.deviations import Deviations, deviations
from spikefold.analysis.folds import Fold, blocked_folds, evenly
from spikefold.analysis.gaussian_process import GaussianProcess
from spikefold.analysis.poisson_model import expected_counts
from spikefold.io.models import load_model
from spikefold.pipeline.job import Job, log
from spikefold.segments import subset_segments
from spikefold.studies.variability.manifold import Manifolds

STEP, BAND = 0.25, 5.0  # s


class Readout:
    """A manifold and a Gaussian process for each fold. Every surrogate shares them."""

    def __init__(
        self,
        job: Job,
        counts: Activity,
        position: np.ndarray,
        models: list[Any],
        published: bool = False,
    ) -> None:
        self.counts, self.position, self.models = counts, position, models
        self.manifolds = Manifolds(job)
        known = np.isfinite(self.position).all(axis=1)
        stride = max(1, round(STEP / self.counts.bin_size))
        self.step, sampled = stride * self.counts.bin_size, np.arange(0, len(known), stride)
        self.rows = sampled[known[sampled]]
        self.segments = subset_segments(
            self.counts.segments[sampled], np.flatnonzero(known[sampled])
        )
        self.folds: list[Fold] = self.manifolds.folds(self.counts)
        # Fields from training time alone would suit the decoders better than the data can.
        self.expected = expected_counts(self.counts.values, self.position)
        teacher = self._as_published(job) if published else self.counts
        features, self.decoders = self.manifolds.features(teacher), []
        for model, (train, _) in zip(self.models, self.folds, strict=True):
            rows = np.flatnonzero(known[train])[
                evenly(known[train].sum(), job.settings["validation"]["decoder_samples"])
            ]
            coordinates = self.manifolds.embed(model, features.take(train))[rows]
            self.decoders.append(
                GaussianProcess(max_rank=100).fit(coordinates, self.position[train][rows])
            )

    @classmethod
    def load(cls, job: Job, published: bool = False) -> Self:
        models = [model for _, model in load_model(job.inputs["fold_models"]).steps]
        position = np.load(job.inputs["variable"])["values"]
        return cls(job, Activity.load(job.inputs["counts"]), position, models, published)

    def _as_published(self, job: Job) -> Activity:
        """The paper's null has its own manifold, fitted to noise-free rates, and two folds."""
        teacher = self.draw(job.rng("teacher"))
        ideal = (
            teacher
            if self.manifolds.name == "pgplvm"
            else replace(self.counts, values=self.expected)
        )
        model = self.manifolds.fit(
            self.manifolds.features(ideal), self.models[0].n_components, job.seed("ideal")
        )
        self.folds, self.models = blocked_folds(self.counts.times, 2, 1.0), [model, model]
        return teacher

    def draw(self, rng: np.random.Generator) -> Activity:
        return replace(self.counts, values=rng.poisson(self.expected))

    def decode(self, counts: Activity) -> tuple[np.ndarray, Deviations]:
        """The decoded position at `rows`, and its deviations with lags in seconds."""
        features = self.manifolds.features(counts)
        mean, std = np.zeros((2, len(self.rows), self.position.shape[1]))
        for model, decoder, (_, test) in zip(self.models, self.decoders, self.folds, strict=True):
            if (own := np.isin(self.rows, test)).any():
                mean[own], std[own] = decoder.predict_with_std(
                    self.manifolds.embed(model, features.take(self.rows[own]))
                )
        found = deviations(
            self.position[self.rows], mean, std, self.segments, round(BAND / self.step)
        )
        return mean, replace(found, lag=found.lag * self.step)


def surrogates(job: Job) -> None:
    """One share of the surrogates. Each has its own seed, so any split gives the same numbers."""
    readout, own = Readout.load(job, job.as_published), job.settings["variability"]
    numbers = np.arange(int(job.names["part"]), own["surrogates"], own["jobs"])
    lags, detours = np.zeros((len(numbers), len(readout.rows)), np.float32), np.zeros(len(numbers))
    example = np.empty((0, readout.position.shape[1]))
    for row, number in enumerate(numbers):
        decoded, found = readout.decode(readout.draw(job.rng("surrogate", number)))
        lags[row] = found.lag
        detours[row] = found.detour.mean()
        example = example if row else decoded
        if row % 25 == 24:
            log.info("surrogate %d of %d", row + 1, len(numbers))
    np.savez_compressed(
        job.outputs["lags"], numbers=numbers, lags=lags, detours=detours, example=example
    )

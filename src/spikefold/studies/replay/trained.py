"""The trained model as a judge of new counts."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from spikefold.analysis import congruence
from spikefold.analysis.resampling import p_value
from spikefold.io.models import load_model
from spikefold.manifolds.pgplvm.estimator import PGPLVM
from spikefold.manifolds.pgplvm.trajectories import Trajectories
from spikefold.pipeline.job import Job
from spikefold.studies.inputs import columns

LEAST_Z = 3.0
BATCH = 20_000  # bins of surrogates held at once


@dataclass(frozen=True)
class Trained:
    """`labels` and `contexts` give the manifold and context of each training bin."""

    model: PGPLVM
    labels: np.ndarray
    contexts: np.ndarray

    @classmethod
    def load(cls, job: Job) -> Self:
        stored = np.load(job.inputs["manifolds"])
        return cls(load_model(job.inputs["model"]), stored["labels"], stored["contexts"])

    @property
    def spread(self) -> float:
        return congruence.within_spread(self.model.embedding_, self.labels)

    def infer(self, counts: np.ndarray, bins: int, scale: float) -> Trajectories:
        """`counts` stacks stretches of `bins` bins each."""
        return self.model.infer(counts, segments=np.arange(len(counts)) // bins, rate_scale=scale)

    def measures(self, found: Trajectories) -> dict[str, np.ndarray]:
        owner = np.repeat(
            np.arange(len(found.log_likelihood)), len(found.path) // len(found.log_likelihood)
        )
        fit = congruence.congruence(found.path, owner, self.model.embedding_, self.spread)
        shares = fit.shares(self.contexts)
        return {
            "log_likelihood": found.log_likelihood,
            "consistency": fit.consistency,
            "step_distance": fit.step_distance,
            "neighbor_distance": fit.neighbor_distance,
            "decoded_context": np.unique(self.contexts)[shares.argmax(axis=1)],
            **columns("manifold_share", fit.shares(self.labels)),
            **columns("context_share", shares),
        }

    def shuffled(
        self, counts: np.ndarray, kind: str, n: int, scale: float, rng: np.random.Generator
    ) -> Trajectories:
        most = max(1, BATCH // len(counts))
        parts = [
            self.infer(
                congruence.surrogates(counts, kind, min(most, n - done), rng), len(counts), scale
            )
            for done in range(0, n, most)
        ]
        return Trajectories(
            *map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True))
        )

    def judge(
        self,
        counts: np.ndarray,
        scale: float,
        n: int,
        rng: np.random.Generator,
        kinds: tuple[str, ...] = congruence.SHUFFLES,
    ) -> tuple[dict[str, Any], dict[str, Trajectories]]:
        """One stretch's measures and verdict (section 4.3), and its own and its shuffles' paths."""
        found = {"data": self.infer(counts, len(counts), scale)}
        row = {name: values[0] for name, values in self.measures(found["data"]).items()}
        for kind in kinds:
            found[kind] = self.shuffled(counts, kind, n, scale, rng)
            null = found[kind].log_likelihood
            row[f"z_{kind}"] = congruence.modified_z(row["log_likelihood"], null)
            # A shuffle that repeats the data must tie with it, whatever the rounding.
            row[f"p_{kind}"] = p_value(row["log_likelihood"] - 1e-6, null)
        row["above_all_circular"] = row["p_circular"] < 1.5 / (n + 1)
        near = row["neighbor_distance"] <= self.spread
        row["replay"] = bool(row["above_all_circular"] and row["z_circular"] > LEAST_Z and near)
        return row, found

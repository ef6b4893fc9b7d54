"""The trained model as a judge of new counts."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from spikefold.analysis import congruence
from spikefold.analysis.resampling import p_value
from spikefold.io.models import load_model
from spikefold.manifolds.pgplvm.estimator import PGPLVM
from spikefold.manifolds.pgplvm.trajectories import Trajectories
from spikefold.pipeline.job import Job
from spikefold.studies.inputs import columns

LEAST_Z = 3.0
TIE = 1e-6  # a shuffle that repeats the data must tie with it, whatever the rounding
ROUNDS = 3, 15  # shuffles after which a control that has lost is dropped
BATCH = 20_000  # bins of surrogates held at once


@dataclass(frozen=True)
class Trained:
    """`labels` and `contexts` give the manifold and context of each training bin.

    `misfit` says why the model cannot be trusted, if it failed on held-out runs. `uncounted`
    says why there is no count of manifolds; all bins then have one label.
    """

    model: PGPLVM
    labels: np.ndarray
    contexts: np.ndarray
    misfit: str = ""
    uncounted: str = ""

    @classmethod
    def load(cls, job: Job) -> Self:
        stored = np.load(job.inputs["manifolds"])
        model, misfit = load_model(job.inputs["model"]), str(stored.get("misfit", ""))
        uncounted = str(stored.get("uncounted", misfit))
        return cls(model, stored["labels"], stored["contexts"], misfit, uncounted)

    @cached_property
    def spread(self) -> float:
        return congruence.within_spread(self.model.embedding_, self.labels)

    def locate(self, points: np.ndarray, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The context and position of latent points, from their nearest tracked training bins."""
        tracked = np.isfinite(positions)
        if tracked.sum() < congruence.NEIGHBORS:
            return np.full(len(points), ""), np.full(len(points), np.nan)
        near = KDTree(self.model.embedding_[tracked]).query(points, congruence.NEIGHBORS)[1]
        contexts = self.contexts[tracked][near]
        context = pd.DataFrame(contexts).mode(axis=1)[0].to_numpy(dtype=str)
        place = np.mean(positions[tracked][near], axis=1, where=contexts == context[:, None])
        return context, place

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
        inferred = {"data": self.infer(counts, len(counts), scale)}
        row = {name: values[0] for name, values in self.measures(inferred["data"]).items()}
        for kind in kinds:
            inferred[kind] = self.shuffled(counts, kind, n, scale, rng)
            null = inferred[kind].log_likelihood
            row[f"z_{kind}"] = congruence.modified_z(row["log_likelihood"], null)
            row[f"p_{kind}"] = p_value(row["log_likelihood"] - TIE, null)
        row["above_all_circular"] = row["p_circular"] < 1.5 / (n + 1)
        row["replay"] = self._is_replay(
            row["log_likelihood"], inferred["circular"].log_likelihood, row["neighbor_distance"]
        )
        return row, inferred

    def verdicts(
        self, stretches: np.ndarray, scale: float, n: int, rng: np.random.Generator
    ) -> np.ndarray:
        """The verdict of `judge` alone, for stretches by bins by cells.

        One better shuffle settles it, so most stretches need only a few of the n.
        """
        count, bins, n_cells = stretches.shape
        measures = self.measures(self.infer(stretches.reshape(-1, n_cells), bins, scale))
        scores, null = measures["log_likelihood"], np.full((count, n), -np.inf)
        ahead = np.flatnonzero(measures["neighbor_distance"] <= self.spread)
        for start, stop in pairwise([0, *(size for size in ROUNDS if size < n), n]):
            if len(ahead):
                shuffles = np.vstack(
                    [
                        congruence.surrogates(stretches[k], "circular", stop - start, rng)
                        for k in ahead
                    ]
                )
                drawn = self.infer(shuffles, bins, scale).log_likelihood
                null[ahead, start:stop] = drawn.reshape(len(ahead), -1)
                ahead = ahead[scores[ahead] - TIE > null[ahead].max(axis=1)]
        passed = np.zeros(count, dtype=bool)
        for k in ahead:
            passed[k] = self._is_replay(scores[k], null[k], measures["neighbor_distance"][k])
        return passed

    def _is_replay(self, score: float, circular: np.ndarray, distance: float) -> bool:
        stands_out = congruence.modified_z(score, circular) > LEAST_Z
        return bool(score - TIE > circular.max() and stands_out and distance <= self.spread)

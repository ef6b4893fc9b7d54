"""The supervised Bayesian decoder that bursts are usually read with."""

import numpy as np
from scipy.special import softmax

from spikefold import behavior
from spikefold.activity import Activity
from spikefold.analysis.congruence import surrogates
from spikefold.analysis.resampling import p_value
from spikefold.analysis.sequences import likeliest_route, sequence_score, weighted_correlation
from spikefold.analysis.tuning import TuningCurves, poisson_log_likelihood
from spikefold.errors import InputError
from spikefold.recording import Recording
from spikefold.studies.replay.running import fitted_tracks, runs_forward

BINS = 40


class ClassicDecoder:
    """Tuning curves for each context and direction of running, on `BINS` places a context."""

    def __init__(self, recording: Recording, train: Activity) -> None:
        signal = behavior.variable(recording, "linear_position", train.epoch)
        linear = signal.at(train.times)
        forward = runs_forward(signal, train)
        tracks = fitted_tracks(recording, train.epoch)
        names = np.unique(train.contexts[np.isfinite(linear[:, 0])])
        if len(names) == 0:
            raise InputError("the training runs have no tracking. Limit the epoch to tracked time.")
        self.unit, self.contexts = signal.unit, np.repeat(names, BINS)
        self.places, self.routes = np.zeros(len(self.contexts)), []
        self._expected = np.ones((2, len(self.contexts), len(train.units)))
        self._visited = np.zeros((2, len(self.contexts)), dtype=bool)
        for name in names:
            tracked = (train.contexts == name) & np.isfinite(linear[:, 0])
            rows = self.contexts == name
            for side in np.unique(forward[tracked]).astype(int):
                used = tracked & (forward == side)
                curves = TuningCurves.fit(
                    train.values[used], linear[used], bins=BINS, extent=linear[tracked]
                )
                self._expected[side, rows], self._visited[side, rows] = curves.flat, curves.visited
            self.places[rows] = curves.centres[:, 0]
            for route in tracks[name].routes(self.places[rows]) if tracks else [self.places[rows]]:
                self.routes.append(np.full(len(rows), np.nan))
                self.routes[-1][rows] = route

    def posterior(self, counts: np.ndarray, scale: float) -> np.ndarray:
        """Time by place, summed over direction."""
        scores = np.full((len(counts), *self._visited.shape), -np.inf)
        scores[:, self._visited] = poisson_log_likelihood(
            counts, scale * self._expected[self._visited]
        )
        return softmax(scores, axis=(1, 2)).sum(axis=1)

    def score(
        self, counts: np.ndarray, scale: float, n: int, rng: np.random.Generator
    ) -> tuple[float, float]:
        """A burst's weighted correlation, and the larger of its p-values against two shuffles.

        A cell that fires across two bins makes them alike, which a shuffle of the bins takes
        for order. Circular shuffles of the cells keep such firing.
        """
        posterior = self.posterior(counts, scale)
        score, by_time = sequence_score(posterior, self.routes, n, rng)
        shuffled = self.posterior(surrogates(counts, "circular", n, rng), scale)
        null = weighted_correlation(
            shuffled.reshape(n, *posterior.shape), likeliest_route(posterior, self.routes)
        )
        return score, max(by_time, p_value(abs(score) - 1e-12, np.abs(null)))

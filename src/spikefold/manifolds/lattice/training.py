"""Expectation-maximisation of the tuning, and of a graph's transitions."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from spikefold.manifolds.lattice.layouts import Graph, Grid
from spikefold.markov import BLOCK, Smoothed, linear_log_likelihood, negative_binomial_terms
from spikefold.parallel import chunks, map_threads
from spikefold.simd import times_counts

IMAGINED_BINS = 0.3  # at each cell's mean count, in every state: no spike is impossible
MOST_PARTS = 8  # of the training time, for threads


@dataclass(frozen=True)
class Counts:
    """Time by cell, with a flag on the first bin of each segment."""

    values: np.ndarray
    starts: np.ndarray

    def take(self, rows: np.ndarray) -> "Counts":
        return Counts(self.values[rows], self.starts[rows] | (np.diff(rows, prepend=-2) != 1))

    def cut_into_blocks(self) -> "Counts":
        """One link in hundreds is lost, and one sweep of three is saved."""
        return Counts(self.values, self.starts | (np.arange(len(self.starts)) % BLOCK == 0))

    @property
    def segments(self) -> np.ndarray:
        return np.cumsum(self.starts)


@dataclass(frozen=True)
class Model:
    """`spikes` (state by cell) and `occupancy` are expected totals over the training time."""

    layout: Grid | Graph
    dispersion: float
    weight: float
    spikes: np.ndarray
    occupancy: np.ndarray
    objective: list[float] = field(default_factory=list)

    @classmethod
    def of_path(
        cls,
        counts: Counts,
        states: np.ndarray,
        layout: Grid | Graph,
        dispersion: float,
        weight: float,
    ) -> "Model":
        size = len(states)
        visits = csr_array((np.ones(size), (states, np.arange(size))), (layout.n_states, size))
        return cls(layout, dispersion, weight, visits @ counts.values, visits.sum(axis=1))

    @property
    def mean_counts(self) -> np.ndarray:
        return (self.spikes.sum(axis=0) + 0.5) / self.occupancy.sum()

    def setting(self, name: str) -> float:
        return self.weight if name == "weight" else getattr(self.layout, name)

    def with_settings(self, **settings: Any) -> "Model":
        weight = settings.pop("weight", self.weight)
        return replace(self, weight=weight, layout=replace(self.layout, **settings))

    def rates(self, neighbors: np.ndarray | None = None) -> np.ndarray:
        """State by cell: the mean count while the path is at or near the state."""
        near = (self.layout.neighbors() if neighbors is None else neighbors).T
        spikes = near @ self.spikes + IMAGINED_BINS * self.mean_counts
        return spikes / (near @ self.occupancy + IMAGINED_BINS)[:, None]


def train(model: Model, counts: Counts, rounds: int) -> Model:
    """Raise the weighted log likelihood, plus the log priors, in every round.

    A state's log likelihood is the mean over its neighbours (Heskes 1999), which makes
    kernel-smoothed tuning the exact maximum of each round.
    """
    counts, spikes_by_cell = counts.cut_into_blocks(), counts.values.sum(axis=0, dtype=float)
    neighbors, objective = model.layout.neighbors(), []
    for _ in range(rounds):
        slopes, offsets = negative_binomial_terms(model.rates(neighbors), model.dispersion)
        slopes, offsets = model.weight * slopes, model.weight * offsets
        total = IMAGINED_BINS * (slopes @ model.mean_counts + offsets).sum()
        slopes, offsets = neighbors @ slopes, neighbors @ offsets
        total += spikes_by_cell @ slopes.mean(axis=0)
        layout = model.layout
        evidence, spikes, occupancy, pairs = _expected_totals(layout, slopes, offsets, counts)
        total += evidence
        if isinstance(layout, Graph):
            total += layout.log_prior()
            layout = layout.with_flow(pairs * layout.transitions())
        objective.append(float(total))
        model = replace(model, layout=layout, spikes=spikes, occupancy=occupancy)
    return replace(model, objective=objective)


def _expected_totals(
    layout: Grid | Graph, slopes: np.ndarray, offsets: np.ndarray, counts: Counts
) -> list[Any]:
    """The log evidence, spikes, occupancy and a graph's pairs, of counts cut into blocks."""
    chain, likelihood = layout.chain(), linear_log_likelihood(counts.values, slopes, offsets)

    def of_part(part: slice) -> list[Any]:
        def in_part(rows: slice) -> np.ndarray:
            return likelihood(slice(part.start + rows.start, part.start + rows.stop))

        totals: list[Any] = [0.0, np.zeros_like(slopes), np.zeros_like(offsets), 0.0]
        for block in chain.smooth(in_part, counts.starts[part]):
            totals[0] += block.log_evidence.sum()
            totals[1] += times_counts(counts.values[part][block.rows].T, block.posterior).T
            totals[2] += np.ones(len(block.posterior), np.float32) @ block.posterior
            if isinstance(layout, Graph):
                totals[3] += (block.before.T @ block.after).astype(float)
        return totals

    n_blocks = -(-len(counts.starts) // chain.block)
    parts = chunks(len(counts.starts), chain.block * -(-n_blocks // MOST_PARTS))
    return [sum(terms) for terms in zip(*map_threads(of_part, parts), strict=True)]


def posteriors(
    layout: Grid | Graph, rates: np.ndarray, dispersion: float, weight: float, counts: Counts
) -> Iterator[Smoothed]:
    slopes, offsets = negative_binomial_terms(rates, dispersion)
    likelihood = linear_log_likelihood(counts.values, weight * slopes, weight * offsets)
    return layout.chain().smooth(likelihood, counts.starts)

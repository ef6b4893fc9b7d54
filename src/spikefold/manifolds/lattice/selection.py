"""The start and the settings under which some cells best predict the others, on held-out time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from spikefold.manifolds.lattice import starts
from spikefold.manifolds.lattice.layouts import GRIDS, Graph, Grid, cluster
from spikefold.manifolds.lattice.training import Counts, Model, posteriors, train
from spikefold.markov import mean_places

PIECES, HELD_OUT_EVERY = 60, 5  # training time is cut into pieces, and every fifth is held out
CELL_GROUPS = 3
START_ROUNDS, SIZE_ROUNDS = 8, 4
FACTOR, MOST_MOVES = 1.5, 4  # of the search along a setting
LEAST_GAIN = 0.002  # nats per spike
DISPERSIONS = 0.01, 20.0
# Where the search begins. Smoothings are in units of the activity's own timescale.
# An average cuts across a circle, so closed shapes take less.
OPEN_SMOOTHINGS, CLOSED_SMOOTHINGS = (0.8, 0.3), (0.2, 0.5)
SIZES = {"line": 48, "ring": 48, "sheet": 16, "torus": 16, "graph": 200}
GRID_SMOOTHNESS, GRAPH_SMOOTHNESS = 0.55, 0.15
GRID_WEIGHT, GRAPH_WEIGHT = 0.5, 0.25
STEP = 0.08  # of an axis, in one timescale


@dataclass(frozen=True)
class Given:
    """The settings that the user fixed; None is to be chosen."""

    size: int | None = None
    smoothness: float | None = None
    step: float | None = None
    dispersion: float | None = None
    weight: float | None = None


class Selection:
    def __init__(self, counts: Counts, shape: str, given: Given, rng: np.random.Generator) -> None:
        self.counts, self.shape, self.given, self.rng = counts, shape, given, rng
        pieces = np.arange(len(counts.values)) * min(PIECES, len(counts.values))
        pieces //= len(counts.values)
        held_out = pieces % HELD_OUT_EVERY == HELD_OUT_EVERY // 2
        self.train_rows = np.flatnonzero(~held_out)
        self.train, self.test = counts.take(self.train_rows), counts.take(np.flatnonzero(held_out))
        self.test = self.test.cut_into_blocks()
        self.pieces = np.unique(pieces[held_out], return_inverse=True)[1]
        # By rank of rate, so that every group has both active and quiet cells.
        ranks = counts.values.sum(axis=0).argsort(kind="stable").argsort()
        self.groups = [ranks % CELL_GROUPS == group for group in range(CELL_GROUPS)]
        self.timescale = starts.timescale(counts.values, counts.segments)
        self.start_smoothing = np.nan  # bins

    def choose(self) -> Model:
        """The best start and size, trained on all but the held-out time."""
        model = self._best_start()
        if self.given.size is None:
            model = self._best_size(self._with_dispersion(model))
        return self._with_dispersion(model)

    def tuned(self, model: Model) -> dict[str, float]:
        """The smoothness, step and weight with which the trained map predicts best."""
        names = ["smoothness", *(["step"] if self.shape in GRIDS else []), "weight"]
        for name in names:
            if getattr(self.given, name) is None:
                model = self._climb(model, name)
        return {name: model.setting(name) for name in names}

    def _best_start(self) -> Model:
        smoothings = OPEN_SMOOTHINGS if self.shape in ("line", "sheet") else CLOSED_SMOOTHINGS
        widths = [share * self.timescale for share in smoothings]
        models = [self._start(width) for width in widths]
        dispersion = self._with_dispersion(models[0]).dispersion
        models = [
            train(replace(model, dispersion=dispersion), self.train, START_ROUNDS)
            for model in models
        ]
        best = self._preferred(models)
        self.start_smoothing = widths[best]
        return models[best]

    def _start(self, smoothing: float) -> Model:
        given, size = self.given, self.given.size or SIZES[self.shape]
        points = starts.patterns(self.counts.values, self.counts.segments, smoothing)
        layout: Grid | Graph
        weight = GRAPH_WEIGHT if self.shape == "graph" else GRID_WEIGHT
        if self.shape == "graph":
            size = self._possible(size)
            states = cluster(points[self.train_rows], size, self.rng)
            smoothness = given.smoothness or GRAPH_SMOOTHNESS
            layout = Graph.of_path(states, self.train.starts, size, smoothness)
        else:
            step = given.step or STEP * size / np.sqrt(self.timescale)
            layout = Grid(*GRIDS[self.shape], size, given.smoothness or GRID_SMOOTHNESS, step)
            shares = starts.first_places(points, smoothing, *GRIDS[self.shape], self.rng)
            states = layout.nearest_states(shares[self.train_rows])
        return Model.of_path(self.train, states, layout, 1.0, given.weight or weight)

    def _possible(self, n_states: int) -> int:
        """A graph's states each need some bins."""
        bins = len(self.train_rows)
        return min(n_states, bins if self.given.size else max(2, bins // 4))

    def _best_size(self, model: Model) -> Model:
        """Every size, the present one too, starts afresh from the present path."""
        layout, rates = model.layout, model.rates()
        blocks = posteriors(layout, rates, model.dispersion, model.weight, self.train)
        resize: Callable[[float], tuple[np.ndarray, Grid | Graph]]
        if isinstance(layout, Graph):
            denoised = np.concatenate([block.posterior @ np.sqrt(rates) for block in blocks][::-1])

            def resize(factor: float) -> tuple[np.ndarray, Graph]:
                size = self._possible(max(2, round(factor * layout.n_states)))
                states = cluster(denoised, size, self.rng)
                return states, Graph.of_path(states, self.train.starts, size, layout.smoothness)
        else:
            places = layout.places()
            path = [mean_places(block.posterior, places, layout.circular)[0] for block in blocks]
            shares = np.concatenate(path[::-1]) / (2 * np.pi if layout.circular else 1)

            def resize(factor: float) -> tuple[np.ndarray, Grid]:
                size = round(factor ** (1 / layout.n_axes) * layout.size)
                step = self.given.step or layout.step * size / layout.size
                grid = replace(layout, size=size, step=step)
                return grid.nearest_states(shares), grid

        models = [
            train(
                Model.of_path(self.train, states, resized, model.dispersion, model.weight),
                self.train,
                SIZE_ROUNDS,
            )
            for states, resized in map(resize, (1, 1 / 1.7, 1.7))
        ]
        return models[self._preferred(models)]

    def _preferred(self, models: list[Model]) -> int:
        """The first, unless the best is clearly better."""
        scores = [self._scores(model) for model in models]
        best = int(np.argmax([score.sum() for score in scores]))
        return best if self._clearly_better(scores[best], scores[0]) else 0

    def _climb(self, model: Model, name: str) -> Model:
        """Multiply or divide the setting for as long as that clearly helps."""
        scores = self._scores(model)
        for factor in (FACTOR, 1 / FACTOR):
            moves = 0
            while moves < MOST_MOVES:
                value = model.setting(name) * factor
                rival = model.with_settings(**{name: min(value, 1) if name == "weight" else value})
                rival_scores = self._scores(rival)
                if not self._clearly_better(rival_scores, scores):
                    break
                model, scores, moves = rival, rival_scores, moves + 1
            if moves:
                break
        return model

    def _clearly_better(self, rival: np.ndarray, present: np.ndarray) -> bool:
        """By more than two standard errors across pieces, and by enough to be worth its time."""
        gains = rival - present
        if len(gains) < 2 or gains.sum() < LEAST_GAIN * self.test.values.sum():
            return False
        return gains.mean() > 2 * gains.std(ddof=1) / np.sqrt(len(gains))

    def _with_dispersion(self, model: Model) -> Model:
        if self.given.dispersion:
            return replace(model, dispersion=self.given.dispersion)
        expected = self._predictions(model)
        best = minimize_scalar(
            lambda log: -log_probabilities(self.test.values, expected, np.exp(log)).sum(),
            bounds=np.log(DISPERSIONS),
            options={"xatol": 0.1},
        )
        return replace(model, dispersion=float(np.exp(best.x)))

    def _predictions(self, model: Model) -> np.ndarray:
        """Each group's expected counts in held-out time, from the other groups alone."""
        rates, expected = model.rates(), np.empty(self.test.values.shape)
        for group in self.groups:
            others = Counts(self.test.values[:, ~group], self.test.starts)
            for block in posteriors(
                model.layout, rates[:, ~group], model.dispersion, model.weight, others
            ):
                expected[block.rows, group] = block.posterior @ rates[:, group].astype(np.float32)
        return expected

    def _scores(self, model: Model) -> np.ndarray:
        """The log likelihood of each held-out piece, up to a constant."""
        expected, counts = self._predictions(model), self.test.values
        excess = np.log1p(model.dispersion * expected)
        terms = counts * (np.log(expected) - excess) - excess / model.dispersion
        return np.bincount(self.pieces, terms.sum(axis=1))


def log_probabilities(counts: np.ndarray, expected: Any, dispersion: float) -> np.ndarray:
    """Of negative binomial counts, or their continuation between whole numbers."""
    shape, excess = 1 / dispersion, np.log1p(dispersion * expected)
    return count_terms(counts, dispersion) + counts * (np.log(expected) - excess) - shape * excess


def count_terms(counts: np.ndarray, dispersion: float) -> np.ndarray:
    """The part of the log probability that depends on no rate."""
    terms, fired = np.zeros(counts.shape), counts > 0
    spikes, shape = counts[fired].astype(float), 1 / dispersion
    terms[fired] = gammaln(spikes + shape) - gammaln(shape) - gammaln(spikes + 1)
    return terms + counts * np.log(dispersion)

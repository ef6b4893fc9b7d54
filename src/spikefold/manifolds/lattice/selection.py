"""The start and the settings under which some cells best predict the others, on held-out time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from spikefold.activity import smooth
from spikefold.manifolds.lattice import starts
from spikefold.manifolds.lattice.layouts import GRIDS, Graph, Grid, cluster
from spikefold.manifolds.lattice.training import Counts, Model, posteriors, train
from spikefold.manifolds.linear import principal_axes
from spikefold.markov import mean_places
from spikefold.parallel import map_threads

PIECES, HELD_OUT_EVERY = 60, 5  # training time is cut into pieces, and every fifth is held out
CELL_GROUPS = 3
START_ROUNDS, SIZE_ROUNDS = 6, 4
SCOUTING_STATES = 100
FACTOR, MOST_MOVES = 1.5, 4  # of the search along a setting
LEAST_GAIN = 0.002  # nats per spike
DISPERSIONS = 0.01, 20.0
# Where the search begins. Smoothings are in units of the activity's own timescale.
# An average cuts across a circle, so closed shapes take less.
OPEN_SMOOTHINGS, CLOSED_SMOOTHINGS = (0.8, 0.4), (0.2, 0.5)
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
        self.train, self.test = self.train.cut_into_blocks(), self.test.cut_into_blocks()
        self.pieces = np.unique(pieces[held_out], return_inverse=True)[1]
        # By rank of rate, so that every group has both active and quiet cells.
        ranks = counts.values.sum(axis=0).argsort(kind="stable").argsort()
        self.groups = [ranks % CELL_GROUPS == group for group in range(CELL_GROUPS)]
        self.timescale = starts.timescale(counts.values, counts.segments)

    def choose(self) -> Model:
        """The best start and size, trained on all but the held-out time."""
        model = self._best_start()
        if self.given.size is None:
            model = self._best_size(self._with_dispersion(model))
        return self._with_dispersion(model)

    def tuned(self, model: Model) -> dict[str, float]:
        """The smoothness, step and weight with which the trained map predicts best."""
        names = ["smoothness", *(["step"] if self.shape in GRIDS else []), "weight"]
        scores = self._scores(model)
        for name in names:
            if getattr(self.given, name) is None:
                model, scores = self._climb(model, scores, name)
        return {name: model.setting(name) for name in names}

    def _best_start(self) -> Model:
        is_open = self.shape in ("line", "sheet")
        begin = self._graph_start if self.shape == "graph" else self._isomap_start
        models = [begin(share) for share in (OPEN_SMOOTHINGS if is_open else CLOSED_SMOOTHINGS)]
        dispersion = self._with_dispersion(models[0]).dispersion

        def trained(model: Model, rounds: int = START_ROUNDS) -> Model:
            return train(replace(model, dispersion=dispersion), self.train, rounds)

        if is_open:
            # Each start folds the path somewhere. What the three share is folded least.
            n_axes = GRIDS[self.shape][0]
            graph = trained(self._graph_start(CLOSED_SMOOTHINGS[1], SCOUTING_STATES))
            scouted = self._path(graph, graph.layout.places(n_axes))  # type: ignore[call-arg]
            scouted = smooth(scouted, self.train.segments, self.timescale / 4)
            models = [trained(model) for model in (*models, self._on_grid(starts.framed(scouted)))]
            paths = np.hstack([self._path(model, self._grid().places()) for model in models])
            shared = starts.framed(paths @ principal_axes(paths)[2][:, :n_axes])
            models.insert(0, trained(self._on_grid(shared), SIZE_ROUNDS))
        else:
            models = map_threads(trained, models)
        return models[self._preferred(models)]

    def _graph_start(self, smoothing: float, size: int | None = None) -> Model:
        """A `size` is that of a graph which only serves a grid, and takes no given setting."""
        given = Given(size=min(size, len(self.train_rows) // 2)) if size else self.given
        n_states = self._possible(given.size or SIZES["graph"])
        states = cluster(self._patterns(smoothing)[self.train_rows], n_states, self.rng)
        smoothness = given.smoothness or GRAPH_SMOOTHNESS
        layout = Graph.of_path(states, self.train.starts, n_states, smoothness)
        return Model.of_path(self.train, states, layout, 1.0, given.weight or GRAPH_WEIGHT)

    def _isomap_start(self, smoothing: float) -> Model:
        points, spacing = self._patterns(smoothing), smoothing * self.timescale
        shares = starts.first_places(points, spacing, *GRIDS[self.shape], self.rng)
        return self._on_grid(shares[self.train_rows])

    def _patterns(self, smoothing: float) -> np.ndarray:
        return starts.patterns(self.counts.values, self.counts.segments, smoothing * self.timescale)

    def _grid(self) -> Grid:
        size = self.given.size or SIZES[self.shape]
        step = self.given.step or STEP * size / np.sqrt(self.timescale)
        return Grid(*GRIDS[self.shape], size, self.given.smoothness or GRID_SMOOTHNESS, step)

    def _on_grid(self, shares: np.ndarray) -> Model:
        grid, weight = self._grid(), self.given.weight or GRID_WEIGHT
        return Model.of_path(self.train, grid.nearest_states(shares), grid, 1.0, weight)

    def _path(self, model: Model, places: np.ndarray, circular: bool = False) -> np.ndarray:
        """The posterior mean of the states' `places`, in each training bin."""
        blocks = posteriors(model.layout, model.rates(), model.dispersion, model.weight, self.train)
        return np.vstack([mean_places(b.posterior, places, circular)[0] for b in blocks][::-1])

    def _possible(self, n_states: int) -> int:
        """A graph's states each need some bins."""
        bins = len(self.train_rows)
        return min(n_states, bins if self.given.size else max(2, bins // 4))

    def _best_size(self, model: Model) -> Model:
        """Every size, the present one too, starts afresh from the present path."""
        layout = model.layout
        resize: Callable[[float], tuple[np.ndarray, Grid | Graph]]
        if isinstance(layout, Graph):
            denoised = self._path(model, np.sqrt(model.rates()))

            def resize(factor: float) -> tuple[np.ndarray, Graph]:
                size = self._possible(max(2, round(factor * layout.n_states)))
                states = cluster(denoised, size, self.rng)
                return states, Graph.of_path(states, self.train.starts, size, layout.smoothness)
        else:
            shares = self._path(model, layout.places(), layout.circular) / (
                2 * np.pi if layout.circular else 1
            )

            def resize(factor: float) -> tuple[np.ndarray, Grid]:
                size = round(factor ** (1 / layout.n_axes) * layout.size)
                step = self.given.step or layout.step * size / layout.size
                grid = replace(layout, size=size, step=step)
                return grid.nearest_states(shares), grid

        models = []
        for factor in (1, 1 / 1.7, 1.7):
            states, resized = resize(factor)
            start = Model.of_path(self.train, states, resized, model.dispersion, model.weight)
            models.append(train(start, self.train, SIZE_ROUNDS))
        return models[self._preferred(models)]

    def _preferred(self, models: list[Model]) -> int:
        """The first, unless the best is clearly better."""
        scores = [self._scores(model) for model in models]
        best = int(np.argmax([score.sum() for score in scores]))
        return best if self._clearly_better(scores[best], scores[0]) else 0

    def _climb(self, model: Model, scores: np.ndarray, name: str) -> tuple[Model, np.ndarray]:
        """Multiply or divide the setting for as long as that clearly helps."""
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
        return model, scores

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
        counts, repeats = np.unique(self.test.values, return_counts=True)

        def cost(log_dispersion: float) -> float:
            dispersion = np.exp(log_dispersion)
            excess = np.log1p(dispersion * expected)
            of_rates = np.vdot(self.test.values + np.float64(1 / dispersion), excess)
            return of_rates - repeats @ count_terms(counts.astype(float), dispersion)

        best = minimize_scalar(cost, bounds=np.log(DISPERSIONS), options={"xatol": 0.1})
        return replace(model, dispersion=float(np.exp(best.x)))

    def _predictions(self, model: Model) -> np.ndarray:
        """Each group's expected counts in held-out time, from the other groups alone."""
        rates, expected = model.rates(), np.empty(self.test.values.shape)

        def predict(group: np.ndarray) -> None:
            others = Counts(self.test.values[:, ~group], self.test.starts)
            own = rates[:, group].astype(np.float32)
            for block in posteriors(
                model.layout, rates[:, ~group], model.dispersion, model.weight, others
            ):
                expected[block.rows, group] = block.posterior @ own

        map_threads(predict, self.groups)
        return expected

    def _scores(self, model: Model) -> np.ndarray:
        """The log likelihood of each held-out piece, up to a constant."""
        expected, counts = self._predictions(model), self.test.values
        excess = np.log1p(model.dispersion * expected)
        terms = counts * (np.log(expected) - excess) - excess / model.dispersion
        return np.bincount(self.pieces, terms.sum(axis=1))


def count_terms(counts: np.ndarray, dispersion: float) -> np.ndarray:
    """The part of the log probability that depends on no rate."""
    terms, fired = np.zeros(counts.shape), counts > 0
    spikes, shape = counts[fired].astype(float), 1 / dispersion
    terms[fired] = gammaln(spikes + shape) - gammaln(shape) - gammaln(spikes + 1)
    return terms + counts * np.log(dispersion)

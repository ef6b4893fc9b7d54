"""The ways in which real cells are not Poisson. None adds information about anything new."""

from dataclasses import dataclass

import numpy as np

from spikefold.errors import InputError
from spikefold.simulate.spiking import STEP, poisson_spikes, sample_times

FAMILIES = ("poisson", "overdispersed", "doublets", "drift", "shared_gain", "speed")
# For each kind of gain: the SD of its logarithm, and the seconds over which it changes.
GAINS = {
    "overdispersed": (0.8, (0.25,)),
    "drift": (0.5, (20.0, 120.0)),
    "shared_gain": (0.35, (0.5, 5.0)),
}
DOUBLET = 0.003, 0.008  # s between the two spikes


@dataclass(frozen=True)
class Firing:
    """One family of cells. Gains are functions of the clock, so they run on across calls.

    `overdispersed` and `drift` give each cell a gain of its own, fast or slow. `shared_gain`
    gives all cells one. With `speed`, each cell's gain rises with speed at a slope of its own.
    `doublets` fires half as often, two spikes at a time. All keep the mean rate.
    """

    family: str
    seed: int

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise InputError(f"no cells are '{self.family}'. Choose among: {', '.join(FAMILIES)}.")

    def spikes(
        self,
        rng: np.random.Generator,
        rates: np.ndarray,
        start: float,
        step: float = STEP,
        speed: np.ndarray | None = None,
    ) -> list[np.ndarray]:
        """As `poisson_spikes`. `speed` has a value for each row, and is None at rest."""
        if self.family == "doublets":
            return [
                np.sort(np.r_[train, train + rng.uniform(*DOUBLET, len(train))])
                for train in poisson_spikes(rng, rates / 2, start, step)
            ]
        if self.family == "speed" and speed is not None:
            slopes = np.random.default_rng([self.seed, 2]).uniform(0.2, 0.9, rates.shape[1])
            rates = rates * (1 + slopes * (speed[:, None] / speed.mean() - 1))
        if self.family in GAINS:
            pieces = max(1, int(step / 0.05))  # a gain changes within a long step
            rates, step = np.repeat(rates, pieces, axis=0), step / pieces
            n_gains = 1 if self.family == "shared_gain" else rates.shape[1]
            rates = rates * self._gains(sample_times(start, len(rates), step), n_gains)
        return poisson_spikes(rng, rates, start, step)

    def _gains(self, times: np.ndarray, n_gains: int) -> np.ndarray:
        spread, timescales = GAINS[self.family]
        noise = np.zeros((len(times), n_gains))
        for number, timescale in enumerate(timescales):
            rng = np.random.default_rng([self.seed, 3, number])
            phase, knot = np.modf(times[:, None] / timescale + rng.random(n_gains))
            knots, before = rng.normal(size=(int(knot.max()) + 2, n_gains)), knot.astype(int)
            # Sine and cosine keep the variance at 1 between the knots.
            noise += np.cos(np.pi / 2 * phase) * np.take_along_axis(knots, before, axis=0)
            noise += np.sin(np.pi / 2 * phase) * np.take_along_axis(knots, before + 1, axis=0)
        return np.exp(spread * noise / np.sqrt(len(timescales)) - spread**2 / 2)


def speed_of(path: np.ndarray) -> np.ndarray:
    """Distance per sample along a path of one or more columns."""
    return np.linalg.norm(np.gradient(path.reshape(len(path), -1), axis=0), axis=1)

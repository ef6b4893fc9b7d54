"""One module of grid cells, whose states lie on a torus."""

import numpy as np
from scipy.stats import qmc

from spikefold.recording import Recording, Signal, unit_table
from spikefold.simulate.firing import Firing, speed_of
from spikefold.simulate.paths import foraging
from spikefold.simulate.spiking import sample_times, uneven

SIDE, SPACING, STEP = 300.0, 100.0, 0.1  # cm, cm, s


def simulate(
    seed: int, n_cells: int = 80, duration: float = 2000.0, cells: str = "poisson"
) -> Recording:
    rng, firing = np.random.default_rng(seed), Firing(cells, seed)
    size = round(duration / STEP)
    position = foraging(rng, size, STEP, SIDE)
    angles = np.radians([10, 130])
    waves = 4 * np.pi / (np.sqrt(3) * SPACING) * np.array([np.cos(angles), np.sin(angles)])
    phases = (position @ waves)[:, None] - 2 * np.pi * qmc.Halton(2, rng=rng).random(n_cells)
    lattice = np.cos(phases).sum(axis=2) + np.cos(phases.sum(axis=2))
    rates = 0.2 + uneven(rng, 30, 0.2, n_cells) * np.exp(0.9 * (lattice - 3))
    return Recording(
        units=unit_table(n_cells),
        spike_times=firing.spikes(rng, rates, 0, STEP, speed_of(position)),
        epochs={"wake": np.array([[0, size * STEP]])},
        behavior={"position": Signal(sample_times(0, size, STEP), position, "cm")},
        simulated=True,
    )

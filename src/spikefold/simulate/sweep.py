"""Trials that each run through one variable, with cells that also follow a hidden one."""

import numpy as np
import pandas as pd

from spikefold.recording import Recording, Signal, unit_table
from spikefold.simulate.firing import Firing, speed_of
from spikefold.simulate.paths import correlated_noise, wandering
from spikefold.simulate.spiking import STEP, bumps, sample_times, spread_out, uneven

PAUSE = 2.0  # s between trials


def simulate(
    seed: int,
    n_cells: int = 40,
    duration: float = 500.0,
    hidden: bool = True,
    cells: str = "poisson",
    tuned: bool = True,
) -> Recording:
    """A tone rises from 0 to 1 at an uneven pace, in about 10 s.

    With `hidden`, fields are bumps in the tone and a second variable that drifts. Without it,
    cells follow the tone alone. Unless `tuned`, each keeps one rate through all trials.
    """
    rng, firing = np.random.default_rng(seed), Firing(cells, seed)
    size = round(duration / STEP)
    times, tone, spans, at = sample_times(0, size), np.full(size, np.nan), [], 0
    while at + (length := round(rng.uniform(8, 12) / STEP)) < size:
        pace = np.exp(0.2 * correlated_noise(rng, length, STEP, 1.0))
        tone[at : at + length] = np.cumsum(pace) / pace.sum()
        spans.append([at * STEP, (at + length) * STEP])
        at += length + round(PAUSE / STEP)
    second = wandering(rng, size, STEP, 0.1)
    coded = np.column_stack([np.nan_to_num(tone), second][: 1 + hidden])
    fields = bumps(
        coded,
        spread_out(rng, n_cells, 1 + hidden),
        uneven(rng, 0.17 if hidden else 0.12, 0.15, n_cells),
    )
    if not tuned:
        fields[:] = fields.mean(axis=0)
    rates = (
        uneven(rng, 0.1, 0.6, n_cells)
        + uneven(rng, 16, 0.35, n_cells) * fields * np.isfinite(tone)[:, None]
    )
    speed = speed_of(tone)
    speed[np.isnan(speed)] = np.nanmean(speed)
    truth = {"true_hidden": Signal(times, second, "a.u.")} if hidden else {}
    return Recording(
        units=unit_table(n_cells),
        spike_times=firing.spikes(rng, rates, 0, speed=speed),
        epochs={"wake": np.array(spans)},
        behavior={"sweep": Signal(times, tone, "share of the range"), **truth},
        events={"trials": pd.DataFrame(spans, columns=["start", "stop"])},
        simulated=True,
    )

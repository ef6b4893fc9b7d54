"""Place cells in a box, which also follow a hidden variable and stray from the animal."""

import numpy as np
import pandas as pd

from spikefold.recording import Recording, Signal, unit_table
from spikefold.simulate.firing import Firing, speed_of
from spikefold.simulate.paths import correlated_noise, foraging, wandering
from spikefold.simulate.spiking import STEP, bumps, sample_times, spread_out, uneven

SIDE = 100.0  # cm
LAG, DETOUR, DEVIATION = 2.0, 40.0, 10.0  # s, cm, s


def simulate(
    seed: int,
    n_cells: int = 60,
    duration: float = 900.0,
    hidden: bool = True,
    deviations: bool = True,
    cells: str = "poisson",
    spacing: float = 45.0,
) -> Recording:
    """With `hidden`, fields are bumps in position and a third variable that is not tracked.

    With `deviations`, the coded place now and then leads the animal, lags it or takes a
    detour, one every `spacing` s; `planted_deviations` lists when. With neither, cells follow
    position alone, and fire as the family of `cells` does.
    """
    rng, firing = np.random.default_rng(seed), Firing(cells, seed)
    size = round(duration / STEP)
    times, position = sample_times(0, size), foraging(rng, size, STEP, SIDE)
    planted, lag, offset = _deviations(rng, times, position, spacing if deviations else None)
    coded = np.column_stack([np.interp(times + lag, times, axis) for axis in position.T]) + offset
    truth = {"true_lag": Signal(times, lag, "s")}
    spans = [SIDE, SIDE]
    if hidden:
        third = wandering(rng, size, STEP, 0.2)
        coded, spans = np.column_stack([coded, 0.8 * SIDE * third]), [SIDE, SIDE, 0.8 * SIDE]
        truth["true_hidden"] = Signal(times, third, "a.u.")
    centres = spread_out(rng, n_cells, len(spans)) * spans
    fields = bumps(coded, centres, uneven(rng, 21 if hidden else 15, 0.15, n_cells))
    rates = uneven(rng, 0.1, 0.6, n_cells) + uneven(rng, 16, 0.35, n_cells) * fields
    jitter = np.column_stack([0.4 * correlated_noise(rng, size, STEP, 0.2) for _ in range(2)])
    return Recording(
        units=unit_table(n_cells),
        spike_times=firing.spikes(rng, rates, 0, speed=speed_of(position)),
        epochs={"wake": np.array([[0, size * STEP]])},
        behavior={"position": Signal(times, position + jitter, "cm"), **truth},
        events={"planted_deviations": planted},
        simulated=True,
    )


def _deviations(
    rng: np.random.Generator, times: np.ndarray, position: np.ndarray, spacing: float | None
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    starts = np.arange(20, times[-1] - 30, spacing) if spacing else np.empty(0)
    starts += rng.uniform(0, (spacing or 0) / 3, len(starts))
    labels = np.resize(["lead", "lag", "detour"], len(starts))
    lag, offset = np.zeros(len(times)), np.zeros_like(position)
    for start, label in zip(starts, labels, strict=True):
        phase = np.clip((times - start) / DEVIATION, 0, 1)
        swell = np.sin(np.pi * np.clip(3 * np.minimum(phase, 1 - phase), 0, 1) / 2) ** 2
        if label == "detour":
            inward = SIDE / 2 - position[np.searchsorted(times, start + DEVIATION / 2)]
            offset += DETOUR * np.outer(swell**2, inward / np.linalg.norm(inward))
        else:
            lag += (LAG if label == "lead" else -LAG) * swell
    return pd.DataFrame({"start": starts, "stop": starts + DEVIATION, "label": labels}), lag, offset

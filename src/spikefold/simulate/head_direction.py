"""Head-direction cells in waking, REM and nREM, with an LFP."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from spikefold.analysis.resampling import shift_cells
from spikefold.recording import Recording, Signal, unit_table
from spikefold.simulate.firing import Firing, speed_of
from spikefold.simulate.paths import correlated_noise, head_turns
from spikefold.simulate.spiking import (
    STEP,
    join_trains,
    sample_times,
    scattered,
    uneven,
)

LFP_RATE = 100  # Hz
SPINDLE = 12  # Hz
RETURN = 0.15  # s in which a kick fades


def simulate(
    seed: int,
    n_cells: int = 30,
    duration: float = 500.0,
    diffusion: float = 1.0,
    sweeps: bool = True,
    tracking_error: float = 0.08,
    kicks: float = 0.0,
    cells: str = "poisson",
    attraction: bool = True,
    coupled: bool = True,
) -> Recording:
    """Three states of `duration` s each. `true_angle` holds the coded angle in all of them.

    In REM the angle's mean squared change grows by `diffusion` rad² a second. In nREM the
    gain swings between silence and waking levels, and the angle rests between fast sweeps.
    Each sweep comes with a slow wave and a spindle in the LFP. The measured angle errs by
    `tracking_error` rad. In REM, `kicks` brief pushes a second take the rates off the ring.

    Two options take the ring away. Without `attraction`, REM relaxes slowly towards one point,
    and fills a disc around it. Cells that are not `coupled` each follow an angle of their own.
    """
    rng, firing = np.random.default_rng(seed), Firing(cells, seed)
    size = round(duration / STEP)
    preferred = 2 * np.pi * scattered(rng, n_cells)
    peak, sharpness = uneven(rng, 35, 0.4, n_cells), uneven(rng, 3.5, 0.3, n_cells)
    floor = uneven(rng, 0.6, 0.6, n_cells)

    sweeping, direction = sweeps * np.array(_sweeps(rng, size))
    drift = rng.normal(size=(2, size)) * np.sqrt(diffusion * STEP)
    angles = {
        "wake": head_turns(rng, size, STEP),
        "rem": np.cumsum(drift[0]),
        "nrem": np.cumsum(drift[1] + 7.0 * STEP * direction),
    }
    gain = np.clip(0.3 + 0.33 * correlated_noise(rng, size, STEP, 1.5), 0, 1) ** 1.5
    gains = {"wake": np.ones(size), "rem": np.full(size, 0.9), "nrem": gain + 0.15 * sweeping}
    parts, epochs = [], {}
    for number, (state, angle) in enumerate(angles.items()):
        tuned = floor + peak * np.exp(sharpness * (np.cos(angle[:, None] - preferred) - 1))
        if not attraction and state == "rem":
            x, y = (correlated_noise(rng, size, STEP, 4 / diffusion) for _ in range(2))
            along = np.outer(x, np.cos(preferred)) + np.outer(y, np.sin(preferred))
            tuned = peak * np.maximum(0.45 + 0.18 * along, 0) ** 2
            angles[state] = np.arctan2(y, x)
        if not coupled:
            tuned = shift_cells(tuned, np.zeros(size), rng)
        if kicks and state == "rem":
            pushes = (rng.random((size, 1)) < kicks * STEP) * rng.exponential(peak, (size, n_cells))
            tuned += lfilter([1], [1, -np.exp(-STEP / RETURN)], pushes, axis=0)
        speed = speed_of(angle) if state == "wake" else None
        rates = gains[state][:, None] * tuned
        parts.append(firing.spikes(rng, rates, number * size * STEP, speed=speed))
        epochs[state] = np.array([[number, number + 1]]) * size * STEP

    times = sample_times(0, 3 * size)
    measured = angles["wake"] + tracking_error * correlated_noise(rng, size, STEP, 0.3)
    truth = np.concatenate(list(angles.values()))
    edges = np.flatnonzero(np.diff(np.r_[0, sweeping, 0])).reshape(-1, 2) + 2 * size
    return Recording(
        units=unit_table(n_cells).assign(preferred_angle=preferred),
        spike_times=join_trains(parts),
        epochs=epochs,
        behavior={
            "head_direction": Signal(times[:size], measured % (2 * np.pi), "rad", circular=True),
            "true_angle": Signal(times, truth % (2 * np.pi), "rad", circular=True),
        },
        events={"planted_sweeps": pd.DataFrame(edges * STEP, columns=["start", "stop"])},
        lfp=_lfp(rng, times, np.r_[np.zeros(2 * size), sweeping]),
        simulated=True,
    )


def _sweeps(rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether each sample is in a sweep, and the sweep's sign."""
    direction, at = np.zeros(size), 0
    while at < size:
        at += round((0.4 + rng.exponential(1.2)) / STEP)
        length = round(rng.uniform(0.3, 0.7) / STEP)
        direction[at : at + length] = rng.choice([-1, 1])
        at += length
    return np.abs(direction), direction


def _lfp(rng: np.random.Generator, times: np.ndarray, sweeping: np.ndarray) -> Signal:
    fine = sample_times(0, round(len(times) * STEP * LFP_RATE), 1 / LFP_RATE)
    window = np.hanning(round(0.3 * LFP_RATE))
    envelope = np.convolve(np.interp(fine, times, sweeping), window / window.sum(), "same")
    background = 60 * correlated_noise(rng, len(fine), 1 / LFP_RATE, 0.08)
    spindles = 70 * np.sin(2 * np.pi * SPINDLE * fine)
    return Signal(fine, background + envelope * (spindles - 50), "µV")

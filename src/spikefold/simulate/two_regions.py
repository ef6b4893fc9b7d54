"""A sparse, slow region and a dense, fast one, on a T-maze or in a box, and then asleep."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from spikefold.recording import Recording, Signal, unit_table
from spikefold.simulate.firing import Firing, speed_of
from spikefold.simulate.paths import correlated_noise, foraging
from spikefold.simulate.spiking import (
    STEP,
    bumps,
    join_trains,
    sample_times,
    scattered,
    spread_out,
    uneven,
)

SIDE = 118.0  # cm
LAP = np.array([[59, 0], [59, 118], [0, 118], [0, 0], [59, 0]])  # the left one
# Peak rate, floor (Hz) and field width (cm)
REGIONS = {"sparse": (5.0, 0.1, 10.0), "dense": (22.0, 1.0, 20.0)}
LFP_RATE, RIPPLE, N_RIPPLES = 1250, 0.08, 120  # Hz, s


def simulate(
    seed: int,
    n_cells: int = 24,
    duration: float = 480.0,
    maze: bool = True,
    identical: bool = False,
    cells: str = "poisson",
    tuned: bool = True,
    n_ripples: int = N_RIPPLES,
    favoured: float = 0.0,
    planners: Sequence[str] = tuple(REGIONS),
) -> Recording:
    """`n_cells` in each region; with `identical`, both are drawn like the dense one.

    On the maze the animal alternates, and in the start box a third of the cells of the
    `planners` tell its next turn. Cells that are not `tuned` follow a path that was never run.
    In each ripple (`planted_ripples`) all cells fire as at one place, only faster; in a share
    `favoured` of them the dense region fires as at the junction. No ripples means no sleep.
    """
    rng, firing = np.random.default_rng(seed), Firing(cells, seed)
    size = round(duration / STEP)
    position, turn, events = (
        _alternation(rng, size) if maze else (foraging(rng, size, STEP, SIDE), np.zeros(size), {})
    )
    times, rates = sample_times(0, len(position)), []
    velocity = np.gradient(position, STEP, axis=0)
    followed = position if tuned else foraging(rng, len(position), STEP, SIDE)
    vigour = 0.8 + speed_of(followed)[:, None] / STEP / 100
    for name in REGIONS:
        peak, floor, width = REGIONS["dense" if identical else name]
        centres = _on_the_maze(rng, n_cells) if maze else SIDE * spread_out(rng, n_cells, 2)
        fields = floor + uneven(rng, peak, 0.25, n_cells) * bumps(
            followed, centres, uneven(rng, width, 0.12, n_cells)
        )
        plan = np.maximum(turn[:, None] * np.resize([1, -1, 0, 0, 0, 0], n_cells), 0)
        plan *= tuned and name in planners
        rates.append((fields + 0.15 * peak * plan) * vigour)
    waking, end = np.hstack(rates), len(position) * STEP
    peaks = end + 11 + 2.5 * np.arange(n_ripples) + rng.uniform(0, 1.5, n_ripples)
    sleep = np.array([[end + 10, end + 12 + 2.5 * n_ripples]])
    parts = [firing.spikes(rng, waking, 0, speed=speed_of(position))]
    epochs = {"wake": np.array([[0, end]])}
    if n_ripples:
        epochs["nrem"] = sleep
        events["planted_ripples"] = pd.DataFrame(
            {"start": peaks - RIPPLE / 2, "stop": peaks + RIPPLE / 2}
        )
        resting = 0.4 * waking.mean(axis=0)[None]
        parts.append(firing.spikes(rng, resting, sleep[0, 0], np.ptp(sleep)))
    junction = np.linalg.norm(position - LAP[1], axis=1).argmin()
    for number, peak in enumerate(peaks):
        state = 4 * waking[[rng.integers(len(waking))]]
        if number * favoured % 1 < favoured:
            state[0, n_cells:] = 4 * waking[junction, n_cells:]
        parts.append(firing.spikes(rng, state, peak - RIPPLE / 2, RIPPLE))
    # In the box the head drifts a little towards the coming turn.
    heading = np.where(
        turn != 0, np.pi / 2 + 0.25 * turn, np.arctan2(*velocity.T[::-1])
    ) + 0.5 * correlated_noise(rng, len(times), STEP, 0.6)
    return Recording(
        units=unit_table(2 * n_cells, list(np.repeat(list(REGIONS), n_cells))),
        spike_times=join_trains(parts),
        epochs=epochs,
        behavior={
            "position": Signal(times, position + rng.normal(0, 0.3, position.shape), "cm"),
            "head_direction": Signal(times, heading % (2 * np.pi), "rad", circular=True),
        },
        events=events,
        lfp=_lfp(rng, sleep[0], peaks) if n_ripples else None,
        simulated=True,
    )


def _along_lap(distance: np.ndarray, side: np.ndarray | int) -> np.ndarray:
    marks = np.r_[0, np.cumsum(np.linalg.norm(np.diff(LAP, axis=0), axis=1))]
    x, y = (np.interp(distance, marks / marks[-1], axis) for axis in LAP.T)
    return np.column_stack([SIDE / 2 + side * (x - SIDE / 2), y])


def _on_the_maze(rng: np.random.Generator, size: int) -> np.ndarray:
    """Evenly over the stem (a third of a lap) and the two ways back."""
    spot = 5 / 3 * scattered(rng, size)
    return _along_lap(np.where(spot > 1, spot - 2 / 3, spot), np.where(spot > 1, -1, 1))


def _alternation(
    rng: np.random.Generator, size: int
) -> tuple[np.ndarray, np.ndarray, dict[str, pd.DataFrame]]:
    """Position, the coming turn while in the box (+1 left, -1 right, else 0), and the events."""
    trials: list[tuple[float, float, str]] = []
    places, turns, boxes, at = [], [], [], 0
    while at < size:
        side, wait = (1, -1)[len(trials) % 2], round(rng.uniform(2, 6) / STEP)
        boxes.append((at * STEP, (at + wait) * STEP))
        pace = np.exp(0.25 * correlated_noise(rng, round(rng.uniform(11, 21) / STEP), STEP, 1.5))
        places.append(_along_lap(np.r_[np.zeros(wait), np.cumsum(pace) / pace.sum()], side))
        turns.append(side * (np.arange(len(places[-1])) < wait))
        trials.append((at * STEP, (at + len(places[-1])) * STEP, "left" if side == 1 else "right"))
        at += len(places[-1])
    table = pd.DataFrame(trials, columns=["start", "stop", "label"])
    return (
        np.concatenate(places),
        np.concatenate(turns),
        {"trials": table, "start_box": pd.DataFrame(boxes, columns=["start", "stop"])},
    )


def _lfp(rng: np.random.Generator, span: np.ndarray, peaks: np.ndarray) -> Signal:
    times = sample_times(span[0], round(np.ptp(span) * LFP_RATE), 1 / LFP_RATE)
    values = 80 * correlated_noise(rng, len(times), 1 / LFP_RATE, 0.05)
    for peak, height in zip(peaks, uneven(rng, 110, 0.1, len(peaks)), strict=True):
        near = slice(*np.searchsorted(times, [peak - RIPPLE, peak + RIPPLE]))
        offset = times[near] - peak
        values[near] -= (
            height * np.exp(-0.5 * (offset / 0.012) ** 2) * np.cos(2 * np.pi * 180 * offset)
        )
    return Signal(times, values, "µV")

"""Place cells that remap between two tracks, with bursts in the rest around them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from spikefold.recording import Recording, Signal, unit_table
from spikefold.simulate.firing import Firing, speed_of
from spikefold.simulate.paths import correlated_noise, shuttling
from spikefold.simulate.spiking import (
    STEP,
    bumps,
    join_trains,
    sample_times,
    scattered,
    uneven,
)

LENGTH, SPEED = 240.0, 30.0  # cm, and cm/s on a run
FINE = 0.002  # s between samples of a burst
BURST_GAIN = 7.0  # rates in a burst over rates on a run
SCHEDULE = ("pre", "maze1", "post1", "maze2", "post2")

Map = Callable[[np.ndarray], np.ndarray]


def simulate(
    seed: int,
    n_cells: int = 90,
    duration: float = 300.0,
    n_bursts: int = 40,
    compression: float = 20.0,
    content: bool = True,
    cells: str = "poisson",
    remap: bool = True,
    tuned: bool = True,
    directional: bool = False,
    stationary: float = 0.1,
    n_places: int | None = None,
    irregularity: float = 0.0,
) -> Recording:
    """`duration` s on each track, and `n_bursts` bursts in each of three rests.

    A burst replays a track already run (forward, reverse or stationary, `compression` times
    faster than running), or is empty: each cell then fires on its own, at its mean rate over
    both tracks. `planted_bursts` lists them. Without `content`, all are empty. Without `remap`
    both tracks have one map, and without `tuned` each cell runs at its mean rate throughout.
    With `directional`, the way back has a map of its own, which no burst replays.

    `stationary` is the share of replays that stay in one place, which is one of `n_places` on
    its track if that is given. `irregularity` is the SD of the logarithm of two gains in bursts:
    each cell's in each rest, and each burst's.
    """
    rng, firing = np.random.default_rng(seed), Firing(cells, seed)
    maps = {name: _place_map(rng, n_cells) for name in ("maze1", "maze2")}
    if not remap:
        maps["maze2"] = maps["maze1"]
    grid = np.linspace(0, LENGTH, 200)
    mean_rates = np.mean([place_map(grid).mean(axis=0) for place_map in maps.values()], axis=0)
    if not tuned:
        maps = dict.fromkeys(maps, lambda along: np.tile(mean_rates, (len(along), 1)))
    # A stream of its own leaves the rest of the recording as it is without these options.
    options = np.random.default_rng([seed, 7])
    way_back = {name: _place_map(options, n_cells) for name in maps}
    if not remap:
        way_back["maze2"] = way_back["maze1"]
    clock, parts, spans, tracked, bursts = 0.0, [], {}, [], []
    for name in SCHEDULE:
        size = round((duration if name in maps else 3.0 * n_bursts + 2) / STEP)
        if name in maps:
            along = shuttling(rng, size, STEP, LENGTH)
            rates = maps[name](along)
            if directional:
                rates = np.where(np.gradient(along)[:, None] < 0, way_back[name](along), rates)
            parts.append(firing.spikes(rng, rates, clock, speed=speed_of(along)))
            sway = np.column_stack([correlated_noise(rng, size, STEP, 1.0) for _ in range(2)])
            tracked.append((sample_times(clock, size), _laid_out(along, name) + 0.7 * sway, along))
        else:
            parts.append(firing.spikes(rng, np.tile(0.1 * mean_rates, (size, 1)), clock))
            seen = [maze for maze in maps if content and maze in spans]
            cell_gains = options.lognormal(0, irregularity, n_cells)
            for number in range(n_bursts):
                start = clock + 1 + 3.0 * number + rng.uniform(0, 1.5)
                kind, context, path = _content(rng, seen, compression, stationary)
                if kind == "stationary" and n_places:
                    path[:] = LENGTH * (options.integers(n_places) + 0.5) / n_places
                gains = BURST_GAIN * options.lognormal(0, irregularity) * cell_gains
                rates = maps[context](path) if context else np.tile(mean_rates, (len(path), 1))
                parts.append(firing.spikes(rng, gains * rates, start, FINE))
                bursts.append((start, start + FINE * len(path), kind, context))
        spans[name] = np.array([[clock, clock + size * STEP]])
        clock += size * STEP + 10
    times, position, along = (np.concatenate(part) for part in zip(*tracked, strict=True))
    return Recording(
        units=unit_table(n_cells),
        spike_times=join_trains(parts),
        epochs={
            "wake": np.vstack([spans[name] for name in maps]),
            **{name: span for name, span in spans.items() if name not in maps},
        },
        contexts={name: spans[name] for name in maps},
        behavior={
            "position": Signal(times, position, "cm"),
            "true_position": Signal(times, along, "cm"),
        },
        events={
            "planted_bursts": pd.DataFrame(bursts, columns=["start", "stop", "label", "context"])
        },
        simulated=True,
    )


def with_stationary_bursts(
    seed: int,
    n_cells: int,
    duration: float,
    n_bursts: int,
    cells: str = "poisson",
    length: float = 0.06,
    onset: float | None = None,
    place: float | None = None,
    latency: float = 0.0,
) -> Recording:
    """Two tracks with one map. In each empty burst one place fires for `length` s; nothing moves.

    `onset` runs from 0, the burst's start, to 1, its end. It and `place` (cm) are drawn for each
    burst unless given. Each cell joins in after a delay of its own, with an SD of `latency` s.
    """
    recording = simulate(seed, n_cells, duration, n_bursts, content=False, cells=cells, remap=False)
    place_map = _place_map(np.random.default_rng(seed), n_cells)  # the first draw of `simulate`
    rng, firing = np.random.default_rng([seed, 6]), Firing(cells, seed)
    delays, parts = rng.normal(0, latency, n_cells), [recording.spike_times or []]
    bursts = recording.events["planted_bursts"].assign(label="stationary")
    for start, stop in bursts[["start", "stop"]].to_numpy():
        path = np.full(round(length / FINE), rng.uniform(0, LENGTH) if place is None else place)
        start += (rng.random() if onset is None else onset) * (stop - start - length)
        trains = firing.spikes(rng, BURST_GAIN * place_map(path), start, FINE)
        parts.append([train + delay for train, delay in zip(trains, delays, strict=True)])
    return replace(recording, spike_times=join_trains(parts), events={"planted_bursts": bursts})


def _place_map(rng: np.random.Generator, n_cells: int) -> Map:
    """Two in three cells have a field."""
    active = rng.permutation(n_cells)[: 2 * n_cells // 3]
    centres, peaks = np.zeros((2, n_cells))
    centres[active] = LENGTH * (1.06 * scattered(rng, len(active)) - 0.03)
    peaks[active] = uneven(rng, 14, 0.4, len(active))
    widths, floor = uneven(rng, 14, 0.25, n_cells), uneven(rng, 0.1, 0.6, n_cells)
    return lambda along: floor + peaks * bumps(along[:, None], centres[:, None], widths)


def _laid_out(along: np.ndarray, name: str) -> np.ndarray:
    """The first track is an L and the second a U, so that both need linearising."""
    corners = {
        "maze1": [[0, 0], [120, 0], [120, 120]],
        "maze2": [[0, 80], [0, 0], [80, 0], [80, 80]],
    }[name]
    marks = np.linspace(0, LENGTH, len(corners))
    return np.column_stack([np.interp(along, marks, axis) for axis in np.transpose(corners)])


def _content(
    rng: np.random.Generator, seen: list[str], compression: float, stationary: float
) -> tuple[str, str, np.ndarray]:
    """A burst's kind, its track, and the replayed position every `FINE` s."""
    reach = rng.uniform(0.55, 0.9) * LENGTH
    path = rng.uniform(0, LENGTH - reach) + np.arange(0, reach, compression * SPEED * FINE)
    if not seen or rng.random() < 0.25:
        return "empty", "", path
    # The latest track is replayed most.
    context = seen[-1] if rng.random() < 0.7 else seen[0]
    moving = (1 - stationary) / 2
    kind = str(rng.choice(["forward", "reverse", "stationary"], p=[moving, moving, stationary]))
    paths = {"forward": path, "reverse": path[::-1], "stationary": np.full(len(path), path.mean())}
    return kind, context, paths[kind]

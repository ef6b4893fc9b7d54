"""nREM: the cone, sweeps across it, and the LFP around them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from sklearn.preprocessing import normalize

from spikefold.activity import Activity, smooth
from spikefold.analysis import dynamics, encoding, lfp, split_half
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import (
    Bound,
    Estimate,
    block_bootstrap,
    equal_blocks,
    interval,
    p_value,
)
from spikefold.pipeline.job import Job
from spikefold.recording import Signal
from spikefold.segments import as_intervals, interval_index
from spikefold.studies.attractor.ring import Ring, joint_embedding
from spikefold.studies.attractor.sweeps import FINE as FINE
from spikefold.studies.attractor.sweeps import LABELS, describe_sweeps
from spikefold.studies.attractor.sweeps import LAGS as LAGS
from spikefold.studies.attractor.sweeps import SWEEP as SWEEP
from spikefold.studies.attractor.sweeps import TURN as TURN
from spikefold.studies.inputs import columns

LFP_STEP, LFP_REACH, HIGHEST = 0.2, 5.0, 50.0  # s, s, Hz
DRIFT = 10.0  # s; the SD of the running mean that is taken out before a test by shifts
SECTORS = 24
FLAT_RINGS, FLAT_DURATION, DIFFUSION = 199, 60.0, 1.0  # at most; s; rad²/s
HALF_SAMPLES = 1000  # of each state, in the embedding of half the cells


def describe(job: Job) -> None:
    ring = Ring(job, with_lfp=True)
    nrem = ring.sleep("nrem", ring.wake.bin_size, "nrem", "sweeps", "lfp")
    if nrem is None:
        return
    rates = ring.rates(nrem).values
    joint, size = joint_embedding(ring.rates(ring.wake).values, rates, job.seed("nrem"))
    points = joint.transform(rates)
    if why := ring.why_absent(ring.test):
        job.withhold(why, "rate_from_radius_r2", **LABELS)
        job.skip("nrem", why)
    else:
        epochs = np.repeat([ring.wake.epoch, "nrem"], size)
        job.table("nrem_joint", {"epoch": epochs} | columns("dimension", joint.embedding_))
        _coordinates(job, ring, nrem, points)
    if why := why or ring.why_absent(nrem):
        # A shared gain alone moves the angles of both halves together.
        job.withhold(why, "angle_error_to_supervised", **LABELS)
    describe_sweeps(job, ring, joint, why)
    if ring.recording.lfp is None:
        job.skip("lfp", "The recording has no LFP.")
    else:
        _lfp(job, ring.recording.lfp, nrem, points)


def _coordinates(job: Job, ring: Ring, nrem: Activity, points: np.ndarray) -> None:
    """Each coordinate is read from one half of the cells, and compared with the other half.

    From the same spikes, both would agree even if the cells had nothing in common.
    """
    cell_rates = ring.smoothed(nrem).values / ring.wake.bin_size
    first, second = split_half.interleaved_halves(encoding.fine_tuning(ring.blind_tuning)[1])
    rate, other_rate = cell_rates.mean(axis=1), cell_rates[:, second].mean(axis=1)
    held_out = np.arange(len(rate)) >= 0.8 * len(rate)
    n, rng = job.settings["validation"]["resamples"], job.rng("radius")

    radius, target = np.linalg.norm(points - points.mean(axis=0), axis=1), rate
    decoded, score = _read_rate(radius, target, held_out, n, rng)
    job.finding("rate_from_radius_r2_paper", score, **LABELS)
    if not job.as_published:
        read = _radius_and_rate(job, ring, nrem, first, second)
        radius, target = read(nrem)
        decoded, score = _read_rate(radius, target, held_out, n, rng)
        one, other = _fluctuations(nrem, radius, target)
        shifted = [one @ np.roll(other, shift) for shift in rng.integers(len(one), size=n)]
        flat = [
            np.dot(*_fluctuations(cells, *read(cells)))
            for cells in (_flat_ring(ring, nrem, rng) for _ in range(min(n, FLAT_RINGS)))
        ]
        chance = max(p_value(one @ other, null) for null in (shifted, flat))
        score = replace(score, p_value=chance)
    job.finding("rate_from_radius_r2", score, **LABELS)

    active = other_rate >= np.median(other_rate)
    if (active & (other_rate > 0)).any():
        active &= other_rate > 0
    error = ring.error_to_supervised(nrem, active)
    job.finding("angle_error_to_supervised", error, "rad", **LABELS)
    half, other_half = np.angle(ring.halves(ring.smoothed(nrem).values, supervised=True))
    job.table(
        "nrem",
        {
            "time": nrem.times,
            "segment": nrem.segments,
            "held_out": held_out,
            "active": active,
            "radius": radius,
            "rate_hz": rate,
            "target_rate_hz": target,
            "decoded_rate_hz": decoded,
            "blind": ring.angle(ring.embed(nrem)),
            "supervised": ring.supervised(nrem),
            "half_unsupervised": half % (2 * np.pi),
            "other_half_supervised": other_half % (2 * np.pi),
            **columns("dimension", points),
        },
    )


def _radius_and_rate(
    job: Job, ring: Ring, nrem: Activity, first: np.ndarray, second: np.ndarray
) -> Callable[[Activity], tuple[np.ndarray, np.ndarray]]:
    """A reader of the first cells' distance from the cone's tip, and of the others' rate.

    The tip is where an embedding of the first cells puts silence.
    """
    states = [ring.rates(counts.take_cells(first)).values for counts in (ring.wake, nrem)]
    wake, asleep = (values[evenly(len(values), HALF_SAMPLES)] for values in states)
    joint, _ = joint_embedding(wake, asleep, job.seed("half"))
    tip = joint.transform(np.zeros((1, len(first))))

    def read(counts: Activity) -> tuple[np.ndarray, np.ndarray]:
        points = joint.transform(ring.rates(counts.take_cells(first)).values)
        smoothed = ring.smoothed(counts).values
        vectors, rate = ring.halves(smoothed), smoothed[:, second].mean(axis=1) / counts.bin_size
        radius = np.linalg.norm(points - tip, axis=1)
        return _at_a_fixed_angle(radius, vectors[0]), _at_a_fixed_angle(rate, vectors[1])

    return read


def _flat_ring(ring: Ring, nrem: Activity, rng: np.random.Generator) -> Activity:
    """The cells' waking tuning at their mean rates in nREM, along an angle that diffuses.

    Where no cell prefers the angle, all fall silent together, and the angle cannot be read.
    """
    part = nrem.take(np.arange(min(len(nrem.times), round(FLAT_DURATION / nrem.bin_size))))
    angle = np.cumsum(rng.normal(0, np.sqrt(DIFFUSION * nrem.bin_size), len(part.times)))
    tuning = encoding.fine_tuning(ring.supervised_tuning)[1]
    tuning *= nrem.values.mean(axis=0) / tuning.mean(axis=0)
    rows = (rng.integers(len(tuning)) + angle * len(tuning) // (2 * np.pi)).astype(int)
    return replace(part, values=rng.poisson(tuning[rows % len(tuning)]).astype(float))


def _fluctuations(counts: Activity, radius: np.ndarray, rate: np.ndarray) -> np.ndarray:
    """Both without their drift and of length 1, so that their product is a correlation."""
    pair = np.column_stack([radius, rate])
    return normalize((pair - smooth(pair, counts.segments, DRIFT / counts.bin_size)).T)


def _at_a_fixed_angle(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Values rescaled to the same mean at every angle.

    Cells cover the ring unevenly, so radius and rate would vary together on a ring with no cone.
    Bins count as much as their angle is certain, and silent ones not at all.
    """
    sector = (np.angle(vectors) / (2 * np.pi) % 1 * SECTORS).astype(int) % SECTORS
    weight = np.abs(vectors) + 1e-12
    overall = np.average(values, weights=weight)
    # The overall mean counts as one more bin, which steadies sectors that are seldom visited.
    means = (np.bincount(sector, weight * values) + overall) / (np.bincount(sector, weight) + 1)
    return values * overall / np.maximum(means[sector], 1e-300)


def _read_rate(
    radius: np.ndarray, rate: np.ndarray, held_out: np.ndarray, n: int, rng: np.random.Generator
) -> tuple[np.ndarray, Estimate]:
    """The best line from radius to rate, and its R² on held-out time."""
    decoded = np.polyval(np.polyfit(radius[~held_out], rate[~held_out], 1), radius)
    true, error = rate[held_out], (rate - decoded)[held_out]

    def r2(rows: np.ndarray) -> float:
        return float(1 - np.mean(error[rows] ** 2) / max(true[rows].var(), 1e-300))

    bounds = block_bootstrap(r2, equal_blocks(len(true), 20), n, rng)
    return decoded, Estimate(r2(np.arange(len(true))), *bounds, n=len(true))


def _lfp(job: Job, signal: Signal, nrem: Activity, points: np.ndarray) -> None:
    size, rng, n = nrem.bin_size, job.rng("lfp"), job.settings["validation"]["resamples"]
    asleep = interval_index(signal.times, as_intervals(nrem.times[:, None] + [-size, size])) >= 0
    times, values = signal.times[asleep], signal.values[asleep, 0]
    too_little = "The LFP covers less than 30 s of nREM."
    if len(times) < 30:
        return job.skip("lfp", too_little)
    values = lfp.without_artefacts(times, values)
    if lost := np.isnan(values).sum() / lfp.sampling_rate(times):
        job.note("lfp", f"{lost:.3g} s of nREM's LFP are missing, flat or artefacts, and left out.")
    window = max(1, round(1 / size))
    step = np.linalg.norm(dynamics.changes(points, nrem.segments, 1), axis=1)
    moved = step[: len(step) // window * window].reshape(-1, window).sum(axis=1)
    starts = nrem.times[: len(moved) * window : window][np.isfinite(moved)]
    frequencies, power, covered = lfp.window_power(times, values, starts, window * size, HIGHEST)
    if covered.sum() < 30:
        return job.skip("lfp", too_little)
    moved = moved[np.isfinite(moved)][covered]
    draws, chance = lfp.power_correlations(power, moved, equal_blocks(len(moved), 50), n, rng)
    job.table(
        "lfp_power",
        {"frequency_hz": frequencies} | dynamics.summarised(draws) | {"p_value": chance},
    )
    best = int(np.argmax(np.abs(draws[0])))
    least = Bound(chance[best]) if chance[best] == 1 / (n + 1) else chance[best]
    peak = Estimate(draws[0, best], *interval(draws[1:, best]), least, len(moved))
    job.finding("lfp_correlation", peak, **LABELS)
    job.finding("lfp_correlation_frequency", frequencies[best], "Hz", **LABELS)

    change = np.linalg.norm(
        dynamics.changes(points, nrem.segments, max(1, round(LFP_STEP / size))), axis=1
    )
    trace = lfp.binned(times, values, nrem.times, size)
    reach = round(LFP_REACH / size)
    middle = np.nanmedian(change)
    tables = []
    for kind, flags in (("large", change > middle), ("small", change <= middle)):
        means = dynamics.resampled_means(lfp.triggered(trace, flags, nrem.segments, reach), n, rng)
        tables.append(
            {"kind": kind, "unit": signal.unit, "lag": np.arange(-reach, reach + 1) * size}
            | dynamics.summarised(means)
        )
    job.table("lfp", *tables)

"""nREM: the cone, sweeps across it, and the LFP around them."""

from dataclasses import replace

import numpy as np

from spikefold.activity import Activity
from spikefold.analysis import decoding, dynamics, encoding, lfp, sweeps
from spikefold.analysis.decoding import Target
from spikefold.analysis.folds import evenly
from spikefold.analysis.resampling import Estimate, equal_blocks, interval, p_value
from spikefold.manifolds.isomap import Isomap
from spikefold.pipeline.job import Job, log
from spikefold.recording import Signal
from spikefold.studies.attractor.ring import Ring, joint_embedding
from spikefold.studies.inputs import columns, rebin

LABELS = {"epoch": "nrem", "method": "isomap"}
FINE, SWEEP, TURN, LAGS = 0.05, 0.3, 0.1, 1.0  # s
LFP_STEP, LFP_REACH, HIGHEST = 0.2, 5.0, 50.0  # s, s, Hz


def describe(job: Job) -> None:
    ring = Ring(job, with_lfp=True)
    nrem = ring.sleep("nrem", ring.wake.bin_size, "nrem", "sweeps", "lfp")
    if nrem is None:
        return
    rates = ring.rates(nrem).values
    joint, size = joint_embedding(ring.rates(ring.wake).values, rates, job.seed("nrem"))
    epochs = np.repeat([ring.wake.epoch, "nrem"], size)
    job.table("nrem_joint", {"epoch": epochs} | columns("dimension", joint.embedding_))
    points = joint.transform(rates)
    _coordinates(job, ring, nrem, points, joint)
    _sweeps(job, ring, joint)
    if ring.recording.lfp is None:
        job.skip("lfp", "The recording has no LFP.")
    else:
        _lfp(job, ring.recording.lfp, nrem, points)


def _coordinates(job: Job, ring: Ring, nrem: Activity, points: np.ndarray, joint: Isomap) -> None:
    """The radius starts at the cone's tip, where the embedding puts silence."""
    radius = np.linalg.norm(points - joint.transform(np.zeros((1, len(nrem.units)))), axis=1)
    rate = ring.smoothed(nrem).values.mean(axis=1) / ring.wake.bin_size
    held_out = np.arange(len(rate)) >= 0.8 * len(rate)
    decoded = np.polyval(np.polyfit(radius[~held_out], rate[~held_out], 1), radius)
    blind, supervised = ring.angle(ring.embed(nrem)), ring.supervised(nrem)
    when = {"time": nrem.times, "segment": nrem.segments, "held_out": held_out}
    read = {"radius": radius, "rate_hz": rate, "decoded_rate_hz": decoded}
    job.table(
        "nrem",
        when | read | {"blind": blind, "supervised": supervised} | columns("dimension", points),
    )
    for metric, score, unit, rows, pair in (
        ("rate_from_radius_r2", "decoding_r2", "", held_out, (rate, decoded)),
        (
            "angle_error_to_supervised",
            "decoding_error",
            "rad",
            rate > np.median(rate),
            (supervised, blind),
        ),
    ):
        true, guess = (Target(v[rows, None], np.full(rows.sum(), ""), bool(unit)) for v in pair)
        draws = np.zeros(rows.sum(), int), job.settings["validation"]["resamples"], job.rng(metric)
        job.finding(metric, decoding.scores(true, guess, *draws)[score], unit, **LABELS)


def _sweeps(job: Job, ring: Ring, joint: Isomap) -> None:
    nrem = ring.sleep("nrem", FINE, "sweeps")
    if nrem is None:
        return
    size, segments = nrem.bin_size, nrem.segments
    if size > SWEEP / 3 + 1e-9:
        return job.skip("sweeps", f"Sweeps need bins of at most {SWEEP / 3:g} s.")

    def path(counts: Activity) -> np.ndarray:
        return joint.transform(counts.rates(FINE, job.settings["activity"]["sqrt"]).values)

    def speed(points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(dynamics.changes(points, segments, 1), axis=1) / size

    points, length, rng = path(nrem), round(SWEEP / size), job.rng("sweeps")
    pace, n = speed(points), job.settings["validation"]["resamples"]
    tuning = encoding.fine_tuning(ring.blind_tuning)[1]
    tuning *= nrem.values.mean(axis=0) / tuning.mean(axis=0)
    shares = tuning / tuning.sum(axis=1, keepdims=True)
    diffusion = sweeps.coded_diffusion(nrem.values, shares, segments, length)
    nulls = {
        "permuted": [sweeps.sustained_fractions(rng.permutation(pace), length) for _ in range(n)],
        "control": [],
    }
    for number in range(job.settings["attractor"]["surrogates"]):
        counts = sweeps.diffusing_counts(nrem.values.sum(axis=1), shares, diffusion, rng)
        other = path(replace(nrem, values=counts))
        nulls["control"].append(sweeps.sustained_fractions(speed(other), length))
        log.info("diffusing population %d", number + 1)
    vector = sweeps.population_vector(nrem.values, shares)
    held = sweeps.turn_persistence(vector, segments, max(1, round(TURN / size)), n, rng)
    job.finding("sweep_persistence", held, epoch="nrem", method="spud")

    kinds = sweeps.sustained(pace, length)
    fractions, curves, turns, examples = [], [], [], []
    lags = np.arange(length + 1) * size
    squared = dynamics.squared_changes(points, segments, length)
    turning = sweeps.turning_angles(points, segments, max(1, round(TURN / size)))
    for column, (kind, flags) in enumerate(kinds.items()):
        share = dynamics.resampled_means(
            np.where(np.isfinite(pace), flags, np.nan)[:, None], n, rng
        )[:, 0]
        draws = {name: np.array(values)[:, column] for name, values in nulls.items()}
        chances = p_value(share[0], draws["control"]), p_value(share[0], draws["permuted"], "both")
        job.tested(
            f"{kind}_fraction",
            Estimate(share[0], *interval(share[1:]), n=len(pace)),
            chances,
            **LABELS,
        )
        control = Estimate(
            np.median(draws["control"]), *interval(draws["control"]), n=len(draws["control"])
        )
        job.finding(f"{kind}_fraction_control", control, **LABELS)
        fractions += [
            {"kind": kind, "source": k, "fraction": v}
            for k, v in ({"data": share[:1]} | draws).items()
        ]
        onset = flags & ~np.roll(flags, 1)
        means = dynamics.resampled_means(np.where(onset[:, None], squared, np.nan), n, rng)
        curves.append({"kind": kind, "lag": lags} | dynamics.summarised(means))
        turns.append({"kind": kind, "angle": turning[flags]})
        examples.append({"kind": kind} | columns("dimension", points[sweeps.longest_run(flags)]))
    job.table("sweeps", *fractions)
    job.table("sweeps_displacement", *curves)
    job.table("sweeps_turning", *turns)
    background = {"kind": "all"} | columns("dimension", points[evenly(len(points), 4000)])
    job.table("sweeps_examples", background, *examples)

    memory, count = [], round(LAGS / size)
    for epoch in dict.fromkeys([ring.wake.epoch, "rem", "nrem"]):
        own = (
            rebin(ring.recording, ring.wake, epoch, FINE)
            if epoch == ring.wake.epoch
            else ring.sleep(epoch, FINE)
        )
        if own is not None:
            own = own.take(np.arange(min(len(own.times), len(nrem.times))))
            products = dynamics.velocity_products(path(own), own.segments, count)
            about = {"epoch": epoch, "lag": np.arange(count + 1) * size}
            memory.append(about | dynamics.summarised(dynamics.resampled_means(products, n, rng)))
    job.table("sweeps_velocity", *memory)


def _lfp(job: Job, signal: Signal, nrem: Activity, points: np.ndarray) -> None:
    times, values = signal.times, signal.values[:, 0]
    size, rng, n = nrem.bin_size, job.rng("lfp"), job.settings["validation"]["resamples"]
    window = max(1, round(1 / size))
    step = np.linalg.norm(dynamics.changes(points, nrem.segments, 1), axis=1)
    moved = step[: len(step) // window * window].reshape(-1, window).sum(axis=1)
    starts = nrem.times[: len(moved) * window : window][np.isfinite(moved)]
    frequencies, power, covered = lfp.window_power(times, values, starts, window * size, HIGHEST)
    if covered.sum() < 30:
        return job.skip("lfp", "The LFP covers less than 30 s of nREM.")
    moved = moved[np.isfinite(moved)][covered]
    draws, chance = lfp.power_correlations(power, moved, equal_blocks(len(moved), 50), n, rng)
    job.table(
        "lfp_power",
        {"frequency_hz": frequencies} | dynamics.summarised(draws) | {"p_value": chance},
    )
    best = int(np.argmax(np.abs(draws[0])))
    peak = Estimate(draws[0, best], *interval(draws[1:, best]), chance[best], len(moved))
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

"""Sweeps in nREM: whether turns persist, and how fast and slow stretches move on the manifold."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.integrate import trapezoid
from scipy.ndimage import uniform_filter1d

from spikefold.activity import Activity
from spikefold.analysis import dynamics, encoding, sweeps
from spikefold.analysis.folds import evenly, stretches
from spikefold.analysis.resampling import Estimate, interval, p_value
from spikefold.manifolds.isomap import Isomap
from spikefold.pipeline.job import Job
from spikefold.studies.attractor.ring import Ring
from spikefold.studies.inputs import columns, rebin

LABELS = {"epoch": "nrem", "method": "isomap"}
FINE, SWEEP, TURN, LAGS = 0.05, 0.3, 0.1, 1.0  # s


class Motion:
    """Counts in fine bins, as a path through the joint embedding."""

    def __init__(self, job: Job, joint: Isomap, counts: Activity) -> None:
        self.segments, self.bin_size = counts.segments, counts.bin_size
        self.points = joint.transform(counts.rates(FINE, job.settings["activity"]["sqrt"]).values)
        steps = dynamics.changes(self.points, self.segments, 1)
        self.speed = np.linalg.norm(steps, axis=1) / self.bin_size
        self.length = round(SWEEP / self.bin_size)
        self.lags = np.arange(self.length + 1) * self.bin_size
        self.kinds = sweeps.sustained(self.speed, self.length)
        self._draws = job.settings["validation"]["resamples"], job.rng("motion", counts.epoch)

    def means(self, values: np.ndarray) -> np.ndarray:
        return dynamics.resampled_means(values, *self._draws)

    def fraction(self, kind: str) -> np.ndarray:
        flags = np.where(np.isfinite(self.speed), self.kinds[kind], np.nan)
        return self.means(flags[:, None])[:, 0]

    def displacement(self, kind: str | None = None) -> np.ndarray:
        """The mean squared change by lag, from the starts of such stretches or from all times."""
        squared = dynamics.squared_changes(self.points, self.segments, self.length)
        if kind is not None:
            squared[~self.kinds[kind] | np.roll(self.kinds[kind], 1)] = np.nan
        return self.means(squared)


def describe_sweeps(job: Job, ring: Ring, joint: Isomap, why_absent: str) -> None:
    nrem = ring.sleep("nrem", FINE, "sweeps")
    if nrem is None:
        return
    if nrem.imaged:
        return job.skip("sweeps", f"Sweeps last {SWEEP:g} s, too short for calcium events to show.")
    if nrem.bin_size > SWEEP / 3 + 1e-9:
        return job.skip("sweeps", f"Sweeps need bins of at most {SWEEP / 3:g} s.")
    if why_absent:
        job.withhold(why_absent, "sweep_persistence", epoch="nrem", method="spud")
        job.withhold(why_absent, "sweep_fraction", "confined_fraction", **LABELS)
        return job.skip("sweeps", why_absent)
    _persistence(job, ring, nrem)
    data = Motion(job, joint, nrem)
    control = Motion(job, joint, _diffusing(job, ring, nrem, data.length))
    states = {}
    for epoch in dict.fromkeys([ring.wake.epoch, "rem"]):
        is_main = epoch == ring.wake.epoch
        counts = (
            rebin(ring.recording, ring.wake, epoch, FINE) if is_main else ring.sleep(epoch, FINE)
        )
        if counts is not None:
            rows = stretches(len(counts.times), len(nrem.times))
            states[epoch] = Motion(job, joint, counts.take(rows))
    _fractions(job, data, control)
    _displacements(job, data, control, states[ring.wake.epoch])
    _timescales(job, {**states, "nrem": data})


def _persistence(job: Job, ring: Ring, nrem: Activity) -> None:
    width = max(1, round(TURN / nrem.bin_size))
    windows = uniform_filter1d(nrem.values.astype(float), width, axis=0, origin=-(width // 2))
    first, second = ring.halves(width * windows)
    n, rng = job.settings["validation"]["resamples"], job.rng("persistence")
    persistence = sweeps.shared_turn_persistence(first, second, nrem.segments, width, n, rng)
    job.finding("sweep_persistence", persistence, epoch="nrem", method="spud")


def _diffusing(job: Job, ring: Ring, nrem: Activity, lags: int) -> Activity:
    """The same spike totals, dealt to the cells by an angle that diffuses as fast as the data's."""
    tuning = encoding.fine_tuning(ring.blind_tuning)[1]
    tuning *= nrem.values.mean(axis=0) / tuning.mean(axis=0)
    shares = tuning / tuning.sum(axis=1, keepdims=True)
    diffusion = sweeps.coded_diffusion(nrem.values, shares, nrem.segments, lags)
    totals, rng = nrem.values.sum(axis=1), job.rng("sweeps")
    return replace(nrem, values=sweeps.diffusing_counts(totals, shares, diffusion, rng))


def _fractions(job: Job, data: Motion, control: Motion) -> None:
    """The paper's test shows that speed is coherent in time, as any change of rate makes it.

    Against the diffusing control, the fractions seldom tell planted sweeps, so the default has
    no test.
    """
    n, rng = job.settings["validation"]["resamples"], job.rng("permuted")
    permuted = np.array(
        [sweeps.sustained_fractions(rng.permutation(data.speed), data.length) for _ in range(n)]
    )
    parts = []
    for kind, null in zip(data.kinds, permuted.T, strict=True):
        observed, diffusing = data.fraction(kind), control.fraction(kind)
        chance = p_value(observed[0], null, "both") if job.as_published else np.nan
        estimate = replace(_estimate(observed), p_value=chance, n=len(data.speed))
        job.finding(f"{kind}_fraction", estimate, **LABELS)
        job.finding(f"{kind}_fraction_control", _estimate(diffusing), **LABELS)
        sources = {"data": observed, "permuted": null, "control": diffusing}
        parts += [{"kind": kind, "source": k, "fraction": v} for k, v in sources.items()]
    job.table("sweeps", *parts)


def _displacements(job: Job, data: Motion, control: Motion, waking: Motion) -> None:
    turning = sweeps.turning_angles(data.points, data.segments, max(1, round(TURN / data.bin_size)))
    background = data.points[evenly(len(data.points), 4000)]
    examples: list[dict[str, Any]] = [{"kind": "all", **columns("dimension", background)}]
    curves, turns, slopes = [], [], {}
    for kind, flags in data.kinds.items():
        power = 2 if kind == "sweep" else 1
        means = data.displacement(kind)
        slopes[kind] = sweeps.growth(means, data.lags, power)
        fit = slopes[kind][0] * data.lags**power
        curves.append({"kind": kind, "lag": data.lags, **dynamics.summarised(means), "fit": fit})
        turns.append({"kind": kind, "angle": turning[flags]})
        longest = data.points[sweeps.longest_run(flags)]
        examples.append({"kind": kind, **columns("dimension", longest)})
    job.table("sweeps_displacement", *curves)
    job.table("sweeps_turning", *turns)
    job.table("sweeps_examples", *examples)

    job.finding("sweep_speed", _estimate(np.sqrt(slopes["sweep"])), "a.u./s", **LABELS)
    job.finding("confined_diffusion", _estimate(slopes["confined"]), "a.u.²/s", **LABELS)
    awake = sweeps.growth(waking.displacement(), waking.lags, 2)
    diffusing = sweeps.growth(control.displacement("sweep"), control.lags, 2)
    for suffix, slope in (("", slopes["sweep"]), ("_control", diffusing)):
        job.finding(f"sweep_speed_ratio{suffix}", _estimate(np.sqrt(slope / awake)), **LABELS)


def _timescales(job: Job, states: dict[str, Motion]) -> None:
    """The area under the autocorrelation of speed: for an exponential, its time constant."""
    parts = []
    for epoch, motion in states.items():
        count = round(LAGS / motion.bin_size)
        lags = np.arange(count + 1) * motion.bin_size
        velocity = motion.means(dynamics.velocity_products(motion.points, motion.segments, count))
        speed = motion.means(sweeps.lagged_products(motion.speed, motion.segments, count))
        velocity /= velocity[:, :1]
        speed /= speed[:, :1]
        timescale = _estimate(trapezoid(speed, lags))
        job.finding("speed_timescale", timescale, "s", epoch=epoch, method="isomap")
        of_speed = {f"speed_{key}": value for key, value in dynamics.summarised(speed).items()}
        about = {"epoch": epoch, "lag": lags, "timescale": timescale.value}
        parts.append({**about, **dynamics.summarised(velocity), **of_speed})
    job.table("sweeps_velocity", *parts)


def _estimate(draws: np.ndarray) -> Estimate:
    """The first draw is the data as they are, and the rest are bootstraps."""
    return Estimate(float(draws[0]), *interval(draws[1:]))

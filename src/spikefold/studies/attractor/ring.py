"""The fitted ring as the later steps use it."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from sklearn.preprocessing import normalize

from spikefold import behavior
from spikefold.activity import Activity
from spikefold.analysis import encoding, split_half
from spikefold.analysis.circular import Alignment, angle_rmse
from spikefold.analysis.flux import plane_of
from spikefold.analysis.folds import evenly, stretches
from spikefold.analysis.resampling import Estimate, stated
from spikefold.claims import ALPHA
from spikefold.claims.attractor import LEAST_AGREEMENT
from spikefold.errors import InputError
from spikefold.io.models import load_model
from spikefold.manifolds.curves import project
from spikefold.manifolds.isomap import Isomap
from spikefold.methods import features
from spikefold.pipeline.job import Job
from spikefold.studies.attractor.fit import split
from spikefold.studies.inputs import load, other_epoch

JOINT_SAMPLES = 3000  # of each state
WORST_RMSE = 1.0  # rad; an unrelated angle gives 1.81
SHIFTS = 999
LEAST_HOLLOWNESS = 0.65  # an evenly filled disc gives 0.58, and a Gaussian cloud 0.46
SMOOTHINGS = 0.0, 0.2  # s; fast turns fill a smoothed ring, and spiking noise a raw one


class Ring:
    """Only the origin and direction of its angle come from behaviour, and from training time."""

    def __init__(self, job: Job, with_lfp: bool = False) -> None:
        self.job = job
        self.recording, self.wake = load(job, with_lfp)
        self.train, self.test = split(self.wake, job.settings["validation"]["gap"])
        model = load_model(job.inputs["model"])
        self.isomap, self.spud = model["isomap"], model["spud"]
        self.heading = behavior.variable(self.recording, "head_direction")
        measured, blind = self.measured(self.train), self.spud.transform(self.embed(self.train))
        known = np.isfinite(measured)
        if min(known.sum(), np.isfinite(self.measured(self.test)).sum()) < 100:
            raise InputError(
                "head direction is not tracked both in the first 80% of the epoch and after. "
                "Limit the epoch to tracked time."
            )
        self.align = Alignment.fit(blind[known], measured[known])
        self.train_angle = self.align(blind)
        self.blind_tuning = encoding.angle_tuning(self.train.values, self.train_angle)
        self.supervised_tuning = encoding.angle_tuning(self.train.values, measured)

    def rates(self, counts: Activity) -> Activity:
        return features("spud", counts, self.job.settings)

    def embed(self, counts: Activity) -> np.ndarray:
        return self.isomap.transform(self.rates(counts).values)

    def angle(self, points: np.ndarray) -> np.ndarray:
        return self.align(self.spud.transform(points))

    def measured(self, counts: Activity) -> np.ndarray:
        return self.heading.at(counts.times)[:, 0]

    def smoothed(self, counts: Activity) -> Activity:
        """Counts per waking bin, smoothed as the ring's rates are."""
        rates = counts.rates(self.job.settings["activity"]["smoothing"])
        return replace(rates, values=rates.values * self.wake.bin_size)

    def supervised(self, counts: Activity) -> np.ndarray:
        return encoding.decoded_angles(self.smoothed(counts).values, self.supervised_tuning)

    def halves(self, values: np.ndarray, supervised: bool = False) -> list[np.ndarray]:
        """The angle in time-by-cell counts, as a vector read from each half of the cells.

        Tuning to the ring's own angle is used; if `supervised`, the second half uses tuning to
        the measured one.
        """
        first = encoding.fine_tuning(self.blind_tuning)[1]
        second = encoding.fine_tuning(self.supervised_tuning)[1] if supervised else first
        return [
            split_half.angle_vectors(values[:, cells], tuning[:, cells])
            for cells, tuning in zip(
                split_half.interleaved_halves(first), (first, second), strict=True
            )
        ]

    def agreement(self, counts: Activity) -> Estimate:
        """How well two halves of the cells agree on the angle; the p-value holds only in sleep."""
        first, second = self.halves(self.smoothed(counts).values)
        return split_half.ring_agreement(first, second, SHIFTS, self.job.rng("agreement"))

    def error_to_supervised(self, counts: Activity, rows: np.ndarray) -> Estimate:
        """The ring's angle from half of the cells against the supervised one from the others."""
        first, second = np.angle(self.halves(self.smoothed(counts).values, supervised=True))
        n = self.job.settings["validation"]["resamples"]
        return split_half.angle_error(first, second, rows, n, self.job.rng("supervised"))

    @cached_property
    def test_points(self) -> np.ndarray:
        return self.embed(self.test)

    def why_absent(self, counts: Activity) -> str:
        """Why `counts` (of waking or sleep) cannot be said to code an angle on this ring.

        It is "" if they can. A closed curve can be fitted to anything, so every claim about
        the angle or the ring asks this first, and gives the answer to `job.withhold`.
        """
        angles = self.train_angle, self.angle(self.test_points)
        for name, part, angle in zip(
            ("training", "held-out"), (self.train, self.test), angles, strict=True
        ):
            measured = self.measured(part)
            known = np.isfinite(measured)
            if (rmse := angle_rmse(angle[known], measured[known])) > WORST_RMSE:
                return (
                    f"No ring was found: the fitted curve misses head direction by {rmse:.2f} rad"
                    f" (RMSE) in {name} time, and at most {WORST_RMSE:g} is accepted."
                )
        # A short held-out stretch may cover only an arc, so waking is judged whole.
        agreement = self.agreement(self.wake if counts.epoch == self.wake.epoch else counts)
        if agreement.value < LEAST_AGREEMENT or agreement.p_value > ALPHA:
            return (
                f"No ring was found in '{counts.epoch}': two halves of the cells agree on the angle"
                f" by {agreement.value:.2f} ({stated(agreement.p_value)}), and at least"
                f" {LEAST_AGREEMENT:g} with p ≤ {ALPHA:g} is needed."
            )
        return ""

    def hollowness(self, counts: Activity) -> float:
        """The lower quartile of the states' distance from the ring's centre, over the upper.

        It is the best of several views. A shared gain fills the ring unless states are scaled
        to one length, and then pushes that raise all rates do.
        """
        ratios = [0.0]
        for smoothing in SMOOTHINGS:
            rates = [part.rates(smoothing, sqrt=True).values for part in (self.train, counts)]
            for seen, new in (rates, map(normalize, rates)):
                radii = np.abs(plane_of(seen, self.train_angle)(new[new.any(axis=1)]))
                ratios += [np.divide(*np.percentile(radii, [25, 75]))] if len(radii) else []
        return float(max(ratios))

    def why_filled(self, counts: Activity) -> str:
        """As `why_absent`. The halves also agree on an angle if the states fill a disc."""
        if (hollowness := self.hollowness(counts)) >= LEAST_HOLLOWNESS:
            return ""
        return (
            f"No ring was found in '{counts.epoch}': the states fill its middle. Their hollowness"
            f" is {hollowness:.2f}, and at least {LEAST_HOLLOWNESS:g} is needed. If the angle turns"
            " far within a bin, use a smaller activity.bin_size."
        )

    def nearest(self, places: np.ndarray) -> np.ndarray:
        """The nearest place on the curve, within as many dimensions as `places` has."""
        path = np.ascontiguousarray(self.spud.vertices()[:, : places.shape[1]])
        segment, fraction, _ = project(np.ascontiguousarray(places), path)
        return path[segment] + fraction[:, None] * (path[segment + 1] - path[segment])

    def sleep(self, epoch: str, bin_size: float, *figures: str) -> Activity | None:
        counts = other_epoch(self.job, self.recording, self.wake, epoch, bin_size, *figures)
        if counts is None:
            return None
        most = self.job.settings["attractor"]["sleep_duration"]
        if (total := len(counts.times) * counts.bin_size) > most:
            text = f"Dynamics use {most:g} of {total:.0f} s of '{epoch}'"
            self.job.note(epoch, f"{text}; see attractor.sleep_duration.")
        return counts.take(stretches(len(counts.times), round(most / counts.bin_size)))


def joint_embedding(first: np.ndarray, second: np.ndarray, seed: int) -> tuple[Isomap, int]:
    """A 3-D Isomap of equally many samples of two states, and that number."""
    size = min(len(first), len(second), JOINT_SAMPLES)
    points = np.vstack([state[evenly(len(state), size)] for state in (first, second)])
    return Isomap(3, 5, random_state=seed).fit(points), size

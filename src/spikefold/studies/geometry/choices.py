"""The bins in the start box, and the choice that follows them."""

import numpy as np

from spikefold.analysis import choice
from spikefold.analysis.resampling import Estimate, p_value
from spikefold.pipeline.job import Job
from spikefold.segments import interval_index
from spikefold.studies.geometry.session import Session
from spikefold.studies.inputs import named_events

FEWEST = 5  # trials of each choice


class StartBox:
    """The events `start_box`, or else the first `geometry.start_window` s of each trial."""

    def __init__(self, session: Session) -> None:
        self.session, self.folds = session, session.own["choice_folds"]
        trial, times, trials = session.laps["trial"].to_numpy(), session.bins.times, session.trials
        if "start_box" in session.recording.events:
            inside = (
                interval_index(
                    times,
                    named_events(session.recording, "start_box")[["start", "stop"]].to_numpy(),
                )
                >= 0
            )
        else:
            inside = times < np.append(trials["start"], 0)[trial] + session.own["start_window"]
        self.rows = np.flatnonzero(inside & (trial >= 0))
        self.trial, self.labels = trial[self.rows], np.unique(trials["label"])
        self.choices = (
            (trials["label"] == self.labels[-1]).to_numpy() if len(trials) else np.empty(0, bool)
        )
        signal = session.recording.behavior.get("head_direction")
        self.heading = None if signal is None else signal.at(times[self.rows])[:, 0]

    def enough(self, trial: np.ndarray) -> bool:
        return (
            len(self.labels) == 2
            and np.bincount(self.choices[np.unique(trial)], minlength=2).min() >= FEWEST
        )

    def accuracy(
        self, features: np.ndarray, trial: np.ndarray, choices: np.ndarray | None = None
    ) -> float:
        if not self.enough(trial):
            return np.nan
        return choice.choice_accuracy(
            features, trial, self.choices if choices is None else choices, self.folds
        )

    def from_manifold(self, coordinates: np.ndarray) -> float:
        return self.accuracy(coordinates[self.rows], self.trial)

    def from_pairs(self, roots: np.ndarray) -> float:
        trials, pairs = choice.coactivity(roots[self.rows], self.trial)
        return self.accuracy(pairs, trials)

    def with_equal_headings(self, coordinates: np.ndarray, rng: np.random.Generator) -> float:
        if self.heading is None:
            return np.nan
        kept = choice.equated_rows(self.heading, self.choices[self.trial], rng)
        return self.accuracy(coordinates[self.rows[kept]], self.trial[kept])

    def tested(self, coordinates: np.ndarray, rng: np.random.Generator) -> Estimate:
        """The accuracy, against the same classifier on permuted choices."""
        value, present, null = self.from_manifold(coordinates), np.unique(self.trial), []
        for _ in range(self.session.own["choice_shuffles"]):
            mixed = self.choices.copy()
            mixed[present] = rng.permutation(mixed[present])
            null.append(self.accuracy(coordinates[self.rows], self.trial, mixed))
        return Estimate(value, p_value=p_value(value, null), n=len(present))

    def describe_headings(self, job: Job) -> None:
        known = (
            np.zeros(len(self.trial), bool) if self.heading is None else np.isfinite(self.heading)
        )
        if self.heading is None or not self.enough(self.trial[known]):
            return job.skip("choice_heading", "No head direction was tracked in the start box.")
        draws = job.settings["validation"]["resamples"], job.rng("watson"), job.as_published
        value, chance = choice.watson_test(
            self.heading[known], self.trial[known], self.choices, *draws
        )
        job.finding(
            "start_heading_u2",
            Estimate(value, p_value=chance, n=len(set(self.trial))),
            epoch=self.session.epoch,
        )
        job.table(
            "choice_heading",
            {
                "label": self.labels[self.choices[self.trial].astype(int)],
                "angle": self.heading,
                "p_value": chance,
            },
        )

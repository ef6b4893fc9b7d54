"""The bins in the start box, and the choice that follows them."""

from functools import partial

import numpy as np

from spikefold.analysis import choice
from spikefold.analysis.gaussian_classifier import kernel_features
from spikefold.analysis.resampling import Bound, Estimate, sequential_p_value
from spikefold.pipeline.job import Job
from spikefold.segments import interval_index
from spikefold.studies.geometry.session import Session, embed
from spikefold.studies.inputs import named_events

FEWEST = 5  # trials of each choice
FEWEST_SWITCHES = 3
IN_BLOCKS = (
    f"The choice switches sides fewer than {FEWEST_SWITCHES} times, so it cannot be told from"
    " drift over the session."
)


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

    @property
    def in_blocks(self) -> bool:
        return choice.switches(self.choices[np.unique(self.trial)]) < FEWEST_SWITCHES

    def accuracy(
        self, features: np.ndarray, trial: np.ndarray, choices: np.ndarray | None = None
    ) -> float:
        if not self.enough(trial) or self.in_blocks:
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
        """As `from_equated_bins`, on a manifold that was made from all bins."""
        if self.heading is None:
            return np.nan
        kept = choice.equated_rows(self.heading, self.choices[self.trial], rng)
        return self.accuracy(coordinates[self.rows[kept]], self.trial[kept])

    def from_equated_bins(
        self, roots: np.ndarray, dimensions: list[int], rng: np.random.Generator
    ) -> dict[int, float]:
        """Accuracy by dimension, from manifolds that never saw the bins of excess headings."""
        if self.heading is None:
            return {}
        kept = choice.equated_rows(self.heading, self.choices[self.trial], rng)
        if not self.enough(self.trial[kept]):
            return {}
        embedded = np.delete(np.arange(len(roots)), np.delete(self.rows, kept))
        rows = np.searchsorted(embedded, self.rows[kept])
        return {
            dimension: self.accuracy(
                embed(roots[embedded], self.session.own, dimension)[rows], self.trial[kept]
            )
            for dimension in dimensions
        }

    def tested(self, coordinates: np.ndarray, rng: np.random.Generator) -> Estimate:
        """The accuracy, against the same classifier on shuffled choices.

        Few trials allow few accuracies, so the probability given to the true choice breaks ties.
        """
        present, choices = np.unique(self.trial), self.choices.copy()
        features = kernel_features(coordinates[self.rows])
        scores = partial(choice.scores_in_kernel_space, features, self.trial, choices, self.folds)
        accuracy, probability = scores()

        def shuffle_reaches() -> bool:
            choices[present] = choice.shuffled_choices(self.choices[present], rng)
            null = scores()
            return not null[0] + 1e-6 * null[1] < accuracy + 1e-6 * probability  # also if NaN

        shuffles = (shuffle_reaches() for _ in range(self.session.own["choice_shuffles"]))
        return Estimate(accuracy, p_value=sequential_p_value(shuffles), n=len(present))

    def describe_headings(self, job: Job) -> None:
        known = (
            np.zeros(len(self.trial), bool) if self.heading is None else np.isfinite(self.heading)
        )
        if self.heading is None or not self.enough(self.trial[known]):
            return job.skip("choice_heading", "No head direction was tracked in the start box.")
        headings = self.heading[known], self.trial[known], self.choices
        draws = job.settings["validation"]["resamples"], job.rng("watson")
        value, by_trial = choice.watson_test(*headings, *draws)
        by_bin = choice.watson_test(*headings, *draws, paper=True)[1]
        job.tested(
            "start_heading_u2",
            Estimate(value, n=len(set(self.trial))),
            (by_trial, by_bin),
            epoch=self.session.epoch,
        )
        chance = by_bin if job.as_published else by_trial
        job.table(
            "choice_heading",
            {
                "label": self.labels[self.choices[self.trial].astype(int)],
                "angle": self.heading,
                "p_value": chance,
                "p_is_bound": isinstance(chance, Bound),
            },
        )

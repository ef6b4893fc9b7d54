"""A coming choice read by Gaussian-process classification, and head directions before it."""

from math import comb

import numpy as np

from spikefold.analysis.folds import evenly
from spikefold.analysis.gaussian_classifier import kernel_features, probabilities
from spikefold.analysis.resampling import p_value

TRAINED, HEADING_BINS = 200, 12
FEWEST_REPEATS = 5  # with fewer, an animal counts as alternating strictly


def choice_accuracy(
    features: np.ndarray, trial: np.ndarray, choices: np.ndarray, n_folds: int
) -> float:
    """The mean over both choices of the share of trials that are called right.

    `trial` gives each row's place in `choices`, which are true or false. Whole trials are left
    out, as many of either choice in each fold, and a trial's call is its rows' mean probability.
    """
    return choice_scores(features, trial, choices, n_folds)[0]


def choice_scores(
    features: np.ndarray, trial: np.ndarray, choices: np.ndarray, n_folds: int
) -> tuple[float, float]:
    """`choice_accuracy`, and the mean probability that the classifier gives the true choice."""
    return scores_in_kernel_space(kernel_features(features), trial, choices, n_folds)


def scores_in_kernel_space(
    features: np.ndarray, trial: np.ndarray, choices: np.ndarray, n_folds: int
) -> tuple[float, float]:
    """`choice_scores` from `kernel_features`, which all shuffles of the choices share."""
    present = np.unique(trial)
    fold = np.zeros(len(choices), dtype=int)
    for side in (False, True):
        alike = present[choices[present] == side]
        fold[alike] = np.arange(len(alike)) % n_folds
    lean = np.zeros(len(trial))
    for number in np.unique(fold[present]):
        test = fold[trial] == number
        sides = [np.flatnonzero(~test & (choices[trial] == side)) for side in (False, True)]
        size = min(
            TRAINED // 2, *map(len, sides)
        )  # equal numbers, or the commoner choice would win
        rows = np.concatenate([side[evenly(len(side), size)] for side in sides])
        lean[test] = probabilities(features[rows], choices[trial[rows]], features[test]) - 0.5
    leans, true = np.bincount(trial, lean)[present] / np.bincount(trial)[present], choices[present]
    accuracy = np.mean([((leans > 0) == true)[true == side].mean() for side in (False, True)])
    return float(accuracy), float(0.5 + (leans[true].mean() - leans[~true].mean()) / 2)


def switches(choices: np.ndarray) -> int:
    return int(np.sum(choices[1:] != choices[:-1]))


def shuffled_choices(choices: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Any order of these choices that switches sides as often, each order as likely as the rest.

    An animal that repeats itself makes slow runs of choices, which any drifting cell seems to
    tell. This null keeps such runs, and is exact if a choice depends on the last one alone.
    Strict alternation has no other order that switches as often, so it is permuted freely.
    """
    n_runs = switches(choices) + 1
    if len(choices) - n_runs < FEWEST_REPEATS or n_runs == 1:
        return rng.permutation(choices)
    counts = np.bincount(choices).tolist()
    opening, following = (n_runs + 1) // 2, n_runs // 2
    orders = [
        comb(a - 1, opening - 1) * comb(b - 1, following - 1) for a, b in (counts, counts[::-1])
    ]
    sides = (np.arange(n_runs) + (rng.random() < orders[1] / sum(orders))) % 2
    lengths = np.empty(n_runs, dtype=int)
    for side, count in enumerate(counts):
        cuts = np.sort(rng.permutation(count - 1)[: np.sum(sides == side) - 1]) + 1
        lengths[sides == side] = np.diff(np.r_[0, cuts, count])
    return np.repeat(sides.astype(bool), lengths)


def coactivity(values: np.ndarray, trial: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The trials with at least three rows, and the covariance of each pair of cells in them."""
    kept, pairs = np.flatnonzero(np.bincount(trial) >= 3), np.triu_indices(values.shape[1], 1)
    return kept, np.array([np.cov(values[trial == k].T)[pairs] for k in kept])


def equated_rows(heading: np.ndarray, choice: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Rows among which both choices have the same distribution of head directions."""
    sector, rows = np.floor(heading / (2 * np.pi) * HEADING_BINS), []
    for number in range(HEADING_BINS):
        sides = [np.flatnonzero((sector == number) & (choice == side)) for side in (False, True)]
        rows += [rng.permutation(side)[: min(map(len, sides))] for side in sides]
    return np.sort(np.concatenate(rows))


def watson_u2(angles: np.ndarray, first: np.ndarray) -> float:
    """Watson's two-sample U² between the flagged angles and the rest. SciPy has none."""
    place = np.unique(np.mod(angles, 2 * np.pi), return_inverse=True)[1]
    n, m, ties = first.sum(), (~first).sum(), np.bincount(place)
    gap = np.cumsum(np.bincount(place, first)) / n - np.cumsum(np.bincount(place, ~first)) / m
    return float(n * m / (n + m) ** 2 * ties @ np.square(gap - ties @ gap / (n + m)))


def watson_test(
    angles: np.ndarray,
    trial: np.ndarray,
    choices: np.ndarray,
    n: int,
    rng: np.random.Generator,
    paper: bool = False,
) -> tuple[float, float]:
    """U² and its p-value from shuffled choices; or, if `paper`, as if bins were independent."""
    value, present = watson_u2(angles, choices[trial]), np.unique(trial, return_inverse=True)
    if paper:
        k = np.arange(1, 51)
        return value, float(
            np.clip(2 * np.sum((-1.0) ** (k - 1) * np.exp(-2 * k**2 * np.pi**2 * value)), 0, 1)
        )
    return value, p_value(
        value,
        [
            watson_u2(angles, shuffled_choices(choices[present[0]], rng)[present[1]])
            for _ in range(n)
        ],
    )

"""Artefacts to add to an LFP, and what they do to its ripples."""

import numpy as np

from spikefold.analysis.ripples import detect_ripples


def spoil(rng, values, rate, kind, count, size):
    """At random times. `size` is in SDs of the LFP, or is the gain."""
    muscle, second = np.hanning(round(0.08 * rate)), np.arange(rate) / rate
    spoilt, height = values.copy(), size * values.std()
    for start in rng.integers(rate, len(values) - 3 * rate, count):
        added = {
            "glitch": [height],
            "muscle": height * muscle * rng.normal(size=len(muscle)),
            "step": height * np.exp(-second / 0.1),
            "gain": (size - 1) * values[start : start + 2 * rate],
        }[kind]
        spoilt[start : start + len(added)] += added
    return spoilt


def detect(values, rate):
    return detect_ripples(np.arange(len(values)) / rate, values)


def score(values, rate, peaks):
    """How many of `peaks` are found, how many other events, and the seconds of artefacts."""
    result = detect(values, rate)
    near = np.abs(result.events[:, 2, None] - peaks) < 0.05
    return near.any(axis=0).sum(), (~near.any(axis=1)).sum(), result.artefacts


def mean_score(rng, values, rate, *fault, placements=5):
    """As `score`, with the share of the clean LFP's ripples in place of their number."""
    peaks = detect(values, rate).events[:, 2]
    scores = [score(spoil(rng, values, rate, *fault), rate, peaks) for _ in range(placements)]
    return np.mean(scores, axis=0) / [len(peaks), 1, 1]

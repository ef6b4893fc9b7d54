"""The names of metrics and contrasts, in a reader's words."""

import re
from typing import Any

from spikefold.method_catalog import built_in
from spikefold.plotting.style import label
from spikefold.report.wording import listed

# Patterns of whole words, replaced in this order.
PHRASES = {
    r"(poisson|overdispersed) (measured|blind|peer)": r"by the \2 angle (\1)",
    r"covariance (measured|blind|peer)": r"covariance with the \1 angle",
    "peer angle": "other cells' angle",
    "blind": "unsupervised",
    "robust": "persistent",
    "poisson": "Poisson",
    "abs": "absolute",
    "zscored": "of z-scored rates",
    "longest loop over next": "ratio of the two longest loops",
    "by cells": "over numbers of cells",
    "by dimensions": "over numbers of dimensions",
    "by progress": "along the route",
    "peer r2": "R² of cells predicted from others",
    "r2": "R²",
    "u2": "U²",
    "rmse": "RMS error",
    "lfp": "LFP",
}


def in_words(name: str) -> str:
    """Of a metric, or of a note's subject, which may be a method."""
    if name in built_in():
        return label(name)
    text = name.replace("_", " ")
    for pattern, words in PHRASES.items():
        text = re.sub(rf"\b{pattern}\b", words, text)
    return text


def sides(row: Any) -> str:
    """What a group's finding compares; its `population` has them as "a - b (stratum)"."""
    change = re.fullmatch(r"\((.+) - (.+)\) in (.+) - in (.+)", row.population)
    if change and row.metric.startswith("interaction"):
        return "the changes from {1} to {0} in {2} and in {3}".format(*change.groups())
    if " - " in row.population:
        return listed(row.population.split(" - "))
    return f"the sides of {row.population}"

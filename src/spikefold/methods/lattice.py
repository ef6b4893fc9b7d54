"""The lattice model."""

from typing import Any

import numpy as np

from spikefold.activity import Activity
from spikefold.errors import InputError
from spikefold.manifolds.lattice.estimator import Lattice

DECLARATION = {
    "label": "Lattice",
    "takes": "counts",
    "maps_back": True,
    "color": "#332288",
    "described": "a hidden Markov model after Bishop et al. 1997, with states on a {{ shape }};"
    " unsmoothed negative binomial counts; open settings chosen by held-out cells",
}
LEAST_USE = 0.25  # of the states
MOST_DRIFT = 0.25


def fit(features: Activity, n_components: int, settings: dict[str, Any], seed: int) -> Lattice:
    model = Lattice(**settings["lattice"], n_components=n_components, random_state=seed)
    try:
        return model.fit(features.values, times=features.times, segments=features.segments)
    except InputError as error:
        raise InputError(f"lattice, as a {model.shape}: {error}") from None


def transform(model: Lattice, features: Activity) -> np.ndarray:
    return model.transform(features.values, segments=features.segments)


def training_coordinates(model: Lattice, features: Activity) -> np.ndarray:
    return model.embedding_


def cautions(model: Lattice) -> list[str]:
    shares = model.occupancy_ / model.occupancy_.sum()
    used = np.exp(-shares @ np.log(np.maximum(shares, 1e-300))) / len(shares)
    if model.shape != "graph" and model.drift_.sum() > MOST_DRIFT:
        return [
            f"Slow changes of rate are {model.drift_.sum():.0%} of the lasting variance, and "
            f"the lattice's {model.shape} will map them too. Drop units that come or go, "
            "or use lattice.shape: graph for several contexts."
        ]
    if used >= LEAST_USE:
        return []
    return [
        f"The lattice's path keeps to about {used:.0%} of its states. The {model.shape} may not "
        "suit these cells; compare bits_per_spike under another lattice.shape."
    ]


def is_circular(model: Lattice) -> bool:
    return model.circular


def picture(model: Lattice, features: Activity) -> dict[str, np.ndarray]:
    """A ring's uncertain bins lie nearer its centre."""
    if model.shape != "ring":
        return {}
    path = model.infer(features.values, segments=features.segments)
    radius = np.exp(-0.5 * path.spread**2)
    return {"cloud": radius * np.hstack([np.cos(path.coordinates), np.sin(path.coordinates)])}


def for_variability(settings: dict[str, Any]) -> dict[str, Any]:
    """A graph has any dimension. Laid out by transitions, it would seem to have too many."""
    lattice = {**settings["lattice"], "shape": "graph", "distances": "tuning"}
    if settings["lattice"]["shape"] != "graph":  # these mean something else on a grid
        lattice.update(size=None, smoothness=None, step=None)
    return {**settings, "lattice": lattice}

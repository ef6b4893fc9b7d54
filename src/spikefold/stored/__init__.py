"""Where each study keeps its coordinates, times and models.

A study's tables say which methods are current; other files may be left from an earlier config.
"""

from spikefold.stored import attractor, compare, geometry, replay, trials, variability

MANIFOLDS = {
    "compare": compare.manifolds,
    "attractor": attractor.manifolds,
    "variability": variability.manifolds,
    "geometry": geometry.manifolds,
    "replay": replay.manifolds,
    "trials": trials.manifolds,
}

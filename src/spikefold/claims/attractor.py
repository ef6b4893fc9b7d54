"""What the attractor study can claim."""

from spikefold.claims.claim import Claim

LEAST_AGREEMENT = 0.1

CLAIMS = [
    Claim(
        "robust_loops",
        "topology",
        "The activity has a persistent loop",
        lambda count: count > 0,
        follows_tuning=True,
    ),
    Claim(
        "robust_voids",
        "topology",
        "The activity has a persistent void",
        lambda count: count > 0,
        follows_tuning=True,
    ),
    Claim("angle_rmse", "ring", "The angle follows head direction", follows_tuning=True),
    Claim(
        "ring_agreement",
        "ring",
        "Two halves of the cells code one angle",
        lambda correlation: correlation >= LEAST_AGREEMENT,
        follows_tuning=True,
    ),
    Claim(
        "cells_better_explained_*",
        "encoding",
        "The cells follow the population's angle more closely than the measured one",
    ),
    Claim(
        "flux_ratio",
        "flux",
        "Activity off the ring flows back to it",
        lambda ratio: ratio > 1,
        follows_tuning=True,
    ),
    Claim("sweep_fraction", "sweeps", "The angle sweeps in nREM"),
]

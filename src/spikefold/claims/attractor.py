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
        is_majority=True,  # the paper's test is two-sided
    ),
    Claim(
        "flux_ratio",
        "flux",
        "Activity off the ring flows back to it",
        lambda ratio: ratio > 1,
        follows_tuning=True,
    ),
    Claim(
        "rate_from_radius_r2",
        "cone",
        "In nREM, the radius of half the cells tells the rate of the others",
        lambda r2: r2 > 0,
    ),
    Claim(
        "angle_error_to_supervised",
        "cone",
        "In sleep, the ring's angle in half the cells is the head direction that the others code",
    ),
    Claim("sweep_persistence", "sweeps", "Turns of the angle in nREM keep their direction"),
    Claim("lfp_correlation", "lfp", "Movement on the manifold in nREM follows the LFP's power"),
]

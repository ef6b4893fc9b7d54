"""What the attractor study can claim."""

from spikefold.claims.claim import Claim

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
    Claim("flux_ratio", "flux", "Activity off the ring is drawn back to it"),
    Claim("sweep_fraction", "sweeps", "The angle sweeps in nREM"),
]

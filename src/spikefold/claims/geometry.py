"""What the geometry study can claim."""

from spikefold.claims.claim import Claim

CLAIMS = [
    Claim("choice_accuracy", "choice", "The manifold tells the coming choice"),
    Claim("difference_*", "differences", "The groups differ", follows_tuning=True),
]

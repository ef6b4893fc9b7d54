"""What the compare study can claim."""

from spikefold.claims.claim import Claim

CLAIMS = [
    Claim("decoding_error", "decoding", "Behaviour can be decoded", follows_tuning=True),
    Claim(
        "decoding_r2", "decoding", "Decoding explains the behaviour's variance", follows_tuning=True
    ),
    Claim(
        "distance_correlation",
        "distances",
        "Neural distances follow distances in behaviour",
        follows_tuning=True,
    ),
]

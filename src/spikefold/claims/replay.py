"""What the replay study can claim."""

from spikefold.claims.claim import Claim

CLAIMS = [
    Claim("replay_fraction", "replay", "Bursts replay the runs"),
]

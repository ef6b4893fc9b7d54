"""What the replay study can claim."""

from spikefold.claims.claim import Claim

LEAST_INFORMATION = 0.02  # bits a spike; cells that only follow speed give less

CLAIMS = [
    Claim(
        "held_out_information",
        "model",
        "The model fits held-out runs",
        holds=lambda bits: bits >= LEAST_INFORMATION,
        follows_tuning=True,
    ),
    Claim("decoding_error", "position", "The latent path holds position", follows_tuning=True),
    Claim(
        "manifold_count",
        "manifolds",
        "Running lies on more than one manifold",
        holds=lambda count: count > 1,
        follows_tuning=True,
    ),
    Claim("burst_compression", "compression", "Bursts keep the order of running, at a faster pace"),
    Claim(
        "context_burst_compression",
        "compression by context",
        "Bursts keep the order of running in this context",
    ),
    Claim("replay_fraction", "replay", "Bursts reactivate the runs"),
    Claim("reactivation_fraction", "reactivation", "Bursts reactivate places of the runs"),
]

"""What the geometry study can claim."""

from spikefold.claims.claim import Claim


def _positive(value: float) -> bool:
    return value > 0


def _differ(metric: str, family: str) -> Claim:
    return Claim(metric, f"differences in {family}", "The groups differ", follows_tuning=True)


# A metric takes the first claim that it matches.
CLAIMS = [
    Claim("position_r2", "decoding", "The manifold gives position", _positive, True),
    Claim("speed_r2", "decoding", "The manifold gives speed", _positive, True),
    Claim("choice_accuracy", "choice", "The manifold tells the coming choice", None, True),
    Claim(
        "start_heading_u2", "heading", "The head points otherwise before each choice", None, True
    ),
    Claim("robust_loops", "topology", "The manifold has a persistent loop", _positive, True),
    Claim("robust_voids", "topology", "The manifold has a persistent void", _positive, True),
    _differ("difference_*ripple*", "sleep"),
    _differ("difference_choice_*", "choice"),
    _differ("difference_*_r2*", "decoding"),
    _differ("difference_*", "shape"),
]

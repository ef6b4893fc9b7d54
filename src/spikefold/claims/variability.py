"""What the variability study can claim."""

from spikefold.claims.claim import Claim

CLAIMS = [
    Claim("intrinsic_dimension", "dimension", "Activity has more dimensions than behaviour gives"),
    Claim("lead_fraction", "single times", "At times the code leads", lambda share: share > 0),
    Claim("lag_fraction", "single times", "At times the code lags", lambda share: share > 0),
    Claim("mean_abs_lag", "deviations", "The coded position leads or lags the animal"),
    Claim("detour_fraction", "deviations", "The coded position takes detours"),
    Claim("decoding_error", "decoding", "Behaviour can be decoded", follows_tuning=True),
    Claim(
        "distance_correlation",
        "distances",
        "Distances on the manifold follow distances in behaviour",
        follows_tuning=True,
    ),
    Claim("noise_correlation", "noise", "Cells vary together from trial to trial"),
    Claim("field_stability", "stability", "Fields on the manifold are stable", follows_tuning=True),
]

"""What a group can claim of its members' findings."""

from spikefold.claims.claim import Claim

# One family: every measure, pair of sides and stratum of a group is corrected together.
CLAIMS = [
    Claim("difference_*", "differences", "The groups differ, across animals", None, True),
    Claim("interaction_*", "differences", "The sides change differently", None, True),
]

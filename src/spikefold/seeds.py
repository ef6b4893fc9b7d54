"""Seeds that follow from what is computed, never from where or in which order."""

import hashlib
import json


def derive_seed(seed: int, *identity: str | int) -> int:
    """A 32-bit seed for the piece of work named by `identity`."""
    digest = hashlib.sha256(json.dumps([int(seed), *map(str, identity)]).encode()).digest()
    return int.from_bytes(digest[:4], "little")

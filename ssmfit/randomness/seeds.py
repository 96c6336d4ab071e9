"""Seeds that depend on a place in a run, never on who computes it or when."""

import hashlib


def derive_seed(seed: int, *place: int | str) -> int:
    """A 63-bit seed for one place in a run, such as ("ga", generation, individual, replicate)."""
    text = "/".join(str(part) for part in (seed, *place))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()) >> 1

"""Seeds for each purpose, so that no part of a run disturbs another's random draws."""

from hashlib import blake2b


def stream_seed(seed: int, *purpose: str | float) -> int:
    """A 63-bit seed that depends only on the run's `seed` and on `purpose`."""
    return int.from_bytes(blake2b(repr((seed, *purpose)).encode(), digest_size=8).digest()) >> 1

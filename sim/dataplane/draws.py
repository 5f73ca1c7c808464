"""Random draws that are hashes of what they are for, such as this packet on this link.

No draw depends on the order of others, so both paths, and rival routers, meet the same conditions.
"""

import math

import numpy as np

from router.compiled import compiled_in_place


@compiled_in_place
def mix(seed: int, counter: int) -> int:
    """Value number `counter` of the SplitMix64 stream `seed` (Steele, Lea and Flood, 2014)."""
    bits = np.uint64(seed) + np.uint64(counter + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@compiled_in_place
def uniform(seed: int, counter: int) -> float:
    """A draw strictly between 0 and 1."""
    return (float(np.uint64(mix(seed, counter)) >> np.uint64(12)) + 0.5) * 2.0**-52


@compiled_in_place
def exponential(seed: int, counter: int) -> float:
    """A draw with a mean of 1."""
    return -math.log(uniform(seed, counter))

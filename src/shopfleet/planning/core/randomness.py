"""Random numbers and hashes for kernels: SplitMix64, which is the same on every machine."""

from __future__ import annotations

import numpy as np

from shopfleet.planning.core.jit import Array, inlined

HASH_BITS = 53
HASH_RANGE = 2**HASH_BITS


def random_state(generator: np.random.Generator) -> Array:
    """What `uniform` and `below` draw from."""
    return generator.integers(2**62, size=1)


@inlined
def scramble(value: int) -> int:
    """A hash of the value, of `HASH_BITS` bits."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits >> np.uint64(64 - HASH_BITS)))


@inlined
def uniform(random: Array) -> float:
    """From 0 up to 1."""
    random[0] += 1
    return scramble(random[0]) / HASH_RANGE


@inlined
def below(random: Array, count: int) -> int:
    return int(uniform(random) * count)


@inlined
def few(random: Array, go_on: float) -> int:
    """0, 1, 2 and so on, each `go_on` times as likely as the one before."""
    count, draw, limit = 0, uniform(random), go_on
    while draw < limit:
        count, limit = count + 1, limit * go_on
    return count


@inlined
def slot_of(key: int, slots: int) -> int:
    """In a hash table, for a key that is a sum of hashes."""
    return ((key & 0xFFFFFFFF) * slots) >> 32

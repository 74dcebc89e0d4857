"""Hashing and random numbers for kernels: the same on every machine."""

from __future__ import annotations

import numpy as np

from shopfleet.traffic.routing.kernel import Table, as_int, inner

BITS = 53


@inner
def scramble(value: int) -> int:
    """53 well-mixed bits, by the SplitMix64 finaliser."""
    bits = np.uint64(value) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return as_int((bits ^ (bits >> np.uint64(31))) >> np.uint64(64 - BITS))


@inner
def uniform(state: Table) -> float:
    """From 0 up to 1."""
    state[0] += 1
    return scramble(state[0]) / (1 << BITS)


@inner
def below(state: Table, count: int) -> int:
    return int(uniform(state) * count)

"""How the kernels are compiled, and their random numbers.

Kernels never allocate: callers pass their arrays in. That lets Numba leave out reference
counting, which otherwise costs more than the work in these short loops.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from shopfleet.scheduling.compiler import cached, numba

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)
"""Numba compiles a function again for each kind of integer, and for each constant."""
unsigned = cast(Callable[[Any], int], np.uint32)
"""An index of this kind is not checked for being negative."""

_OPTIONS = {
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"nnan", "nsz"},
}


def kernel(function: Function) -> Function:
    """Cached on disk, and called from Python without the GIL.

    The cache notices changes to the kernel's own file only, not to those that it inlines.
    """
    return cast(Function, cached(function, nogil=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """Compiled into the kernels that call it. Python must not call it."""
    compile_it = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(Function, compile_it(function))


def random_state(generator: np.random.Generator) -> Array:
    return generator.integers(1, 2**63, size=1, dtype=np.uint64)


@inlined
def uniform(state: Array) -> float:
    """Between 0 and 1, both left out: the high half of Knuth's 64-bit linear generator."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(state[0] >> np.uint64(32)) + 0.5) / 4294967296.0


@inlined
def below(state: Array, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def larger(first: float, second: float) -> float:
    """One instruction, where `max` also looks for NaN."""
    return first if first > second else second

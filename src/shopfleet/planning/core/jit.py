"""How the search is compiled: kernels, the parts that they call, and the data that they share.

Compiled code allocates nothing. It works in record arrays that Python hands it, and so can go
without reference counting, which would cost more than the search itself.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from shopfleet.planning.core.compiler import (
    KernelCompiler,
    PartCompiler,
    PartDispatcher,
    numba,
    pass_by_reference,
)
from shopfleet.planning.core.kernel_cache import cache_folder

Array: TypeAlias = NDArray[Any]
Record: TypeAlias = Any
"""One row of a record array. Its fields read as attributes, and writing one changes the array."""

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

NONE = -1
"""In place of an index."""

signed = cast(Callable[[Any], int], np.int64)
"""For the limits of a range. Numba would make a float of a counter that is unsigned or NONE."""

_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_PART_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True, "nopython": True}


def record(**fields: str) -> np.dtype[Any]:
    """The type of a record array. Times are "i8", and indices that are never NONE are "u4"."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def bundle(named_tuple: Class) -> Class:
    """For a named tuple of arrays that Python makes, and that kernels pass around as a whole."""
    pass_by_reference(named_tuple)
    return named_tuple


def kernel(function: Function) -> Function:
    """For compiled code that Python calls. It is cached on disk, and runs without the GIL."""
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    options = _OPTIONS | {"cache": bool(folder), "nogil": True, "pipeline_class": KernelCompiler}
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = usual


def inlined(function: Function) -> Function:
    """For a part of a kernel. Calling it there costs nothing; Python may call it too."""
    options = _PART_OPTIONS | {"forceinline": True}
    return cast(Function, PartDispatcher(function, {}, options, PartCompiler))


def routine(function: Function) -> Function:
    """For a part so large that a copy in each caller would only slow the compiler."""
    return cast(Function, PartDispatcher(function, {}, _PART_OPTIONS, PartCompiler))


def allow_in_kernels(function: Callable[..., Any]) -> None:
    """For plain arithmetic from a module that must not import Numba."""
    options = _OPTIONS | {"forceinline": True, "pipeline_class": PartCompiler}
    numba.extending.register_jitable(**options)(function)


@inlined
def copy_into(target: Array, source: Array) -> None:
    """As `target[:] = source`, which would allocate."""
    for index in range(len(target)):
        target[index] = source[index]


@inlined
def fill(target: Array, value: int) -> None:
    for index in range(len(target)):
        target[index] = value

"""Integer time, and how the routing kernels are compiled.

Kernels allocate nothing: they work in record arrays that Python hands them. So they are compiled
without reference counting, which would otherwise cost more than the search itself.

Numba's cache watches only a kernel's own file. After a change to what it calls, delete __pycache__.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np

from shopfleet.scheduling.compiler import cached, numba

Table: TypeAlias = Any
"""A record array or one of its rows. In kernels, fields read as attributes."""

Function = TypeVar("Function", bound=Callable[..., Any])

TICKS_PER_SECOND = 1000
FOREVER = 1 << 60
NONE = -1

as_int = cast(Callable[[Any], int], np.int64)
"""Numba compiles a callee once more for each literal or narrow integer that it is given."""


def ticks(seconds: float) -> int:
    """Rounded up, but not for the noise of a float."""
    return math.ceil(seconds * TICKS_PER_SECOND - 1e-6)


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """For a kernel that Python calls: cached on disk, and run without the GIL."""
    return cast(Function, cached(function, nogil=True, **_OPTIONS))


def inner(function: Function) -> Function:
    """For a part of a kernel. Python must not call it, which spares compiling a wrapper."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def routine(function: Function) -> Function:
    """Like `inner`, for a part so large that copies of it would only slow the compiler."""
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
    return cast(Function, numba.njit(**options)(function))

"""Integer time, and how the routing kernels are compiled.

Kernels allocate nothing: they work in record arrays that Python hands them. So they are compiled
without reference counting, which would otherwise cost more than the search itself.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Table = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

TICKS_PER_SECOND = 1000
FOREVER = 1 << 60
NONE = -1


def ticks(seconds: float) -> int:
    """Rounded up, but not for the noise of a float."""
    return math.ceil(seconds * TICKS_PER_SECOND - 1e-6)


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def kernel(function: Function) -> Function:
    """For a kernel that Python calls."""
    options: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))


def inner(function: Function) -> Function:
    """For a kernel that only kernels call. From Python it runs as plain Python."""
    options = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, register_jitable(**options)(function))

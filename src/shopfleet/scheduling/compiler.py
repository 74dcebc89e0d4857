"""Numba, loaded and given a cache in ways that work on any installation. Import it from here."""

from __future__ import annotations

import contextlib
import importlib
import logging
import os
import sys
from collections.abc import Callable
from typing import Any

from shopfleet.files.caches import spare_cache
from shopfleet.model.errors import InputError

NO_CACHE = (
    "shopfleet: there is no safe folder for the compiled search, so each start compiles it again. "
    "Set NUMBA_CACHE_DIR to a folder that only you can write in"
)


def _import_numba() -> Any:
    """With `coverage` hidden: Numba breaks on one before 7.6.1, and Ubuntu 24.04 has 7.4."""
    modules: dict[str, Any] = sys.modules
    coverage = modules.get("coverage")
    if not os.environ.get("NUMBA_JIT_COVERAGE"):
        modules["coverage"] = None
    try:
        return importlib.import_module("numba")
    except ImportError as error:
        raise InputError(
            f"planning needs Numba, which did not load ({error}): run `pip install numba`"
        ) from None
    finally:
        modules.pop("coverage", None)
        if coverage:
            modules["coverage"] = coverage


numba = _import_numba()
_uncached: list[str] = []


def cached(function: Callable[..., Any], **options: Any) -> Any:
    """`numba.njit`, cached beside the source, in the home folder, or else in a spare folder."""
    with contextlib.suppress(RuntimeError):
        return numba.njit(cache=True, **options)(function)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(spare_cache("numba") or "")
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        if has_cache():
            logging.getLogger(__name__).warning(NO_CACHE)
        _uncached.append(function.__name__)
        return numba.njit(**options)(function)
    finally:
        numba.config.CACHE_DIR = usual


def has_cache() -> bool:
    """Whether what one process compiles is of use to another."""
    return not _uncached

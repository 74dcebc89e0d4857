"""shopfleet: a job shop's machines and AGVs, planned and driven as one system.

The names in `__all__` are the public interface; the subpackages are not.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from shopfleet.model.errors import InputError, NoPlanError, ShopfleetError
from shopfleet.model.plan import Plan
from shopfleet.model.shop import Shop
from shopfleet.moved import keep_old_names

if TYPE_CHECKING:
    from shopfleet.files.shop_file import load_shop
    from shopfleet.production.planning import plan

__version__ = "0.1.0"
__all__ = ["InputError", "NoPlanError", "Plan", "Shop", "ShopfleetError", "load_shop", "plan"]

# Imported on first use, so that agents and `--help` never load Numba.
_LAZY = {"load_shop": "shopfleet.files.shop_file", "plan": "shopfleet.production.planning"}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'shopfleet' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


keep_old_names()

"""shopfleet: a job shop's machines and AGVs, planned and driven as one system.

The names in `__all__` are the public interface; the subpackages are not.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from shopfleet.model.errors import InputError, NoPlanError, ShopfleetError
from shopfleet.model.plan import Plan, Run
from shopfleet.model.shop import Shop
from shopfleet.moved import keep_old_names

if TYPE_CHECKING:
    from shopfleet.checking.result_check import check
    from shopfleet.files.plan_file import load_plan, load_run, save_plan
    from shopfleet.files.shop_file import load_shop
    from shopfleet.model.budget import Progress
    from shopfleet.planning.settings import PaperSettings
    from shopfleet.planning.solve import plan
    from shopfleet.report.charts import save_chart
    from shopfleet.report.page import write_report

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "NoPlanError",
    "PaperSettings",
    "Plan",
    "Progress",
    "Run",
    "Shop",
    "ShopfleetError",
    "check",
    "load_plan",
    "load_run",
    "load_shop",
    "plan",
    "save_chart",
    "save_plan",
    "write_report",
]

# Imported on first use, so that agents and `--help` never load Numba.
_LAZY = {
    "PaperSettings": "shopfleet.planning.settings",
    "Progress": "shopfleet.model.budget",
    "check": "shopfleet.checking.result_check",
    "load_plan": "shopfleet.files.plan_file",
    "load_run": "shopfleet.files.plan_file",
    "load_shop": "shopfleet.files.shop_file",
    "plan": "shopfleet.planning.solve",
    "save_chart": "shopfleet.report.charts",
    "save_plan": "shopfleet.files.plan_file",
    "write_report": "shopfleet.report.page",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'shopfleet' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})


keep_old_names()

"""Checks a plan or a run against its shop, as `shopfleet check SHOP PLAN` does."""

from __future__ import annotations

from shopfleet.checking.plan_check import check_plan
from shopfleet.checking.run_check import check_run
from shopfleet.model.plan import Plan, Run
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop


def check(shop: Shop, result: Plan | Run) -> list[str]:
    """The rules that a plan or a run breaks, each in a sentence. Empty if it is valid."""
    if isinstance(result, Run):
        return check_run(shop, result)
    return check_plan(Problem.from_shop(shop), result)

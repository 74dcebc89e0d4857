"""Both stages joined: from a shop, or the work that is left in one, to a checked plan."""

from __future__ import annotations

from collections.abc import Callable

from shopfleet.checking.plan_check import check_plan
from shopfleet.model.budget import Budget, Progress
from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop
from shopfleet.scheduling.search import schedule
from shopfleet.traffic.routing.search import search


def plan(
    shop: Shop,
    seconds: float = 1.0,
    seed: int = 0,
    method: str = "tuned",
    target: float | None = None,
    *,
    evaluations: int | None = None,
) -> Plan:
    return solve(Problem.from_shop(shop), Budget(seconds, evaluations, target, seed), method)


def solve(
    problem: Problem, budget: Budget, method: str = "tuned", warm: Plan | None = None
) -> Plan:
    if problem.roadmap is None:
        result = schedule(problem, budget, method, warm)
    else:
        result = search(problem, budget, warm)
    if faults := check_plan(problem, result):
        raise NoPlanError(f"the plan failed its check: {faults[0]}")
    return result


def compile_kernels(on_progress: Callable[[Progress], None] | None = None) -> None:
    from shopfleet.files.shop_file import load_shop

    plan(load_shop("lab"), evaluations=1)

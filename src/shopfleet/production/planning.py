"""Both stages joined: from a shop, or the work that is left in one, to a checked plan."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shopfleet.checking.conflicts import find_conflicts
from shopfleet.checking.plan_check import check_plan
from shopfleet.model.budget import Budget, Progress
from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop
from shopfleet.production.compiling import compile_kernels
from shopfleet.scheduling.search import require_method, schedule
from shopfleet.scheduling.settings import PaperSettings
from shopfleet.traffic.routing.case import Case
from shopfleet.traffic.routing.paper import VehicleGenetics
from shopfleet.traffic.routing.repair import route_or_repair
from shopfleet.traffic.routing.router import Router
from shopfleet.traffic.routing.search import search_tuned
from shopfleet.traffic.routing.tally import Tally

STAGE_ONE_SHARE = 0.5
"""Of the budget, for the methods whose stages run one after the other."""


def plan(
    shop: Shop,
    seconds: float = 1.0,
    seed: int = 0,
    method: str = "tuned",
    target: float | None = None,
    *,
    evaluations: int | None = None,
    warm: Plan | None = None,
    paper: PaperSettings | None = None,
    conflicts: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> Plan:
    """Schedule the shop's machines and vehicles, and route the vehicles if it has a map.

    The search runs for `seconds`, or until the makespan reaches `target` or its lower bound. With
    `evaluations` in place of seconds, one seed gives one plan. `warm` is an earlier plan to start
    from, `paper` has the parameters of that method, and `conflicts` asks for `Plan.conflicts`.

    Raises InputError for a wrong argument, and NoPlanError if no plan is found.
    """
    if conflicts:
        shop.require_map()
    problem = Problem.from_shop(shop)
    budget = Budget(seconds, evaluations, target, seed, on_progress=on_progress)
    result = solve(problem, budget, method, warm, paper)
    return replace(result, conflicts=find_conflicts(problem, result)) if conflicts else result


def solve(
    problem: Problem,
    budget: Budget,
    method: str = "tuned",
    warm: Plan | None = None,
    paper: PaperSettings | None = None,
) -> Plan:
    """A plan that has passed the checker, or NoPlanError.

    At its end the vehicles that have moved park in bays. Given `warm`, all vehicles do.
    """
    require_method(method)
    compile_kernels(budget.on_progress, routing=problem.roadmap is not None)
    if problem.roadmap is None:
        return _checked(problem, schedule(problem, budget, method, warm, paper=paper))
    tally = Tally(budget)
    router = Router(Case(problem))
    if not router.case.steps:
        tally.offer(route_or_repair(router, np.zeros((2, 0), np.int64)))
    elif method == "tuned":
        search_tuned(router, tally, warm)
    else:
        _search_in_stages(router, tally, method, warm, paper or PaperSettings())
    assert tally.best is not None
    result = replace(
        router.plan(tally.best, park_all=warm is not None),
        lower_bound=min(tally.bound, tally.best.makespan),
        method=method,
        convergence=tuple(tally.convergence),
    )
    return _checked(problem, result)


def route(problem: Problem, schedule: Plan) -> Plan:
    """Routes a conflict-blind schedule with no search, keeping its orders, machines and vehicles.

    Only a trip that finds no way at all goes to another vehicle or machine.
    """
    compile_kernels()
    router = Router(Case(problem))
    return _checked(problem, router.plan(route_or_repair(router, router.case.genome(schedule))))


def _search_in_stages(
    router: Router, tally: Tally, method: str, warm: Plan | None, paper: PaperSettings
) -> None:
    blind = schedule(router.case.blind, tally.lend(STAGE_ONE_SHARE), method, warm, paper=paper)
    tally.bound = blind.lower_bound or 0.0
    tally.offer(route_or_repair(router, router.case.genome(blind)))
    if method == "paper":
        VehicleGenetics(router, tally, paper).search()
    else:
        search_tuned(router, tally, blind)


def _checked(problem: Problem, result: Plan) -> Plan:
    if faults := check_plan(problem, result):
        raise NoPlanError(f"the plan that was found failed its check: {faults[0]}")
    return result

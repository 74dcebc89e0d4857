"""From a shop, or the work that is left in one, to a checked plan."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from dataclasses import replace

from shopfleet.checking.conflicts import find_conflicts
from shopfleet.checking.plan_check import check_plan
from shopfleet.model.budget import Budget, Progress
from shopfleet.model.errors import InputError, NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop
from shopfleet.planning.baselines.sun2023.stage_one import OperationGenetics
from shopfleet.planning.baselines.sun2023.stage_two import VehicleGenetics
from shopfleet.planning.compiling import compile_kernels
from shopfleet.planning.core.bounds import lower_bounds
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.monitor import SearchMonitor
from shopfleet.planning.core.numbering import Numbering
from shopfleet.planning.core.plans import from_plan
from shopfleet.planning.core.solution import Candidate, Solution, blank_solution
from shopfleet.planning.routing.repair import route_or_repair
from shopfleet.planning.routing.router import EVERYBODY, Router
from shopfleet.planning.schedule.genetic import search_blind
from shopfleet.planning.schedule.routed_search import route_schedule, search_routed
from shopfleet.planning.settings import METHODS, PaperSettings

STAGE_ONE_SHARE = 0.5
"""Of the budget on a map, for the methods whose stages run one after the other."""

BEYOND_THE_PAPER = ("capacity", "vehicles", "battery")
"""Its genes would break these rules. Setups, due dates and speeds only change a plan's cost."""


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

    The search runs for `seconds`, or until it reaches `target` or its lower bound. The target is a
    makespan or, with setups, due dates, capacities, restricted vehicles or batteries, a cost. With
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
    _require_method(method, problem)
    has_map = problem.roadmap is not None
    compile_kernels(budget.on_progress, routing=has_map, paper=method == "paper")
    numbering = Numbering(problem)
    monitor = SearchMonitor(budget, numbering, "routing" if has_map else "scheduling")
    decoder = Router(numbering) if has_map else Decoder(numbering)
    monitor.bounds = lower_bounds(decoder.instance, decoder.least)
    start = from_plan(numbering, decoder.instance, warm) if warm and warm.makespan else None
    if not numbering.steps:
        monitor.offer(Candidate(blank_solution(decoder.instance), 0.0, 0, 0))
    elif isinstance(decoder, Router):
        _search_on_map(decoder, monitor, method, start, paper or PaperSettings())
    else:
        _schedule(decoder, monitor, method, start, paper or PaperSettings())
    monitor.report(last=True)
    if isinstance(decoder, Router) and warm is not None:
        decoder.parking = EVERYBODY
    result, convergence = decoder.plan(monitor.leader), tuple(monitor.convergence)
    bound = min(numbering.seconds(monitor.bounds.makespan), result.makespan)
    result = replace(result, lower_bound=bound, method=method, convergence=convergence)
    cost_bound = min(float(numbering.seconds(monitor.bounds.cost)), problem.cost_of(result))
    return _checked(problem, replace(result, cost_bound=cost_bound))


def route(problem: Problem, schedule: Plan) -> Plan:
    """Routes a conflict-blind schedule with no search, keeping its orders, machines and vehicles.

    Only a trip that finds no way at all goes to another vehicle or machine.
    """
    compile_kernels()
    router = Router(Numbering(problem))
    solution = router.blind.decode(from_plan(router.numbering, router.instance, schedule)).solution
    return _checked(problem, router.plan(route_or_repair(router, solution)))


def _search_on_map(
    router: Router, monitor: SearchMonitor, method: str, warm: Solution | None, paper: PaperSettings
) -> None:
    if method == "tuned":
        search_routed(router, monitor, warm)
        return
    stage_one = monitor.lend(STAGE_ONE_SHARE)
    _schedule(router.blind, stage_one, method, warm, paper)
    monitor.bounds = stage_one.bounds
    if method == "paper":
        route_schedule(router, monitor, stage_one.leader.solution)
        VehicleGenetics(router, monitor, paper).search()
    else:
        search_routed(router, monitor, stage_one.leader.solution)


def _schedule(
    blind: Decoder, monitor: SearchMonitor, method: str, warm: Solution | None, paper: PaperSettings
) -> None:
    """The paper's method takes no warm start."""
    if method == "tuned":
        search_blind(blind, monitor, warm)
    elif method == "paper":
        OperationGenetics(blind, monitor, paper).search()
    else:
        from shopfleet.planning.baselines.cpsat.search import search_exactly

        search_exactly(blind, monitor, warm)


def _require_method(method: str, problem: Problem) -> None:
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if method == "paper" and (keys := [key for key in problem.rules if key in BEYOND_THE_PAPER]):
        named = " or ".join(f"`{key}`" for key in keys)
        raise InputError(f"the paper's method cannot plan with {named}: use the tuned method")
    if method == "exact" and importlib.util.find_spec("ortools") is None:
        raise InputError('the exact method needs OR-Tools: pip install "shopfleet[exact]"')


def _checked(problem: Problem, result: Plan) -> Plan:
    if faults := check_plan(problem, result):
        raise NoPlanError(f"the plan that was found failed its check: {faults[0]}")
    return result

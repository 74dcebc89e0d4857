"""One search of the live shop: from a snapshot and a cut to routes that are safe to dispatch."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

from shopfleet.model.budget import Budget
from shopfleet.model.dispatch import Cut, Dispatch
from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan, Visit
from shopfleet.model.problem import Problem
from shopfleet.production.live_parts import Snapshot
from shopfleet.production.live_problem import LiveProblem, build_live_problem
from shopfleet.production.work_lists import WorkLists, work_lists
from shopfleet.traffic.cycles import find_deadlock

Solver = Callable[[Problem, Budget, "Plan | None"], Plan]
"""Takes the problem, the budget and the plan to start from."""

MOST_SHUT_IN = 3
"""How many vehicles one search may leave standing to find a plan for the others."""


@dataclass(frozen=True)
class Revision:
    plan: Plan
    """In the run's time, on the real map's nodes."""
    work: WorkLists
    dispatch: Dispatch
    waiting: dict[str, tuple[int, str]]
    stops_issued: int
    shut_in: frozenset[str]


def tuned_solver(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
    from shopfleet.production.planning import solve  # Loads Numba: off the node's own thread.

    return solve(problem, budget, warm=warm)


def reschedule(
    snapshot: Snapshot, cut: Cut, solver: Solver, budget: Budget, warm: Plan | None
) -> Revision:
    live, plan = _search(snapshot, cut, solver, budget, warm)
    numbers = itertools.count(snapshot.shift.stops_issued + 1)
    work = work_lists(live.problem, plan, live.selection.in_place, numbers)
    dispatch = Dispatch(cut.id, 0, work.itineraries, live.map.spots)
    if waits := find_deadlock(snapshot.shop.require_map(), snapshot.shop.fleet, dispatch):
        cycle = ", ".join(f"{one} for {other}" for one, other in itertools.islice(waits.items(), 4))
        raise NoPlanError(f"the routes were not used, as vehicles would wait for ever: {cycle}")
    published = _in_run_time(plan, snapshot.shift.time, live)
    return Revision(
        published, work, dispatch, live.selection.waiting, next(numbers) - 1, live.shut_in
    )


def _search(
    snapshot: Snapshot, cut: Cut, solver: Solver, budget: Budget, warm: Plan | None
) -> tuple[LiveProblem, Plan]:
    shut_in: set[str] = set()
    while True:
        live = build_live_problem(snapshot, cut, shut_in)
        if not live.problem.parts:
            return live, Plan(0.0, (), (), {})
        try:
            return live, solver(live.problem, budget, warm)
        except NoPlanError as error:
            # A shop that cannot be planned as it stands needs its layout mended, not a part plan.
            untouched = snapshot.shift.planned_makespan is None
            if untouched or error.vehicle in (None, *shut_in) or len(shut_in) == MOST_SHUT_IN:
                raise
            shut_in.add(str(error.vehicle))


def _in_run_time(plan: Plan, time: float, live: LiveProblem) -> Plan:
    if time == 0 and not live.map.spots:
        return plan
    return Plan(
        plan.makespan + time,
        tuple(replace(op, start=op.start + time, end=op.end + time) for op in plan.operations),
        tuple(replace(t, pickup=t.pickup + time, dropoff=t.dropoff + time) for t in plan.trips),
        {
            vehicle: tuple(
                Visit(visit.node, visit.arrive + time, visit.depart + time)
                for visit in route
                if visit.node not in live.map.spots
            )
            for vehicle, route in (plan.routes or {}).items()
        },
        method=plan.method,
    )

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
from shopfleet.production.replanning.live_parts import Holdup
from shopfleet.production.replanning.live_problem import LiveProblem, build_live_problem
from shopfleet.production.replanning.snapshot import Snapshot
from shopfleet.production.replanning.work_lists import WorkLists, work_lists
from shopfleet.traffic.deadlock import find_deadlock

Solver = Callable[[Problem, Budget, "Plan | None"], Plan]
"""Takes the problem, the budget and the plan to start from."""

MOST_SHUT_IN = 3
"""How many vehicles one search may leave standing to find a plan for the others."""


@dataclass(frozen=True)
class Revision:
    """A new plan for the work that is left, in each form in which it is used."""

    plan: Plan
    """In the run's time, on the real map's nodes."""
    work: WorkLists
    dispatch: Dispatch
    holdups: dict[str, Holdup]
    """The jobs that it cannot finish."""
    stops_issued: int
    """The highest number that a stop has now been given."""
    shut_in: frozenset[str]
    """The vehicles for which it found no way out."""


def tuned_solver(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
    from shopfleet.planning.solve import solve  # Loads Numba: off the node's own thread.

    return solve(problem, budget, warm=warm)


def revise(
    snapshot: Snapshot, cut: Cut, solver: Solver, budget: Budget, warm: Plan | None
) -> Revision:
    """Raises NoPlanError if there is no plan, or only one that would end in a deadlock."""
    live, plan = _search(snapshot, cut, solver, budget, warm)
    numbers = itertools.count(snapshot.shift.stops_issued + 1)
    work = work_lists(live.problem, plan, live.selection.in_place, numbers)
    dispatch = Dispatch(cut.id, 0, work.itineraries, live.map.spots)
    if waits := find_deadlock(snapshot.shop.require_map(), snapshot.shop.fleet, dispatch):
        cycle = ", ".join(f"{one} for {other}" for one, other in itertools.islice(waits.items(), 4))
        raise NoPlanError(f"the routes were not used, as vehicles would wait for ever: {cycle}")
    return Revision(
        plan=_in_run_time(plan, snapshot.shift.time, live),
        work=work,
        dispatch=dispatch,
        holdups=live.selection.holdups,
        stops_issued=next(numbers) - 1,
        shut_in=live.shut_in,
    )


def _search(
    snapshot: Snapshot, cut: Cut, solver: Solver, budget: Budget, warm: Plan | None
) -> tuple[LiveProblem, Plan]:
    """A vehicle that finds no way is left standing, and the others are planned round it."""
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

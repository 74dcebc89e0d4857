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
from shopfleet.production.lateness import EndForecast
from shopfleet.production.replanning.caution import Caution
from shopfleet.production.replanning.live_problem import LiveProblem, build_live_problem
from shopfleet.production.replanning.selection import Holdup
from shopfleet.production.replanning.snapshot import Snapshot
from shopfleet.production.replanning.work_lists import WorkLists, work_lists
from shopfleet.traffic.deadlock import find_deadlock

Solver = Callable[[Problem, Budget, "Plan | None"], Plan]
"""Takes the problem, the budget and the plan to start from."""


@dataclass(frozen=True)
class Revision:
    """A new plan for the work that is left, in each form in which it is used."""

    plan: Plan
    """In the run's time, on the real map's nodes."""
    work: WorkLists
    dispatch: Dispatch
    stuck_since: dict[str, float]
    """For the jobs that cannot do their very next step."""
    stops_issued: int
    """The highest number that a stop has now been given."""
    is_stuck: bool
    """Whether it found no way for some vehicle or part, where a later search may."""

    @property
    def holdups(self) -> dict[str, Holdup]:
        return self.work.holdups


def tuned_solver(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
    from shopfleet.planning.solve import solve  # Loads Numba: off the node's own thread.

    return solve(problem, budget, warm=warm)


def revise(
    snapshot: Snapshot, cut: Cut, solver: Solver, budget: Budget, warm: Plan | None
) -> Revision:
    """Raises NoPlanError if there is no plan, or only one that would end in a deadlock."""
    shop, now = snapshot.shop, snapshot.shift.time
    live, plan, caution = _search(snapshot, cut, lambda p, start: solver(p, budget, start), warm)
    numbers = itertools.count(snapshot.shift.stops_issued + 1)
    work, holdups = work_lists(live, plan, numbers), live.selection.holdups
    dispatch = Dispatch(cut.id, 0, work.itineraries, live.fleet.map.spots)
    fleets = {name: shop.fleet_of(name) for name in work.itineraries}
    if waits := find_deadlock(shop.require_map(), fleets, dispatch):
        cycle = ", ".join(f"{one} for {other}" for one, other in itertools.islice(waits.items(), 4))
        raise NoPlanError(f"the routes were not used, as vehicles would wait for ever: {cycle}")
    stuck = [job for job, holdup in holdups.items() if holdup.step == snapshot.jobs[job].step]
    stuck += live.selection.errands.keys() & snapshot.stuck_since.keys()
    plan = _in_run_time(plan, now, live)
    return Revision(
        plan=plan,
        work=replace(work, ends=EndForecast(plan)),
        dispatch=dispatch,
        stuck_since={job: snapshot.stuck_since.get(job, now) for job in stuck},
        stops_issued=next(numbers) - 1,
        is_stuck=bool(live.fleet.shut_in) or caution.is_stuck,
    )


def _search(
    snapshot: Snapshot, cut: Cut, solve: Callable[[Problem, Plan | None], Plan], warm: Plan | None
) -> tuple[LiveProblem, Plan, Caution]:
    """After each failure it asks for less, until there is nothing left to give up."""
    caution = Caution()
    live = build_live_problem(snapshot, cut, caution)
    # A shop that cannot be planned as it stands needs its layout mended, not a part plan.
    is_untouched = snapshot.shift.planned_makespan is None
    while True:
        problem, start = live.problem, warm
        if not (problem.parts or problem.chargers):
            return live, Plan(0.0, (), (), {}), caution
        try:
            return live, solve(problem, start), caution
        except NoPlanError as error:
            for caution in caution.further(error, bool(problem.chargers)):  # noqa: B020
                if is_untouched and (caution.shut_in or caution.workload):
                    raise
                live = build_live_problem(snapshot, cut, caution)
                warm = warm if caution.is_warm else None
                if live.problem != problem or warm is not start:
                    break
            else:
                raise


def _in_run_time(plan: Plan, time: float, live: LiveProblem) -> Plan:
    spots = live.fleet.map.spots
    if time == 0 and not spots:
        return plan
    charges = (replace(c, start=c.start + time, end=c.end + time) for c in plan.charges or ())
    return Plan(
        plan.makespan + time,
        tuple(replace(op, start=op.start + time, end=op.end + time) for op in plan.operations),
        tuple(replace(t, pickup=t.pickup + time, dropoff=t.dropoff + time) for t in plan.trips),
        {
            vehicle: tuple(
                Visit(visit.node, visit.arrive + time, visit.depart + time)
                for visit in route
                if visit.node not in spots
            )
            for vehicle, route in (plan.routes or {}).items()
        },
        method=plan.method,
        charges=None if plan.charges is None else tuple(charges),
    )

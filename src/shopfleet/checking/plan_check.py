"""Checks a plan against its problem. It shares only the data model with the planner."""

from __future__ import annotations

import math
from collections.abc import Iterator

from shopfleet.checking.batteries import battery_faults
from shopfleet.checking.distance import distance_faults
from shopfleet.checking.machines import capacity_faults, setup_faults
from shopfleet.checking.schedule import schedule_faults
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.checking.transport import matrix_faults, route_faults
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem


def check_plan(problem: Problem, plan: Plan) -> list[str]:
    """The rules that the plan breaks. Each stage runs only if the ones before it pass."""
    faults = (
        list(time_faults(plan))
        or list(schedule_faults(problem, plan))
        or [*_machine_faults(problem, plan), *_cost_faults(problem, plan)]
    )
    if faults:
        return faults
    if problem.roadmap is None:
        return list(matrix_faults(problem, plan))
    radii = {vehicle.name: problem.fleet_of(vehicle).radius for vehicle in problem.vehicles}
    return list(route_faults(problem, problem.roadmap, plan)) or [
        *distance_faults(problem.roadmap, plan.routes or {}, radii),
        *battery_faults(problem, plan),
    ]


def _machine_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    families = {part.job: part.family or part.job for part in problem.parts}
    fleets = {vehicle.name: problem.fleet_of(vehicle) for vehicle in problem.vehicles}
    yield from setup_faults(plan, problem.machines, families)
    yield from capacity_faults(plan, problem.machines, fleets, problem.parts)


def _cost_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """As in the makespan, a part with nothing left but to wait may count or not."""
    if plan.cost is None:
        return
    ends = plan.job_ends
    cost, waiting, slope = plan.makespan, 0.0, 1.0
    for part in problem.parts:
        end = ends.get(part.job, part.ready)
        late = -math.inf if part.due is None else end - part.due
        share = part.weight * end + problem.tardiness_cost * max(0.0, late)
        slope += part.weight + (problem.tardiness_cost if late > -TOLERANCE else 0.0)
        if part.job in ends:
            cost += share
        else:
            waiting += share
    if not any(abs(plan.cost - total) <= slope * TOLERANCE for total in (cost, cost + waiting)):
        yield f"the cost says {plan.cost:.3f}, but the plan's times make it {cost:.3f}"


def time_faults(plan: Plan) -> Iterator[str]:
    """NaN passes every comparison, so it must be found first."""
    totals = {
        "the makespan": plan.makespan,
        "an operation": sum(operation.start + operation.end for operation in plan.operations),
        "a trip": sum(trip.pickup + trip.dropoff for trip in plan.trips),
        "a charge": sum(charge.start + charge.end for charge in plan.charges or ()),
    }
    for vehicle, route in (plan.routes or {}).items():
        totals[f"the route of {vehicle}"] = sum(visit.arrive + visit.depart for visit in route)
    for what, total in totals.items():
        if not math.isfinite(total):
            yield f"{what} has a time that is not a finite number"

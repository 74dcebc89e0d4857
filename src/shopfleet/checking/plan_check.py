"""Checks a plan against its problem. It shares only the data model with the planner."""

from __future__ import annotations

import math
from collections.abc import Iterator

from shopfleet.checking.distance import distance_faults
from shopfleet.checking.schedule import schedule_faults
from shopfleet.checking.transport import matrix_faults, route_faults
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem


def check_plan(problem: Problem, plan: Plan) -> list[str]:
    """The rules that the plan breaks. Each stage runs only if the ones before it pass."""
    faults = list(time_faults(plan)) or list(schedule_faults(problem, plan))
    if faults:
        return faults
    if problem.roadmap is None:
        return list(matrix_faults(problem, plan))
    routes = plan.routes or {}
    return list(route_faults(problem, problem.roadmap, plan)) or distance_faults(
        problem.roadmap, routes, 2 * problem.fleet.radius
    )


def time_faults(plan: Plan) -> Iterator[str]:
    """NaN passes every comparison, so it must be found first."""
    totals = {
        "the makespan": plan.makespan,
        "an operation": sum(operation.start + operation.end for operation in plan.operations),
        "a trip": sum(trip.pickup + trip.dropoff for trip in plan.trips),
    }
    for vehicle, route in (plan.routes or {}).items():
        totals[f"the route of {vehicle}"] = sum(visit.arrive + visit.depart for visit in route)
    for what, total in totals.items():
        if not math.isfinite(total):
            yield f"{what} has a time that is not a finite number"

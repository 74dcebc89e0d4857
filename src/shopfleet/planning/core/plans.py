"""From a timed solution to a plan with names and seconds, and from any plan back to a solution."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array
from shopfleet.planning.core.numbering import NEVER, NOWHERE, Numbering
from shopfleet.planning.core.solution import (
    Solution,
    is_trip,
    open_solution,
    operation_of,
    step_of,
    trip_of,
)


def to_plan(numbering: Numbering, instance: Instance, solution: Solution, tasks: Array) -> Plan:
    """Raises NoPlanError if a task never ends."""
    stations, vehicles = numbering.names_of_stations, numbering.names_of_vehicles
    targets = instance.options["station"][solution.option].tolist()
    rows = tasks[["start", "duration", "resource", "origin", "ready"]].tolist()
    operations, trips, makespan = [], [], 0.0
    for task in solution.order.tolist():
        (part, step), station = numbering.steps[step_of(task)], stations[targets[step_of(task)]]
        start, duration, resource, origin, _ = rows[task]
        if start + duration >= NEVER:
            cause = f"no vehicle or machine is left to take {part.job} through {station}"
            hint = ": a battery may not last for the trip" * numbering.has_batteries
            raise NoPlanError(cause + hint)
        # A trip may have waited for room. It ends when its part is ready for the operation.
        end = rows[task + 1][-1] if is_trip(task) else start + duration
        start, end = numbering.seconds(start), numbering.seconds(end)
        makespan = max(makespan, end)
        if not is_trip(task) and step.is_operation:
            operations.append(Operation(part.job, step.index, station, start, end))
        elif resource in vehicles:
            source, pickup = (part.place, 0.0) if origin == NOWHERE else (stations[origin], start)
            vehicle = vehicles[resource]
            trips.append(Trip(part.job, step.index, vehicle, source, station, pickup, end))
    operations.sort(key=lambda operation: (operation.start, operation.end))
    trips.sort(key=lambda trip: (trip.pickup, trip.dropoff))
    plan = Plan(makespan, tuple(operations), tuple(trips))
    return replace(plan, cost=round(numbering.problem.cost_of(plan), 9))


def from_plan(numbering: Numbering, instance: Instance, plan: Plan) -> Solution:
    """Keeps the plan's order, and those of its machines and vehicles that may still be used.

    The plan may be an old one. Steps that it lacks are OPEN, and go in once their part is ready.
    Where room is limited they go last, job after job, so that they cause no deadlock.
    """
    solution = open_solution(instance, np.empty(2 * len(instance.steps), np.uint32))
    operations = {(o.job, o.index): (rank, o) for rank, o in enumerate(plan.operations)}
    trips = {(t.job, t.index): (rank, t) for rank, t in enumerate(plan.trips)}
    workers = set(instance.workers.tolist())
    known: dict[int, _Timing] = {}
    for number, (part, step) in enumerate(numbering.steps):
        rank, operation = operations.get((part.job, step.index), (0, None))
        if operation and operation.machine in step.options:
            choice = list(step.options).index(operation.machine)
            solution.option[number] = instance.steps["first_option"][number] + choice
            start, end = operation.start, operation.end
            known[operation_of(number)] = _Timing(start, end > start, end, rank)
        rank, trip = trips.get((part.job, step.index), (0, None))
        if trip and not (part.carrier and step is part.steps[0]):
            known[trip_of(number)] = _Timing(trip.pickup, False, trip.dropoff, rank)
            if (vehicle := numbering.vehicles.get(trip.vehicle)) in workers:
                solution.vehicle[number] = vehicle
    now = min((timing.start for timing in known.values()), default=0.0)
    jobs = (_timings(numbering, instance, job, known, now) for job in range(len(instance.jobs)))
    solution.order[:] = [task for _, task in heapq.merge(*jobs)]
    return solution


class _Timing(NamedTuple):
    """Where a task of a plan belongs in the order."""

    start: float
    goes_last: bool
    end: float
    rank: int = -1
    """Among those with the same times."""


def _timings(
    numbering: Numbering, instance: Instance, job: int, known: dict[int, _Timing], now: float
) -> Iterator[tuple[_Timing, int]]:
    """For each task of a job. One that is not known follows the one before at once."""
    part = numbering.parts[job]
    end = now + part.ready
    first = int(instance.jobs["first_step"][job])
    own_tasks = range(trip_of(first), trip_of(first + len(part.steps)))
    last_known = max((task for task in own_tasks if task in known), default=-1)
    for number, step in enumerate(part.steps, first):
        start = -math.inf if part.carrier and step is part.steps[0] else end
        trip = known.get(trip_of(number), _Timing(start, False, end))
        guess = _Timing(trip.end, step.is_operation, trip.end + min(step.options.values()))
        operation = known.get(operation_of(number), guess)
        end = operation.end
        if numbering.slots and trip_of(number) > last_known:
            operation = _Timing(math.inf, False, math.inf, job)
            trip = trip if start == -math.inf else operation
        yield min(trip, operation), trip_of(number)
        yield operation, operation_of(number)

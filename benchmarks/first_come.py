"""The usual dispatcher, as a baseline: first come, first served, by the nearest vehicle."""

from __future__ import annotations

import heapq
import math

from conflict_blind import conflict_blind
from shopfleet.model.budget import Budget
from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.model.problem import Problem
from shopfleet.planning.solve import route


def first_come(problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
    """It gets shopfleet's router and the best machine for each step, which flatters it."""
    return route(problem, _dispatch(conflict_blind(problem)))


def _dispatch(problem: Problem) -> Plan:
    fleet = problem.fleet
    vehicles = {v.name: (v.ready, v.place) for v in problem.vehicles if v.takes_work}
    machines = {name: machine.ready for name, machine in problem.machines.items()}
    calls = [
        (-1.0 if part.carrier else part.ready, number, 0, part.place)
        for number, part in enumerate(problem.parts)
    ]
    heapq.heapify(calls)
    operations, trips = [], []

    def travel(origin: str, target: str) -> float:
        return problem.travel[origin].get(target, math.inf)

    def arrival(vehicle: str, station: str, not_before: float) -> float:
        free, place = vehicles[vehicle]
        return max(free, not_before) + travel(place, station)

    while calls:
        time, number, position, place = heapq.heappop(calls)
        part = problem.parts[number]
        step, carrier = part.steps[position], part.carrier if position == 0 else None
        origin = vehicles[carrier][1] if carrier else place
        target = min(
            step.options,
            key=lambda m: max(time + travel(origin, m), machines.get(m, 0.0)) + step.options[m],
        )
        if carrier or target != place:
            vehicle = carrier or min(vehicles, key=lambda name: arrival(name, place, time))
            pickup = 0.0 if carrier else arrival(vehicle, place, time)
            loaded = pickup + fleet.load_time + travel(origin, target)
            time = (arrival(vehicle, target, 0.0) if carrier else loaded) + fleet.unload_time
            vehicles[vehicle] = time, target
            trips.append(Trip(part.job, step.index, vehicle, place, target, pickup, time))
        if step.is_operation:
            start = max(time, machines.get(target, 0.0))
            machines[target] = time = start + step.options[target]
            operations.append(Operation(part.job, step.index, target, start, time))
        if position + 1 < len(part.steps):
            heapq.heappush(calls, (time, number, position + 1, target))
    ends = [*(operation.end for operation in operations), *(trip.dropoff for trip in trips)]
    return Plan(max(ends, default=0.0), tuple(operations), tuple(trips))

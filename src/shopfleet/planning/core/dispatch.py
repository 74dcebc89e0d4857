"""Greedy choices of a vehicle and of a machine, for the step that is next at the frontier."""

from __future__ import annotations

import math

from shopfleet.planning.core.instance import Instance, options_of
from shopfleet.planning.core.jit import Array, inlined
from shopfleet.planning.core.solution import OPEN, Solution, operation_of, trip_of
from shopfleet.planning.core.timing import (
    Timetable,
    arrival,
    carrying_time,
    earliest_start,
    express,
)

IDLE_COST = 0.3
"""Of a tick for which a vehicle is held up, beside a tick of empty driving."""


@inlined
def best_vehicle(
    instance: Instance, frontier: Array, job: int, way: tuple[int, int], thrift: float
) -> int:
    """The one that can take a part that way first. `thrift` also counts the time that it wastes."""
    (origin, destination), best, least = way, instance.workers[0], math.inf
    for vehicle in instance.workers:
        row = frontier[vehicle]
        there = arrival(instance, row, origin)
        pickup = max(frontier[job].free, there)
        cost = pickup + thrift * (there - row.free + IDLE_COST * (pickup - row.free))
        if instance.is_mixed:
            cost += carrying_time(instance, vehicle, job, origin, destination)
        if cost < least:
            best, least = vehicle, cost
    return best


@inlined
def likely_destination(instance: Instance, solution: Solution, step: int, origin: int) -> int:
    """Where the step's part goes if it moves at all, even while its option is OPEN."""
    if solution.option[step] != OPEN:
        return instance.options[solution.option[step]].station
    station = origin
    for option in options_of(instance, step):
        station = instance.options[option].station if station == origin else station
    return station


@inlined
def best_option(instance: Instance, solution: Solution, timetable: Timetable, step: int) -> int:
    """The one with which the step ends first, given its vehicle."""
    tasks, frontier = timetable.tasks, timetable.frontier
    trip, operation = tasks[trip_of(step)], tasks[operation_of(step)]
    best, least = 0, math.inf
    for option in options_of(instance, step):
        solution.option[step] = option
        express(instance, solution, tasks, step)
        dropoff = earliest_start(instance, frontier, trip, frontier[trip.job].free) + trip.duration
        end = earliest_start(instance, frontier, operation, dropoff) + operation.duration
        if end < least:
            best, least = option, end
    return best

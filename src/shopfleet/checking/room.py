"""How full the machines with a capacity are in a plan or a run, and which trips that holds up."""

from __future__ import annotations

from bisect import bisect_right
from itertools import pairwise

from shopfleet.checking.machines import machine_stays
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.plan import Plan, Trip
from shopfleet.model.problem import Problem


def part_counts(problem: Problem, plan: Plan) -> dict[str, list[tuple[float, int]]]:
    """For each such machine, (time, parts from then on), beginning at 0."""
    counts: dict[str, list[tuple[float, int]]] = {
        name: [(0.0, 0)] for name, machine in problem.machines.items() if machine.rules.capacity
    }
    fleets = {vehicle.name: problem.fleet_of(vehicle) for vehicle in problem.vehicles}
    changes = [
        (time, change, stay.machine)
        for stay in machine_stays(plan, fleets, problem.parts)
        if stay.machine in counts
        for time, change in ((stay.arrives or 0.0, 1), (stay.leaves, -1))
    ]
    # One part may leave as the next arrives, and rounding must not put both there.
    for time, change, machine in sorted(changes, key=lambda c: c[0] + c[1] * TOLERANCE / 2):
        since, parts = counts[machine][-1]
        counts[machine].append((max(since, time), parts + change))
    return counts


def room_times(problem: Problem, plan: Plan) -> dict[Trip, float]:
    """For each trip to a machine that was full before it: when that last ended."""
    openings = {
        name: [
            time
            for (_, before), (time, after) in pairwise(counts)
            if after < before == problem.machines[name].rules.capacity
        ]
        for name, counts in part_counts(problem, plan).items()
    }
    unloading = {
        vehicle.name: problem.fleet_of(vehicle).unload_time for vehicle in problem.vehicles
    }
    operations = {(done.job, done.index, done.machine) for done in plan.operations}
    times = {}
    for trip in plan.trips:
        if (trip.job, trip.index, trip.destination) in operations:
            earlier = openings.get(trip.destination, [])
            arrives = trip.dropoff - unloading.get(trip.vehicle, 0.0)
            if count := bisect_right(earlier, arrives + TOLERANCE):
                times[trip] = earlier[count - 1]
    return times

"""The rules of batteries: a vehicle charges only on a charger, and keeps its reserve.

One that starts too low to reach a charger above its reserve is excused until a charge has brought
it there, if it picks up no part before that.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from shopfleet.checking.schedule import parts_on_board, trips_by_vehicle
from shopfleet.checking.tolerance import CHARGE_TOLERANCE, TOLERANCE
from shopfleet.checking.transport import Stays
from shopfleet.model.fleet import Battery
from shopfleet.model.plan import Charge, Plan, Trip, Visit
from shopfleet.model.problem import Problem, VehicleStart

DETOUR_FACTOR = 2.0
"""Turns and traffic may make the way to a charger this much longer than the quickest."""


class _Level(NamedTuple):
    """A battery's charge at one moment. It changes steadily from one such to the next."""

    time: float
    charge: float


def battery_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """For a plan whose routes are sound."""
    charges = defaultdict(list)
    for charge in sorted(plan.charges or (), key=lambda c: (c.start, c.end)):
        charges[charge.vehicle].append(charge)
    on_board = parts_on_board(problem)
    trips = trips_by_vehicle(plan, on_board)
    for vehicle in problem.vehicles:
        name, battery = vehicle.name, problem.fleet_of(vehicle).battery
        if battery is None:
            continue
        route, stops = (plan.routes or {})[name], charges.pop(name, [])
        yield from _charger_faults(stops, route, problem.chargers)
        levels = list(_levels(vehicle.charge, battery, route, stops, plan.makespan))
        low = [level for level in levels if level.charge < battery.reserve - CHARGE_TOLERANCE]
        own = trips.get(name, [])
        aboard = [trip for trip in own if (trip.job, trip.index) in on_board]
        if low and _starts_too_low(problem, vehicle, battery, aboard):
            recovered = _recovery(levels, battery)
            if low[0].time <= recovered:
                for trip in own[len(aboard) :][:1]:
                    if trip.pickup < recovered - TOLERANCE:
                        yield f"{name}: is low, and picks up {trip.job} before it has charged"
                low = [level for level in low if level.time > recovered]
        for time, left in low[:1]:
            yield (
                f"{name}: its charge is {left:.3f} by {time:.3f} s, under its reserve of "
                f"{battery.reserve:g}"
            )
    for name in charges:
        yield f"{name}: charges, but the shop has no such vehicle with a battery"


def _charger_faults(
    charges: Sequence[Charge], route: Sequence[Visit], chargers: Sequence[str]
) -> Iterator[str]:
    stays, free = Stays(route), 0.0
    for charge in charges:
        name, node, start = charge.vehicle, charge.node, charge.start
        if node not in chargers:
            yield f"{name}: charges at {start:.3f} s on node {node}, which has no charger"
        elif not stays.covers(node, start, charge.end):
            yield f"{name}: does not stand on node {node} for all its charge from {start:.3f} s"
        if charge.end < start - TOLERANCE:
            yield f"{name}: its charge from {start:.3f} s ends before it starts"
        elif start < free - TOLERANCE:
            yield f"{name}: its charge from {start:.3f} s cannot start before {free:.3f} s"
        free = max(free, charge.end)


def _levels(
    charge: float, battery: Battery, route: Sequence[Visit], stops: Iterable[Charge], until: float
) -> Iterator[_Level]:
    spans = [(a.depart, b.arrive, -1 / battery.driving) for a, b in pairwise(route)]
    spans += [(stop.start, stop.end, 1 / battery.charging) for stop in stops]
    now = 0.0
    yield _Level(now, charge)
    for start, end, rate in sorted([*spans, (until, until, 0.0)]):
        charge -= battery.drain(0.0, max(0.0, start - now))
        yield _Level(max(now, start), charge)
        # A charge fills a battery from empty, however far the sum has gone below that.
        charge = max(charge, 0.0) if rate > 0 else charge
        charge, now = min(1.0, charge + rate * (end - start)), max(now, end)
        yield _Level(now, charge)


def _recovery(levels: Sequence[_Level], battery: Battery) -> float:
    """When a charge first has the battery at its reserve or above."""
    for before, after in pairwise(levels):
        if after.charge > before.charge and after.charge >= battery.reserve - CHARGE_TOLERANCE:
            missing = max(0.0, battery.reserve - CHARGE_TOLERANCE - max(0.0, before.charge))
            return before.time + missing * battery.charging
    return math.inf


def _starts_too_low(
    problem: Problem, vehicle: VehicleStart, battery: Battery, aboard: Sequence[Trip]
) -> bool:
    import networkx as nx

    assert problem.roadmap is not None
    roadmap, fleet = problem.roadmap.open_to(vehicle.name), problem.fleet_of(vehicle)

    def seconds(start: str, end: str, _: object) -> float:
        return roadmap.length(start, end) / roadmap.speed(start, end, fleet.speed)

    driving, place = 0.0, vehicle.place
    for goals in (*([problem.stations[trip.destination]] for trip in aboard), problem.chargers):
        times = nx.single_source_dijkstra_path_length(roadmap.graph, place, weight=seconds)
        if not (reached := [(times[goal], goal) for goal in goals if goal in times]):
            return True
        quickest, place = min(reached)
        stop = fleet.starting_time(fleet.speed) + fleet.braking_time(fleet.speed)
        driving += DETOUR_FACTOR * (quickest + stop + fleet.turning_time(math.pi))
    standing = vehicle.ready + len(aboard) * fleet.unload_time
    return vehicle.charge - battery.drain(driving, standing) < battery.reserve

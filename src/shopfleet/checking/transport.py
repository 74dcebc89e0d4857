"""The rules of transport: each vehicle can really be where its trips need it."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from shopfleet.checking.schedule import label, parts_on_board, trips_by_vehicle
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Plan, Trip, Visit
from shopfleet.model.problem import Problem, VehicleStart
from shopfleet.model.roadmap import Roadmap

Stop = tuple[str, str, float, float]
"""What a vehicle does, at which station, from when and until when."""


def matrix_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    travel = problem.travel
    assert travel is not None
    on_board = parts_on_board(problem)
    trips = trips_by_vehicle(plan, on_board)
    for vehicle in problem.vehicles:
        place, free, fleet = vehicle.place, vehicle.ready, problem.fleet_of(vehicle)
        for trip in trips.get(vehicle.name, ()):
            name = label(trip.job, trip.index)
            if (trip.job, trip.index) not in on_board:
                if trip.pickup < free + travel[place][trip.origin] - TOLERANCE:
                    yield f"{vehicle.name}: cannot reach {trip.origin} by {trip.pickup:.3f} s"
                place, free = trip.origin, trip.pickup + fleet.load_time
            if (
                trip.dropoff
                < free + travel[place][trip.destination] + fleet.unload_time - TOLERANCE
            ):
                yield f"{vehicle.name}: cannot deliver {name} by {trip.dropoff:.3f} s"
            place, free = trip.destination, trip.dropoff


def route_faults(problem: Problem, roadmap: Roadmap, plan: Plan) -> Iterator[str]:
    routes = plan.routes or {}
    for name in sorted(routes.keys() - {vehicle.name for vehicle in problem.vehicles}):
        yield f"a route is given for the unknown vehicle {name}"
    on_board = parts_on_board(problem)
    trips = trips_by_vehicle(plan, on_board)
    for vehicle in problem.vehicles:
        route, fleet = routes.get(vehicle.name), problem.fleet_of(vehicle)
        if not route or route[0].node != vehicle.place or abs(route[0].arrive) > TOLERANCE:
            yield f"{vehicle.name}: its route must begin at node {vehicle.place} at time 0"
            continue
        yield from _driving_faults(vehicle, route, roadmap, fleet.speed)
        stays, free = Stays(route), vehicle.ready
        for trip in trips.get(vehicle.name, ()):
            load, unload = _stops(trip, fleet)
            stops = [unload] if (trip.job, trip.index) in on_board else [load, unload]
            yield from _handling_faults(trip, stops, problem.stations, stays, free)
            free = trip.dropoff


def _driving_faults(
    vehicle: VehicleStart, route: Sequence[Visit], roadmap: Roadmap, top_speed: float
) -> Iterator[str]:
    name = vehicle.name
    if len(route) > 1 and route[0].depart < vehicle.ready - TOLERANCE:
        yield f"{name}: sets off at {route[0].depart:.3f} s, not ready until {vehicle.ready:.3f} s"
    for visit in route:
        if visit.depart < visit.arrive - TOLERANCE:
            yield f"{name}: leaves node {visit.node} before it arrives at {visit.arrive:.3f} s"
    for here, there in pairwise(route):
        arc = here.node, there.node
        if arc not in roadmap.arcs:
            yield f"{name}: no lane leads from {here.node} to {there.node}"
            continue
        if not roadmap.arcs[arc].admits(name):
            yield f"{name}: may not use the lane from {here.node} to {there.node}"
        least = roadmap.length(*arc) / roadmap.speed(*arc, top_speed)
        if there.arrive - here.depart < least - TOLERANCE:
            yield f"{name}: too fast from {here.node} to {there.node} at {here.depart:.3f} s"


class Stays:
    """When one vehicle stands at each node. It stays at its last for ever."""

    def __init__(self, route: Sequence[Visit]) -> None:
        self._last = route[-1]
        self._visits = defaultdict(list)
        for visit in route:
            self._visits[visit.node].append(visit)

    def covers(self, node: str, start: float, end: float) -> bool:
        visits = self._visits[node]
        index = bisect_right(visits, start + TOLERANCE, key=lambda visit: visit.arrive)
        if index == 0:
            return False
        return visits[index - 1] is self._last or end <= visits[index - 1].depart + TOLERANCE


def _stops(trip: Trip, fleet: Fleet) -> list[Stop]:
    return [
        ("load", trip.origin, trip.pickup, trip.pickup + fleet.load_time),
        ("unload", trip.destination, trip.dropoff - fleet.unload_time, trip.dropoff),
    ]


def _handling_faults(
    trip: Trip, stops: Sequence[Stop], nodes: Mapping[str, str], stays: Stays, free: float
) -> Iterator[str]:
    vehicle, name = trip.vehicle, label(trip.job, trip.index)
    for action, station, start, end in stops:
        if start < free - TOLERANCE:
            yield f"{vehicle}: cannot {action} {name} at {start:.3f} s, busy until {free:.3f} s"
        if not stays.covers(nodes[station], start, end):
            yield f"{vehicle}: does not stand at {station} at {start:.3f} s to {action} {name}"
        free = end

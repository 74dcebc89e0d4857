"""The rules of transport: each vehicle can really be where its trips need it."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from shopfleet.checking.schedule import label, parts_on_board, trips_by_vehicle
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.plan import Plan, Trip, Visit
from shopfleet.model.problem import Problem, VehicleStart
from shopfleet.model.roadmap import Roadmap


def matrix_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    travel, fleet = problem.travel, problem.fleet
    assert travel is not None
    on_board = parts_on_board(problem)
    trips = trips_by_vehicle(plan, on_board)
    for vehicle in problem.vehicles:
        place, free = vehicle.place, vehicle.ready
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
    top_speed = problem.fleet.speed
    seconds = {arc: roadmap.length(*arc) / roadmap.speed(*arc, top_speed) for arc in roadmap.arcs}
    on_board = parts_on_board(problem)
    trips = trips_by_vehicle(plan, on_board)
    for vehicle in problem.vehicles:
        route = routes.get(vehicle.name)
        if not route or route[0].node != vehicle.place or abs(route[0].arrive) > TOLERANCE:
            yield f"{vehicle.name}: its route must begin at node {vehicle.place} at time 0"
            continue
        yield from _driving_faults(vehicle, route, seconds)
        stays, free = _Stays(route), vehicle.ready
        for trip in trips.get(vehicle.name, ()):
            loaded = (trip.job, trip.index) in on_board
            yield from _handling_faults(problem, trip, stays, free, loaded)
            free = trip.dropoff


def _driving_faults(
    vehicle: VehicleStart, route: Sequence[Visit], seconds: Mapping[tuple[str, str], float]
) -> Iterator[str]:
    name = vehicle.name
    if len(route) > 1 and route[0].depart < vehicle.ready - TOLERANCE:
        yield f"{name}: sets off at {route[0].depart:.3f} s, not ready until {vehicle.ready:.3f} s"
    for visit in route:
        if visit.depart < visit.arrive - TOLERANCE:
            yield f"{name}: leaves node {visit.node} before it arrives at {visit.arrive:.3f} s"
    for here, there in pairwise(route):
        least = seconds.get((here.node, there.node))
        if least is None:
            yield f"{name}: no lane leads from {here.node} to {there.node}"
        elif there.arrive - here.depart < least - TOLERANCE:
            yield f"{name}: too fast from {here.node} to {there.node} at {here.depart:.3f} s"


class _Stays:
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


def _handling_faults(
    problem: Problem, trip: Trip, stays: _Stays, free: float, loaded: bool
) -> Iterator[str]:
    vehicle, name = trip.vehicle, label(trip.job, trip.index)
    stops = [("unload", trip.destination, trip.dropoff - problem.fleet.unload_time, trip.dropoff)]
    if not loaded:
        stops.insert(0, ("load", trip.origin, trip.pickup, trip.pickup + problem.fleet.load_time))
    for action, station, start, end in stops:
        if start < free - TOLERANCE:
            yield f"{vehicle}: cannot {action} {name} at {start:.3f} s, busy until {free:.3f} s"
        if not stays.covers(problem.stations[station], start, end):
            yield f"{vehicle}: does not stand at {station} at {start:.3f} s to {action} {name}"
        free = end

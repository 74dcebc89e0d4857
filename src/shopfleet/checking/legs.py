"""Cuts a plan's routes into legs, and drives each again as if the floor were empty.

A leg takes one vehicle from the end of one loading, unloading or charging to the end of the next.
Unhindered, it begins when the plan's leg does, takes the quickest path that is open to the vehicle
and waits only for its part, or for room at a full machine. After the last of them a vehicle has
one more leg, in which it would stay where it is.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import NamedTuple

import networkx as nx

from shopfleet.checking.room import room_times
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.fleet import Fleet
from shopfleet.model.motion import AT_REST, FULL_SPEED, Motion, Stretch, pass_node, pauses
from shopfleet.model.plan import Plan, Visit
from shopfleet.model.problem import Problem, VehicleStart
from shopfleet.model.roadmap import Lane, Roadmap

Arc = tuple[str, str]


@dataclass(frozen=True)
class Leg:
    """One leg, as the plan has it and as it would be on an empty floor."""

    vehicle: str
    planned: tuple[Visit, ...]
    unhindered: tuple[Visit, ...]

    @property
    def is_last(self) -> bool:
        return self.unhindered[-1].depart == inf

    @property
    def keeps_its_path(self) -> bool:
        return _nodes(self.planned) == _nodes(self.unhindered)

    @property
    def delay(self) -> float:
        """How much later the plan ends it."""
        return self._beyond_rounding(self.planned[-1].depart - self.unhindered[-1].depart)

    @property
    def is_hindered(self) -> bool:
        """Also if it arrives late and loses nothing by that, as its part is later still."""
        arrives_late = self._beyond_rounding(self.planned[-1].arrive - self.unhindered[-1].arrive)
        return bool(arrives_late or self.delay) or not self.keeps_its_path

    def _beyond_rounding(self, late: float) -> float:
        """A plan rounds up the time at each node and on each lane."""
        return late if late > 2 * TOLERANCE * len(self.planned) else 0.0


class _StationStop(NamedTuple):
    """A loading, unloading or charging in the plan, and when its part or machine is `ready`."""

    start: float
    end: float
    ready: float


def find_legs(problem: Problem, plan: Plan) -> list[Leg]:
    """Vehicle by vehicle, in order of time."""
    assert problem.roadmap is not None
    legs: list[Leg] = []
    floors: dict[tuple[Fleet, tuple[Lane, ...]], _EmptyFloor] = {}
    stops = _station_stops(problem, plan)
    for vehicle in problem.vehicles:
        if route := (plan.routes or {}).get(vehicle.name):
            roadmap, fleet = problem.roadmap.open_to(vehicle.name), problem.fleet_of(vehicle)
            if (kind := (fleet, roadmap.lanes)) not in floors:
                floors[kind] = _EmptyFloor(roadmap, fleet)
            legs += _legs(floors[kind], vehicle, route, stops[vehicle.name])
    return legs


def _station_stops(problem: Problem, plan: Plan) -> dict[str, list[_StationStop]]:
    fleets = {vehicle.name: problem.fleet_of(vehicle) for vehicle in problem.vehicles}
    first_steps = {(part.job, part.steps[0].index): part for part in problem.parts if part.steps}
    on_board = {step for step, part in first_steps.items() if part.carrier}
    ready = {step: part.ready for step, part in first_steps.items()}
    ready |= {(done.job, done.index + 1): done.end for done in plan.operations}
    room = room_times(problem, plan)
    stops: dict[str, list[_StationStop]] = defaultdict(list)
    for trip in sorted(plan.trips, key=lambda trip: (trip.pickup, trip.dropoff)):
        step, own = (trip.job, trip.index), stops[trip.vehicle]
        fleet = fleets.get(trip.vehicle, problem.fleet)
        has_room = room.get(trip, 0.0)
        if step not in on_board:
            # A plan may leave the part where it is until there is room for it.
            may_load = max(ready.get(step, trip.pickup), min(has_room, trip.pickup))
            loaded = trip.pickup + fleet.load_time
            own.append(_StationStop(trip.pickup, loaded, may_load))
        own.append(_StationStop(trip.dropoff - fleet.unload_time, trip.dropoff, has_room))
        # A part that was set down on the way has another trip for the same step.
        on_board.discard(step)
        ready[step] = trip.dropoff
    for charge in plan.charges or ():
        stops[charge.vehicle].append(_StationStop(charge.start, charge.end, 0.0))
    return stops


def _legs(
    floor: _EmptyFloor, vehicle: VehicleStart, route: Sequence[Visit], stops: Sequence[_StationStop]
) -> Iterator[Leg]:
    arrivals = [visit.arrive for visit in route]
    first, free, heading = 0, max(vehicle.ready, arrivals[0]), vehicle.heading
    for stop in sorted(stops, key=lambda stop: (stop.start, stop.end)):
        if stop.end < free - TOLERANCE:
            continue  # At a station that is a charger too, one stop may lie within another.
        handling = stop._replace(start=min(max(stop.start, free), stop.end))
        last = max(first, bisect_right(arrivals, handling.start + 1e-6) - 1)
        *passed, goal = route[first : last + 1]
        planned = (*passed, Visit(goal.node, goal.arrive, handling.end))
        *passed, goal = floor.quickest_drive(_nodes(planned), heading, free)
        done = max(goal.depart, handling.ready) + handling.end - handling.start
        yield Leg(vehicle.name, planned, (*passed, Visit(goal.node, goal.arrive, done)))
        if last > first:
            heading = floor.roadmap.bearing(route[last - 1].node, route[last].node)
        first, free = last, handling.end
    yield Leg(vehicle.name, tuple(route[first:]), (Visit(route[first].node, free, inf),))


def _nodes(visits: Sequence[Visit]) -> list[str]:
    return [visit.node for visit in visits]


class _EmptyFloor:
    """Quickest drives with nobody in the way. The search runs over arcs, since turns take time."""

    def __init__(self, roadmap: Roadmap, fleet: Fleet) -> None:
        self.roadmap, self._fleet, self._motion = roadmap, fleet, Motion.of(fleet)
        self._lanes = {arc: Stretch.of(roadmap, fleet, *arc) for arc in roadmap.arcs}
        self._trees: dict[str, tuple[dict[Arc, list[Arc]], dict[Arc, float]]] = {}
        # Each edge leads to the arc before, so one search from a goal serves every start.
        self._backwards: nx.DiGraph[Arc] = nx.DiGraph()
        self._backwards.add_nodes_from((node, node) for node in roadmap.nodes)
        for (start, end), lane in self._lanes.items():
            driving = lane.length / lane.speed
            self._backwards.add_edge((end, end), (start, end), weight=driving)
            for onward in roadmap.graph.out_edges(end):
                corner, _ = pass_node(self._motion, lane, self._lanes[onward], FULL_SPEED)
                self._backwards.add_edge(onward, (start, end), weight=driving + corner)

    def quickest_drive(self, path: Sequence[str], heading: float, time: float) -> list[Visit]:
        """Between the ends of `path`, and along it unless another is quicker."""
        quickest = self._drive(self._quickest_path(path[0], path[-1], heading), heading, time)
        if not all(arc in self._lanes for arc in pairwise(path)):
            return quickest  # In a run, a vehicle may have been sent back along a one-way lane.
        given = self._drive(path, heading, time)
        return quickest if quickest[-1].depart < given[-1].depart - TOLERANCE else given

    def _quickest_path(self, start: str, goal: str, heading: float) -> list[str]:
        """Only the start, if no lane leads to the goal."""
        if goal not in self._trees:
            self._trees[goal] = nx.dijkstra_predecessor_and_distance(self._backwards, (goal, goal))
        onward, seconds = self._trees[goal]

        def from_rest(arc: Arc) -> float:
            pause, _ = pass_node(self._motion, Stretch.facing(heading), self._lanes[arc], AT_REST)
            return pause + seconds[arc]

        exits = [arc for arc in self.roadmap.graph.out_edges(start) if arc in seconds]
        path, arc = [start], min(exits, key=from_rest, default=None)
        while arc and path[-1] != goal:
            path.append(arc[1])
            arc = onward[arc][0]
        return path

    def _drive(self, path: Sequence[str], heading: float, time: float) -> list[Visit]:
        """From rest to rest: the last visit ends when the vehicle stands."""
        lanes = [self._lanes[arc] for arc in pairwise(path)]
        driving = [*(lane.length / lane.speed for lane in lanes), 0.0]
        visits = []
        for node, pause, onward in zip(
            path, pauses(self._fleet, heading, lanes), driving, strict=True
        ):
            visits.append(Visit(node, time, time + pause))
            time += pause + onward
        return visits

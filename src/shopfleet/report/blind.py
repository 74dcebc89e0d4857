"""A plan as it would run if vehicles could drive through one another.

Each machine and vehicle keeps its work and its order. Every trip takes the quickest path, and
everything starts as early as it can. This is the paper's state before conflicts are resolved.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise

import networkx as nx

from shopfleet.model.motion import FULL_SPEED, Motion, Stretch, pass_node, pauses
from shopfleet.model.plan import Operation, Plan, Trip, Visit
from shopfleet.model.shop import Shop
from shopfleet.report.subject import Subject, steps_in_order

Arc = tuple[str | None, str]
"""A node, and the one that the vehicle came from. None at its home."""


def drive_blind(subject: Subject, plan: Plan) -> Plan:
    shop = subject.shop
    paths = _Paths(shop)
    drivers = {name: _Driver.at_home(shop, name) for name in shop.vehicles}
    part_free = {job: subject.release(job) for job in subject.jobs}
    machine_free: dict[str, float] = defaultdict(float)
    operations: list[Operation] = []
    trips: list[Trip] = []
    for step in steps_in_order(plan):
        if isinstance(step, Trip):
            trips.append(drivers[step.vehicle].carry(step, part_free[step.job], paths))
            part_free[step.job] = trips[-1].dropoff
        else:
            earliest = max(part_free[step.job], machine_free[step.machine])
            operations.append(_shift(shop, step, earliest))
            part_free[step.job] = machine_free[step.machine] = operations[-1].end
    ends = [*(trip.dropoff for trip in trips), *(operation.end for operation in operations)]
    routes = {name: tuple(driver.route) for name, driver in drivers.items()}
    return Plan(max(ends, default=0.0), tuple(operations), tuple(trips), routes)


def _shift(shop: Shop, operation: Operation, start: float) -> Operation:
    seconds = operation.end - operation.start
    machine = shop.machines.get(operation.machine)
    for closes, opens in machine.maintenance if machine else ():
        if start < opens and start + seconds > closes + 1e-9:
            start = opens
    return replace(operation, start=start, end=start + seconds)


class _Paths:
    """Quickest paths. The search runs over arcs, since turns take time."""

    def __init__(self, shop: Shop) -> None:
        roadmap, fleet = shop.require_map(), shop.fleet
        self._graph: nx.DiGraph[Arc] = nx.DiGraph()
        self._graph.add_nodes_from((None, node) for node in roadmap.nodes)
        self._entries: dict[str, list[Arc]] = defaultdict(list)
        self._tree = cache(lambda arc: nx.dijkstra_predecessor_and_distance(self._graph, arc))
        for start, end in roadmap.arcs:
            self._entries[end].append((start, end))
        motion = Motion.of(fleet)
        lanes = {arc: Stretch.of(roadmap, fleet, *arc) for arc in roadmap.arcs}
        for (start, end), lane in lanes.items():
            seconds = lane.length / lane.speed
            self._graph.add_edge((None, start), (start, end), weight=seconds)
            for before, _ in self._entries[start]:
                assert before is not None
                corner, _ = pass_node(motion, lanes[before, start], lane, FULL_SPEED)
                self._graph.add_edge((before, start), (start, end), weight=seconds + corner)

    def between(self, start: Arc, goal: str) -> list[str]:
        """The nodes after the start. Empty if it is the goal, or cannot reach it."""
        before, seconds = self._tree(start)
        reached = [arc for arc in self._entries[goal] if arc in seconds]
        if start[1] == goal or not reached:
            return []
        arc, nodes = min(reached, key=seconds.__getitem__), []
        while arc != start:
            nodes.append(arc[1])
            arc = before[arc][0]
        return nodes[::-1]


@dataclass
class _Driver:
    shop: Shop
    route: list[Visit]
    heading: float

    @classmethod
    def at_home(cls, shop: Shop, name: str) -> _Driver:
        home = shop.vehicles[name].home
        assert home is not None
        return cls(shop, [Visit(home, 0.0, 0.0)], shop.home_pose(name).yaw)

    def carry(self, trip: Trip, ready: float, paths: _Paths) -> Trip:
        pickup = max(ready, self._drive(trip.origin, paths))
        self._stay_until(pickup + self.shop.fleet.load_time)
        dropoff = self._drive(trip.destination, paths) + self.shop.fleet.unload_time
        self._stay_until(dropoff)
        return replace(trip, pickup=pickup, dropoff=dropoff)

    def _drive(self, station: str, paths: _Paths) -> float:
        """Returns when it stands at the station."""
        roadmap, fleet = self.shop.require_map(), self.shop.fleet
        came_from = self.route[-2].node if len(self.route) > 1 else None
        nodes = paths.between((came_from, self.route[-1].node), self.shop.stations[station])
        way = [Stretch.of(roadmap, fleet, *arc) for arc in pairwise([self.route[-1].node, *nodes])]
        *at_nodes, stopping = pauses(fleet, self.heading, way)
        for node, lane, pause in zip(nodes, way, at_nodes, strict=True):
            self._stay_until(self.route[-1].depart + pause)
            arrive = self.route[-1].depart + lane.length / lane.speed
            self.route.append(Visit(node, arrive, arrive))
            self.heading = lane.bearing
        return self.route[-1].depart + stopping

    def _stay_until(self, time: float) -> None:
        self.route[-1] = Visit(self.route[-1].node, self.route[-1].arrive, time)

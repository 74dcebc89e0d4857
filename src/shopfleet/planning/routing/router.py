"""From a solution to conflict-free routes: each trip in turn keeps clear of those before it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from shopfleet.model.plan import Plan, Routes, Visit
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.instance import Instance, build_instance
from shopfleet.planning.core.jit import NONE, fill, inlined, kernel
from shopfleet.planning.core.numbering import NOWHERE, Numbering
from shopfleet.planning.core.objective import cost_and_makespan
from shopfleet.planning.core.plans import to_plan
from shopfleet.planning.core.solution import Candidate, Solution
from shopfleet.planning.core.tails import rewind
from shopfleet.planning.core.timing import Timetable, express_all
from shopfleet.planning.routing.distances import measure, travel_matrix
from shopfleet.planning.routing.floor import LARGEST_PUZZLE, LEAVING, Floor, last_node, new_floor
from shopfleet.planning.routing.giving_way import run_errand, set_errand
from shopfleet.planning.routing.network import build_network
from shopfleet.planning.routing.routes import anchor
from shopfleet.planning.routing.trips import route_task
from shopfleet.planning.routing.windows import next_claim

LEAST_EFFORT = 1000
LEAST_VISITS = 150_000
NOBODY, THOSE_THAT_MOVED, EVERYBODY = range(3)
FINAL_PARK_COST = 1000.0
"""At the end of a plan, a bay is worth any way to it."""


class Wishes(NamedTuple):
    """How one solution is to be routed."""

    looks_ahead: bool = True
    """A vehicle that gives way makes for the station where it loads next."""
    limit: float = math.inf
    """Routing stops once the makespan is sure to pass this."""
    parking: int = NOBODY
    """Who makes for a bay at the end."""


class Router(Decoder):
    """A decoder that routes each trip. A solution in which one finds no way has an endless cost."""

    def __init__(self, numbering: Numbering) -> None:
        network, fleet = build_network(numbering), len(numbering.vehicles)
        measure(network)
        super().__init__(numbering, build_instance(numbering, travel_matrix(network, fleet)))
        self.blind = Decoder(numbering, self.instance)
        """For the same instance, with each vehicle alone on the floor."""
        self.parking = THOSE_THAT_MOVED
        visits = (len(numbering.steps) + fleet) * (8 * math.isqrt(len(network.nodes)) + 40)
        self.floor = new_floor(network, fleet, max(LEAST_VISITS, visits))
        self.effort = LEAST_EFFORT
        """How many arrangements a puzzle may try. More finds more ways, but never other ones."""

    def copy(self) -> Router:
        other = super().copy()
        other.blind = self.blind.copy()
        other.make_room(1)
        return other

    def decode(self, solution: Solution, looks_ahead: bool = True) -> Candidate:
        return self.route(solution, Wishes(looks_ahead))

    def route(self, solution: Solution, wishes: Wishes) -> Candidate:
        while True:
            self.floor.counts["effort"] = self.effort
            result = _route(self.instance, self.floor, solution, self.timetable, wishes)
            if not self.floor.counts["is_full"][0]:
                return Candidate(solution, *result, wishes.looks_ahead)
            self.make_room(3)

    def route_hard(self, solution: Solution, wishes: Wishes) -> Candidate:
        """With as much effort as it takes, which then holds for later solutions too."""
        usual = self.effort
        while math.isinf((routed := self.route(solution, wishes)).cost):
            if self.effort == LARGEST_PUZZLE or not self.ran_out_of_effort():
                self.effort = usual
                return routed
            self.effort = min(LARGEST_PUZZLE, 20 * self.effort)
        self.effort = min(LARGEST_PUZZLE, max(usual, 2 * int(self.floor.counts[0].most_effort)))
        return routed

    def ran_out_of_effort(self) -> bool:
        return bool(self.floor.counts[0].most_effort >= self.floor.counts[0].effort)

    def is_nearly_full(self) -> bool:
        table, counts = self.floor.table, self.floor.counts[0]
        shares = counts.windows / len(table.windows), counts.visits / len(table.visits)
        return bool(max(shares) > 0.8)

    def make_room(self, factor: int) -> None:
        """Forgets what is routed."""
        table, snapshots = self.floor.table, self.floor.snapshots
        floor = new_floor(self.floor.network, len(table.routes), factor * len(table.visits))
        self.floor = floor._replace(snapshots=snapshots)

    def plan(self, candidate: Candidate) -> Plan:
        self.route_hard(candidate.solution, Wishes(candidate.looks_ahead, parking=self.parking))
        plan = to_plan(self.numbering, self.instance, candidate.solution, self.timetable.tasks)
        return replace(plan, routes=self._routes())

    def _routes(self) -> Routes:
        table, seconds = self.floor.table, self.numbering.seconds
        visits = table.visits[: self.floor.counts[0].visits]
        nodes, rows = self.floor.network.arcs["head"][visits["arc"]].tolist(), visits.tolist()
        names, routes = self.numbering.nodes, {}
        for vehicle, route in zip(self.numbering.vehicles, table.routes, strict=True):
            visit, way = int(route.last), []
            depart = int(max(visits["arrive"][visit], route.free))
            while visit != NONE:
                left, arrive, *_, previous = rows[visit]
                way.append(Visit(names[nodes[visit]], seconds(arrive), seconds(depart)))
                visit, depart = previous, left
            routes[vehicle] = tuple(reversed(way))
        return routes


@kernel
def _route(
    instance: Instance, floor: Floor, solution: Solution, timetable: Timetable, wishes: Wishes
) -> tuple[float, int, int]:
    """The cost, the makespan and the time driven."""
    tasks, table, driving = timetable.tasks, floor.table, 0
    express_all(instance, solution, tasks)
    rewind(instance, timetable, solution.order)
    _clear(instance, floor)
    for number in solution.order:
        task = tasks[number]
        least_after = task.tail - task.duration
        task.next_place = task.next_place if wishes.looks_ahead else NOWHERE
        is_routed = route_task(instance, floor, timetable.frontier, tasks, number)
        if not is_routed or task.start + task.duration + least_after > wishes.limit:
            return math.inf, 0, 0
    for vehicle in range(len(table.routes)):
        has_moved = table.routes[vehicle].last != vehicle
        driving += table.visits[table.routes[vehicle].last].driven
        if wishes.parking == EVERYBODY or (wishes.parking == THOSE_THAT_MOVED and has_moved):
            table.routes[vehicle].linger = 0
            set_errand(floor, 0, vehicle, LEAVING, FINAL_PARK_COST)
            run_errand(floor)
    cost, makespan = cost_and_makespan(instance, timetable.frontier)
    return cost, makespan, driving


@inlined
def _clear(instance: Instance, floor: Floor) -> None:
    """Puts every vehicle at its start, and holds it there until it is ready."""
    table, counts, fleet = floor.table, floor.counts[0], len(floor.table.routes)
    counts.windows = counts.shared_windows = counts.clock = counts.most_effort = 0
    counts.visits, counts.is_full = fleet, False
    fill(table.newest, NONE)
    fill(table.resting, NONE)
    for vehicle in range(fleet):
        visit, route = table.visits[vehicle], table.routes[vehicle]
        visit.arc, visit.previous = len(floor.network.arcs) - fleet + vehicle, NONE
        visit.left = visit.arrive = visit.driven = route.linger = 0
        route.last, route.claim, route.aim = vehicle, next_claim(vehicle), NOWHERE
        facts = instance.resources[instance.first_vehicle + vehicle]
        route.works, table.resting[last_node(floor, vehicle)] = facts.works, vehicle
        anchor(floor, vehicle, facts.ready)

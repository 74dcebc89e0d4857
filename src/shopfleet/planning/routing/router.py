"""From a solution to conflict-free routes: each trip in turn keeps clear of those before it."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.planning.core.decoder import Decoder
from shopfleet.planning.core.flattening import build_instance
from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import NONE, Array, fill, inlined, kernel
from shopfleet.planning.core.numbering import NOWHERE, Numbering
from shopfleet.planning.core.objective import cost_and_makespan
from shopfleet.planning.core.plans import to_plan
from shopfleet.planning.core.solution import Candidate, Solution
from shopfleet.planning.core.tails import rewind
from shopfleet.planning.core.timing import Timetable, express_all, reset, run_tasks
from shopfleet.planning.routing.batteries import (
    foresee_drain,
    guess_drain,
    new_batteries,
    way_to_charger,
)
from shopfleet.planning.routing.charging import keep_charged, note_flat_batteries, top_up
from shopfleet.planning.routing.distances import measure, travel_matrix
from shopfleet.planning.routing.floor import LARGEST_PUZZLE, Floor, last_node, new_floor
from shopfleet.planning.routing.giving_way import park
from shopfleet.planning.routing.network import build_network
from shopfleet.planning.routing.readout import read_charges, read_routes
from shopfleet.planning.routing.routes import anchor
from shopfleet.planning.routing.trips import may_take_slot, route_task
from shopfleet.planning.routing.windows import next_claim

LEAST_EFFORT = 1000
LEAST_VISITS = 150_000
NOBODY, THOSE_THAT_MOVED, EVERYBODY = range(3)
CAUTIONS = (1.0, 2.5, 6.0, 0.3)
"""Tried in turn until no battery runs flat. The last is for those that a trip nearly empties."""


class Wishes(NamedTuple):
    """How one solution is to be routed."""

    looks_ahead: bool = True
    """A vehicle that gives way makes for the station where it loads next."""
    limit: float = math.inf
    """Routing stops once the cost is sure to pass this."""
    parking: int = NOBODY
    """Who makes for a bay at the end."""
    tops_up: bool = False
    """Whether the vehicles then charge to full."""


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
        batteries = new_batteries(numbering, self.instance)
        self.floor = new_floor(network, batteries, fleet, max(LEAST_VISITS, visits))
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
        for caution in CAUTIONS:
            while True:
                counts = self.floor.counts
                counts["effort"], counts["caution"] = self.effort, caution
                result = _route(self.instance, self.floor, solution, self.timetable, wishes)
                if not counts["is_full"][0]:
                    break
                self.make_room(3)
            if not (self.numbering.has_batteries and self.flat_battery()):
                break
        return Candidate(solution, *result, wishes.looks_ahead)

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

    def flat_battery(self) -> NoPlanError | None:
        """If that is why the last solution had no plan."""
        for name in compress(self.numbering.vehicles, self.floor.table.routes["is_flat"]):
            cause = f"{name} cannot get enough charge in time to stay above its reserve"
            return NoPlanError(f"found no plan: {cause}. Another charger would help")
        return None

    def is_nearly_full(self) -> bool:
        table, counts = self.floor.table, self.floor.counts[0]
        shares = counts.windows / len(table.windows), counts.visits / len(table.visits)
        return bool(max(shares) > 0.8)

    def make_room(self, factor: int) -> None:
        """Forgets what is routed."""
        old, table = self.floor, self.floor.table
        floor = new_floor(old.network, old.batteries, len(table.routes), factor * len(table.visits))
        self.floor = floor._replace(snapshots=old.snapshots)

    def plan(self, candidate: Candidate) -> Plan:
        plain, tops_up = Wishes(candidate.looks_ahead), self.numbering.problem.expects_orders
        parked = plain._replace(parking=self.parking)
        # What the vehicles do after their work takes charge, and must not spoil the plan.
        for wishes in dict.fromkeys((parked._replace(tops_up=tops_up), parked, plain)):
            if self.route_hard(candidate.solution, wishes).cost <= candidate.cost:
                break
        if error := self.flat_battery():
            raise error
        plan = to_plan(self.numbering, self.instance, candidate.solution, self.timetable.tasks)
        routes = read_routes(self.numbering, self.floor)
        charges = read_charges(self.numbering, self.floor)
        return replace(plan, routes=routes, charges=charges)


@kernel
def _route(
    instance: Instance, floor: Floor, solution: Solution, timetable: Timetable, wishes: Wishes
) -> tuple[float, int, int]:
    """The cost, the makespan and the time driven."""
    tasks, frontier, table, order = timetable.tasks, timetable.frontier, floor.table, solution.order
    express_all(instance, solution, tasks)
    _clear(instance, floor)
    # Routing only delays the jobs. So it adds at least their conflict-blind cost to the makespan.
    limit = wishes.limit
    if len(floor.batteries) or not instance.is_plain:
        reset(instance, frontier)
        run_tasks(instance, frontier, tasks, order)
        cost, makespan = cost_and_makespan(instance, frontier)
        limit -= cost - makespan
    rewind(instance, timetable, order)
    if len(floor.batteries):
        foresee_drain(instance, floor, tasks, order)
    for position, number in enumerate(order):
        task = tasks[number]
        least_after, task.knows_next = task.tail - task.duration, wishes.looks_ahead
        if not wishes.looks_ahead:
            task.next_place = NOWHERE
            task.drain = guess_drain(instance, floor, task.resource, position // 2)
        if task.host != NONE:
            task.has_no_slot_yet = not may_take_slot(instance, timetable, order[position:])
        is_routed = route_task(instance, floor, frontier, tasks, number)
        if not is_routed or task.start + task.duration + least_after > limit:
            return math.inf, 0, 0
    cost, makespan = cost_and_makespan(instance, frontier)
    driving = 0
    for route in table.routes:
        driving += table.visits[route.last].driven
    if len(order) == len(tasks) and not _finish(instance, floor, frontier, makespan, wishes):
        return math.inf, 0, 0
    return cost, makespan, driving


@inlined
def _finish(
    instance: Instance, floor: Floor, frontier: Array, makespan: int, wishes: Wishes
) -> bool:
    """What the vehicles do after their last trips. False if a battery has run flat."""
    has_batteries, is_sound = len(floor.batteries) > 0, True
    if has_batteries:
        keep_charged(instance, floor, frontier, makespan)
        if wishes.tops_up:
            top_up(instance, floor, frontier)
    for vehicle, route in enumerate(floor.table.routes):
        has_moved = route.last != vehicle
        if wishes.parking == EVERYBODY or (wishes.parking == THOSE_THAT_MOVED and has_moved):
            park(floor, vehicle)
    if has_batteries:
        note_flat_batteries(floor, makespan)
    for route in floor.table.routes:
        is_sound &= not route.is_flat
    return is_sound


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
        route.is_flat, route.tried = False, NONE
        if len(floor.batteries):
            battery, way = floor.batteries[vehicle], way_to_charger(floor, visit.arc)
            visit.charge = battery.charge
            route.must_keep_reserve = battery.charge >= battery.reserve + way * battery.driving
        route.works, table.resting[last_node(floor, vehicle)] = facts.works, vehicle
        anchor(floor, vehicle, facts.ready)

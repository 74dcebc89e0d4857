"""Books an errand, after moving aside the resting vehicles that are in its way.

A vehicle that gives way may have to push others in turn, even the one that it gives way to: that
is how a vehicle backs out of a dead end to let another out.
"""

from __future__ import annotations

from shopfleet.planning.core.jit import NONE, Array, Record, fill, inlined, routine
from shopfleet.planning.routing.floor import CARRYING, FOREVER, LEAVING, RESTING, Floor, last_node
from shopfleet.planning.routing.network import around, place_of
from shopfleet.planning.routing.routes import (
    HINDSIGHT,
    anchor,
    drive,
    hindsight,
    note_charge,
    rest_until,
)
from shopfleet.planning.routing.safe_intervals import find_path
from shopfleet.planning.routing.windows import next_claim, rests_near

MOST_SEARCHES = 40
PARK_COST = 0.3
"""The usual `park_cost` of an errand, in typical lanes."""
BAY_COST = 1000.0


@inlined
def set_errand(floor: Floor, depth: int, vehicle: int, phase: int, park_cost: float) -> Record:
    errand = floor.errands[depth]
    errand.depth, errand.vehicle, errand.phase = depth, vehicle, phase
    errand.park_cost = park_cost * floor.network.lane
    errand.ready = errand.room = errand.load = errand.unload = errand.carry = 0
    errand.pickup = errand.first_load = errand.first_unload = 0
    errand.charges = False
    return errand


@inlined
def park(floor: Floor, vehicle: int) -> None:
    """Its retreat leads to a bay, however far that is."""
    floor.table.routes[vehicle].linger = 0
    set_errand(floor, 0, vehicle, LEAVING, BAY_COST)
    run_errand(floor)


@routine
def run_errand(floor: Floor) -> bool:
    """The one at depth 0. After a failure the routes are still valid."""
    depth, lane = 0, floor.network.lane
    for attempt in range(min(MOST_SEARCHES, 4 + 4 * len(floor.table.routes))):
        errand = floor.errands[depth]
        errand.push_cost = 0.1 * (1 + attempt * attempt) * lane
        if not find_path(floor, errand):
            return False
        blocker = _first_in_the_way(floor, errand.vehicle)
        if blocker == NONE:
            _book(floor, errand)
            if depth == 0:
                return True
            depth -= 1
        elif depth + 1 == len(floor.errands):
            return False
        else:
            _ask_for_way(floor, floor.wanted[depth], attempt == 0)
            rest_until(floor, blocker, hindsight(floor) - HINDSIGHT * lane)
            depth += 1
            set_errand(floor, depth, blocker, LEAVING, PARK_COST)
    return False


@inlined
def _first_in_the_way(floor: Floor, vehicle: int) -> int:
    label = floor.labels[0]
    while floor.labels[label.next].phase != RESTING:
        label = floor.labels[label.next]
        if label.left != NONE:
            other = rests_near(floor, vehicle, place_of(floor.network, label.arc), label.left)
            if other != NONE:
                return other
    return rests_near(floor, vehicle, floor.network.arcs[label.arc].head, FOREVER)


@inlined
def _ask_for_way(floor: Floor, wanted: Array, on_time: bool) -> None:
    """Marks the nodes near the path: until it has passed if it is `on_time`, else for good."""
    fill(wanted, 0)
    network, label = floor.network, floor.labels[0]
    while label.phase != RESTING:
        if label.left != NONE:
            _want(floor, wanted, place_of(network, label.arc), label.left if on_time else FOREVER)
        if floor.labels[label.next].phase == RESTING:
            _want(floor, wanted, network.arcs[label.arc].head, FOREVER)
        label = floor.labels[label.next]


@inlined
def _want(floor: Floor, wanted: Array, place: int, time: int) -> None:
    for near in around(floor.network, place).nodes:
        wanted[near.place] = max(wanted[near.place], time + near.high)


@inlined
def _book(floor: Floor, errand: Record) -> None:
    """The path replaces the vehicle's retreat."""
    vehicle, route = errand.vehicle, floor.table.routes[errand.vehicle]
    floor.table.resting[last_node(floor, vehicle)] = NONE
    route.last, route.claim = route.anchor, next_claim(route.claim)
    label = floor.labels[floor.labels[0].next]
    while label.phase != RESTING:
        if label.left != NONE:
            claim = route.claim if label.phase == LEAVING else vehicle
            drive(floor, vehicle, label.arc, label.left, claim)
        elif label.phase == CARRYING:
            errand.pickup = label.time - errand.load
        else:
            errand.dropoff = label.time
            anchor(floor, vehicle, label.time)
            if errand.charges:
                note_charge(floor, vehicle, errand.unload)
        label = floor.labels[label.next]
    floor.table.resting[last_node(floor, vehicle)] = vehicle

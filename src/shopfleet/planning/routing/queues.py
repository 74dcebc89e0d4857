"""Estimates, from a station's windows alone, of when a vehicle gets to load or unload there."""

from __future__ import annotations

from shopfleet.model.motion import AT_REST
from shopfleet.planning.core.jit import NONE, Record, inlined, routine
from shopfleet.planning.routing.floor import FETCHING, FOREVER, Floor, node_of
from shopfleet.planning.routing.network import DOCK, around, exits, pause, place_of
from shopfleet.planning.routing.routes import hindsight, rest_until
from shopfleet.planning.routing.safe_intervals import goal_of
from shopfleet.planning.routing.windows import next_free, next_move

LONG_QUEUE = 20
"""In typical lanes."""


@inlined
def forget_estimates(floor: Floor) -> None:
    """They hold for one vehicle, until the reservations change."""
    for by_station in floor.estimates:
        for estimate in by_station:
            estimate.answer = NONE


@inlined
def first_load(floor: Floor, errand: Record, ready: int) -> int:
    route = floor.table.routes[errand.vehicle]
    away = floor.network.standing[errand.origin, floor.table.visits[route.anchor].arc]
    time = max(ready, route.free + away, hindsight(floor))
    return first_turn(floor, errand, FETCHING, time) if away else time


@inlined
def first_turn(floor: Floor, errand: Record, phase: int, time: int) -> int:
    """The first start of handling from `time` on, at the goal of that phase."""
    station = goal_of(errand, phase)
    known = floor.estimates[phase, station]
    if not known.asked <= time <= known.answer:
        node = node_of(floor, errand.vehicle, station)
        length = errand.unload if phase else errand.load
        known.asked, known.answer = time, first_stay(floor, errand.vehicle, node, time, length)
    return known.answer


@inlined
def wait_in_place(floor: Floor, vehicle: int, station: int, time: int) -> None:
    """Time to spare before it is due at a station is spent where it rests, not on the lanes."""
    heading = floor.table.visits[floor.table.routes[vehicle].last].arc
    rest_until(floor, vehicle, time - with_slack(floor, floor.network.standing[station, heading]))


@inlined
def with_slack(floor: Floor, time: int) -> int:
    return time + time // 4 + 4 * floor.network.lane


@routine
def first_stay(floor: Floor, vehicle: int, node: int, time: int, length: int) -> int:
    """When it can first stay at the node for so long, with a safe way in and a safe way out."""
    network, first = floor.network, FOREVER
    for near in around(network, node).arcs:
        arc = near.place - len(network.nodes)
        lane = network.arcs[arc]
        approach, stay = lane.ticks + lane.braking, length + _dock_allowance(floor, lane, time)
        left = time - approach
        while lane.head == node and left + approach < first:
            left, end = next_move(floor, vehicle, arc, left, FOREVER)
            if _can_leave(floor, vehicle, arc, left + approach + stay, end):
                first = min(first, left + approach)
                break
            left = end + 1 - lane.ticks
    return time if first == FOREVER else first


@inlined
def _dock_allowance(floor: Floor, lane: Record, time: int) -> int:
    """A dock's junction needs room for two turns, and in a long queue the lanes to it are taken."""
    network, newest = floor.network, floor.table.newest[lane.head]
    if network.nodes[lane.head].kind != DOCK:
        return 0
    turns = 2 * (lane.braking + lane.starting + int(lane.turning))
    if newest != NONE and floor.table.windows[newest].reach > time + LONG_QUEUE * network.lane:
        return turns + 4 * network.lane
    return turns


@inlined
def _can_leave(floor: Floor, vehicle: int, arc: int, time: int, latest: int) -> bool:
    network = floor.network
    for onward in exits(network, network.arcs[arc].head):
        left = time + pause(network, arc, onward, AT_REST)[0]
        if next_free(floor, vehicle, place_of(network, onward), left, latest)[0] <= latest:
            return True
    return latest == FOREVER

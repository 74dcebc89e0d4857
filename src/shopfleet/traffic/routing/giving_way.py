"""Books an errand, after moving aside the resting vehicles that are in its way.

A vehicle that gives way may have to push others in turn, even the one that it gives way to: that
is how a vehicle backs out of a dead end to let another out.
"""

from __future__ import annotations

from shopfleet.traffic.routing.kernel import FOREVER, NONE, Table, as_int, inner, routine
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.pathfinding import (
    CARRYING,
    LEAVING,
    RESTING,
    Errand,
    Manners,
    find_path,
    leaving,
)
from shopfleet.traffic.routing.routes import HINDSIGHT, drive, hindsight, hold, keep_until
from shopfleet.traffic.routing.traffic import DEEPEST_PUSH, OWNER_BITS, Traffic, last_node
from shopfleet.traffic.routing.windows import rests_near

MOST_SEARCHES = 40


@routine
def run_errand(
    network: Network, traffic: Traffic, vehicle: int, errand: Errand, parking: float, times: Table
) -> bool:
    """Writes the pickup and dropoff to `times`. After a failure the routes are still valid."""
    depth = as_int(0)
    traffic.pushing[0] = vehicle
    for attempt in range(min(MOST_SEARCHES, 4 + 4 * len(traffic.vehicles))):
        mover, task = traffic.pushing[depth], errand if depth == 0 else leaving()
        pushing = network.lane * (0.1 + 0.1 * attempt * attempt)
        manners = Manners(depth, pushing, network.lane * (parking if depth == 0 else 0.3))
        last = find_path(network, traffic, mover, task, manners)
        if last == NONE:
            return False
        _link_forward(traffic.labels, last)
        blocker = _first_in_the_way(network, traffic, mover)
        if blocker == NONE:
            _book(network, traffic, mover, task, times)
            if depth == 0:
                return True
            depth -= 1
        elif depth + 1 == DEEPEST_PUSH:
            return False
        else:
            _ask_for_way(network, traffic, depth, attempt == 0)
            keep_until(
                network, traffic, blocker, hindsight(network, traffic) - HINDSIGHT * network.lane
            )
            depth += 1
            traffic.pushing[depth] = blocker
    return False


@inner
def _link_forward(labels: Table, last: int) -> None:
    """Makes `next` lead along the path, from label 0."""
    while last != 0:
        parent = labels[last].parent
        labels[parent].next = last
        last = parent


@inner
def _first_in_the_way(network: Network, traffic: Traffic, vehicle: int) -> int:
    label = traffic.labels[0]
    while traffic.labels[label.next].phase != RESTING:
        label = traffic.labels[label.next]
        if label.left != NONE:
            place = len(network.nodes) + label.arc
            other = rests_near(network, traffic, place, vehicle, label.left)
            if other != NONE:
                return other
    node = network.arcs[label.arc].head
    return rests_near(network, traffic, node, vehicle, FOREVER)


@inner
def _ask_for_way(network: Network, traffic: Traffic, depth: int, on_time: bool) -> None:
    """Marks the nodes near the path: until it has passed if it is `on_time`, else for good."""
    wanted = traffic.wanted[depth]
    for node in range(len(wanted)):
        wanted[node] = 0
    label = traffic.labels[0]
    while label.phase != RESTING:
        place, time = len(network.nodes) + label.arc, label.left if on_time else FOREVER
        if label.left != NONE:
            _mark(network, wanted, place, time)
        if traffic.labels[label.next].phase == RESTING:
            _mark(network, wanted, network.arcs[label.arc].head, FOREVER)
        label = traffic.labels[label.next]


@inner
def _mark(network: Network, wanted: Table, place: int, time: int) -> None:
    span = network.spans[place]
    for row in range(span.first, span.first_arc):
        near = network.exclusions[row]
        wanted[near.place] = max(wanted[near.place], time + near.high)


@inner
def _book(network: Network, traffic: Traffic, vehicle: int, errand: Errand, times: Table) -> None:
    traffic.resting[last_node(network, traffic, vehicle)] = NONE
    state = traffic.vehicles[vehicle]
    state.last = state.anchor
    state.claim += 1 << OWNER_BITS
    label = traffic.labels[traffic.labels[0].next]
    while label.phase != RESTING:
        if label.left != NONE:
            claim = state.claim if label.phase == LEAVING else vehicle
            drive(network, traffic, vehicle, label.arc, label.left, claim)
        elif label.phase == CARRYING:
            times[0] = label.time - errand.load
        else:
            times[1] = label.time
            hold(network, traffic, vehicle, label.time)
        label = traffic.labels[label.next]
    traffic.resting[last_node(network, traffic, vehicle)] = vehicle

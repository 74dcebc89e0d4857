"""Safe-interval path planning (Phillips and Likhachev 2011): one vehicle's earliest way.

It is Dijkstra's algorithm over (node, safe window), guided by the empty floor's times (A*). One
search covers a whole errand, so it never loads or unloads where it could not get away again.
Waiting, detours and stepping aside are not cases of their own: whichever arrives first wins.
"""

from __future__ import annotations

from shopfleet.model.motion import AT_REST
from shopfleet.planning.core.heap import clear, pop, push, size_of
from shopfleet.planning.core.jit import NONE, Record, fill, inlined, routine
from shopfleet.planning.routing.floor import FETCHING, FOREVER, LEAVING, RESTING, Floor
from shopfleet.planning.routing.network import UNREACHABLE, exits, is_at, pause, place_of, stop
from shopfleet.planning.routing.windows import next_free, next_move, rests_near

DRIVING_COST = 0.02
"""Of a tick of driving, in ticks of arrival: among equal arrivals the shorter way wins."""

RETREAT_COST = 0.001
"""Of a tick after unloading, in ticks before it."""

HASTE = 0.03
"""Favours labels near the goal, so that a vehicle with time to spare does not try every way."""

PATIENCE = 400
"""After so many labels, and each time that they double, the haste grows."""


@routine
def find_path(floor: Floor, errand: Record) -> bool:
    """From the vehicle's anchor. If there is a way, `next` leads along it from label 0."""
    labels, patience = floor.labels, PATIENCE
    _begin(floor, errand)
    while size_of(floor.queue) and errand.labels < len(labels) - 1:
        if errand.labels > patience:
            _hurry(floor, errand)
            patience *= 2
        number = pop(floor.queue)
        if labels[number].phase == RESTING:
            while number != 0:
                labels[labels[number].parent].next = number
                number = labels[number].parent
            return True
        if labels[number].phase == LEAVING:
            _rest(floor, errand, number)
        else:
            _handle(floor, errand, number)
        _move_on(floor, errand, number)
    return False


@inlined
def goal_of(errand: Record, phase: int) -> int:
    return errand.origin if phase == FETCHING else errand.destination


@inlined
def handling_end(errand: Record, phase: int, time: int) -> int:
    """For a vehicle that stands at the phase's goal from that time."""
    time = max(time, errand.ready)
    return time + errand.load if phase == FETCHING else max(time, errand.room) + errand.unload


@inlined
def _begin(floor: Floor, errand: Record) -> None:
    for phase in range(errand.phase, RESTING):
        fill(floor.rivals[phase], NONE)
    clear(floor.queue)
    errand.labels, errand.haste = 0, HASTE
    root, route = floor.labels[0], floor.table.routes[errand.vehicle]
    root.arc, root.phase = floor.table.visits[route.anchor].arc, errand.phase
    root.parent = root.left = NONE
    root.time, root.driven, root.cost, root.run_up = route.free, 0, 0.0, AT_REST
    node = floor.network.arcs[root.arc].head
    root.end = next_free(floor, errand.vehicle, node, route.free, FOREVER)[1]
    _offer(floor, errand)


@inlined
def _hurry(floor: Floor, errand: Record) -> None:
    """Triples the haste, and sorts the queue again."""
    entries = floor.queue[1 : size_of(floor.queue) + 1]
    clear(floor.queue)
    for entry in entries:
        extra = 2 * errand.haste * floor.labels[entry.item].to_go
        push(floor.queue, entry.key + extra, entry.item)
    errand.haste *= 3


@inlined
def _move_on(floor: Floor, errand: Record, number: int) -> None:
    """Offers the first arrival in each safe window of each neighbour."""
    network, label, vehicle = floor.network, floor.labels[number], errand.vehicle
    route = floor.table.routes[vehicle]
    has_unloaded = label.phase == LEAVING and errand.phase != LEAVING
    for arc in exits(network, network.arcs[label.arc].head):
        lane = network.arcs[arc]
        if route.works and lane.is_trap:
            continue
        least, run_up = pause(network, label.arc, arc, label.run_up)
        left = label.time + least
        if label.left == NONE and label.phase == LEAVING:
            left += min(route.linger, max(0, label.end - left))
        while left <= label.end and errand.labels < len(floor.labels) - 1:
            left, end = next_move(floor, vehicle, arc, left, label.end)
            if left > label.end:
                break
            new = floor.labels[errand.labels]
            new.arc, new.phase, new.parent = arc, label.phase, number
            new.left, new.time, new.end = left, left + lane.ticks, end
            new.driven, new.cost, new.run_up = label.driven + lane.ticks, label.cost, run_up
            if rests_near(floor, vehicle, place_of(network, arc), left) != NONE:
                new.cost += errand.push_cost * (0.01 if has_unloaded else 1.0)
            _offer(floor, errand)
            left = end + 1 - lane.ticks
            if end == FOREVER:
                break


@inlined
def _handle(floor: Floor, errand: Record, number: int) -> None:
    """Offers to load or unload, if this is the place and there is time."""
    network, label = floor.network, floor.labels[number]
    if not is_at(network, network.arcs[label.arc].head, goal_of(errand, label.phase)):
        return
    time = handling_end(errand, label.phase, label.time + stop(network, label.arc, label.run_up))
    if time <= label.end:
        floor.labels[errand.labels] = label
        new = floor.labels[errand.labels]
        new.phase, new.parent, new.left = label.phase + 1, number, NONE
        new.time, new.run_up = time, AT_REST
        if new.phase == LEAVING:
            new.cost += (1 - RETREAT_COST) * time + DRIVING_COST * label.driven
        _offer(floor, errand)


@inlined
def _rest(floor: Floor, errand: Record, number: int) -> None:
    """Offers to stay here for ever, if nobody has reserved or asked for the node."""
    network, label = floor.network, floor.labels[number]
    node = network.arcs[label.arc].head
    if label.end != FOREVER:
        return
    cost = errand.park_cost * network.nodes[node].kind
    for depth in range(errand.depth):
        if floor.wanted[depth, node] > label.time:
            if depth == errand.depth - 1:
                return
            cost += 8 * network.lane
    if label.left == NONE and errand.phase != LEAVING:
        cost = 0.0
    if rests_near(floor, errand.vehicle, node, FOREVER) != NONE:
        cost += 2 * network.lane + 4 * errand.push_cost
    new = floor.labels[errand.labels]
    new.phase, new.parent, new.left, new.to_go = RESTING, number, NONE, 0
    push(floor.queue, _leaving_key(floor, errand, label, cost), errand.labels)
    errand.labels += 1


@inlined
def _leaving_key(floor: Floor, errand: Record, label: Record, extra: float) -> float:
    """A vehicle that has to leave makes for its next station."""
    aim = floor.table.routes[errand.vehicle].aim
    time = label.time + extra + 0.9 * floor.network.rolling[aim, label.arc]
    return label.cost + (time if errand.phase == LEAVING else RETREAT_COST * time)


@routine
def _offer(floor: Floor, errand: Record) -> None:
    """Queues the label after the last, unless it is of no use."""
    network, label = floor.network, floor.labels[errand.labels]
    if _is_dominated(floor, label):
        return
    if label.phase == LEAVING:
        label.to_go, key = 0, _leaving_key(floor, errand, label, 0.0)
    else:
        times = network.standing if label.left == NONE else network.rolling
        label.to_go = times[goal_of(errand, label.phase), label.arc]
        if label.to_go == UNREACHABLE:
            return
        arrival = label.time + label.to_go
        if label.phase == FETCHING:
            arrival = max(arrival, errand.first_load) + errand.load + errand.carry
            label.to_go += errand.carry
        key = max(arrival, errand.first_unload) + errand.unload + label.cost
        key += DRIVING_COST * (label.driven + label.to_go) + errand.haste * label.to_go
    rivals, node = floor.rivals[label.phase], network.arcs[label.arc].head
    label.next, rivals[node] = rivals[node], errand.labels
    push(floor.queue, key, errand.labels)
    errand.labels += 1


@inlined
def _is_dominated(floor: Floor, label: Record) -> bool:
    """Whether another in the same window is as cheap and as early, even if it has to turn."""
    lane = floor.network.arcs[label.arc]
    about_turn = lane.braking + lane.starting + 4 * lane.turning
    other = floor.rivals[label.phase, lane.head]
    while other != NONE:
        rival = floor.labels[other]
        other = rival.next
        if rival.end == label.end and rival.cost <= label.cost:
            alike = rival.arc == label.arc and rival.left != NONE and label.left != NONE
            if rival.time + (0 if alike else about_turn) <= label.time:
                return True
    return False

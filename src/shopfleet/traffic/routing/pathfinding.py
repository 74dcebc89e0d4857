"""The time-window search: one vehicle's earliest way through what the others have reserved.

It is Dijkstra's algorithm over (node, safe window), guided by the empty floor's times (A*). One
search covers a whole errand, so it never loads or unloads where it could not get away again.
Waiting, detours and stepping aside are not cases of their own: whichever arrives first wins.
"""

from __future__ import annotations

from typing import NamedTuple

from shopfleet.model.motion import AT_REST
from shopfleet.traffic.routing.heap import pop, push
from shopfleet.traffic.routing.kernel import FOREVER, NONE, as_int, inner, routine
from shopfleet.traffic.routing.network import DOCK, UNREACHABLE, Network, least_pause, pause, stop
from shopfleet.traffic.routing.traffic import Traffic
from shopfleet.traffic.routing.windows import next_free, next_move, rests_near

FETCHING, CARRYING, LEAVING, RESTING = range(4)

DRIVING_COST = 0.02
"""Of a tick of driving, in ticks of arrival: among equal arrivals the shorter way wins."""

HASTE = 0.03
"""Favours labels near the goal, so that a vehicle with time to spare does not try every way."""

LONG_QUEUE = 20
"""In typical lanes."""

PATIENCE = 400
"""After so many labels, and each time that they double, the haste grows."""

TAIL_COST = 0.001
"""Of a tick after unloading, in ticks before it."""


class Errand(NamedTuple):
    """A trip that begins in `phase`; from LEAVING, only a way to rest."""

    phase: int
    origin: int
    destination: int
    ready: int
    load: int
    unload: int
    carry: int
    """The least time from the end of loading to the start of unloading."""
    first_load: int
    first_unload: int
    """Estimates, from the stations' windows, of when each can begin."""


@inner
def leaving() -> Errand:
    return Errand(LEAVING, NONE, NONE, 0, 0, 0, 0, 0, 0)


class Manners(NamedTuple):
    """What the search will pay, in ticks, to leave the others alone."""

    depth: int
    """How many vehicles are waiting for this one to give way."""
    pushing: float
    """For each move through a resting vehicle, which then has to give way."""
    parking: float
    """For each step by which the kind of its last node is worse than a bay."""


@routine
def find_path(
    network: Network, traffic: Traffic, vehicle: int, errand: Errand, manners: Manners
) -> int:
    """The last label of the best way from the vehicle's anchor, or NONE."""
    counts, labels, state = traffic.counts[0], traffic.labels, traffic.vehicles[vehicle]
    for phase in range(errand.phase, RESTING):
        for node in range(len(network.nodes)):
            traffic.rivals[phase, node] = NONE
    root = labels[0]
    root.arc, root.phase = traffic.visits[state.anchor].arc, errand.phase
    root.parent = root.left = NONE
    root.time, root.driven, root.cost, root.run_up = state.free, 0, 0.0, AT_REST
    start = network.arcs[root.arc].head
    root.end = next_free(traffic, start, vehicle, state.free, FOREVER)[1]
    counts.labels = counts.queued = 0
    counts.haste, patience = HASTE, PATIENCE
    _offer(network, traffic, vehicle, errand)
    while counts.queued > 0 and counts.labels < len(labels) - 1:
        if counts.labels > patience:
            _hurry(traffic)
            patience *= 2
        number = pop(traffic.heap, counts.queued)
        counts.queued -= 1
        if labels[number].phase == RESTING:
            return number
        if labels[number].phase == LEAVING:
            _rest(network, traffic, vehicle, errand, manners, number)
        elif _handle(network, traffic, errand, number):
            _offer(network, traffic, vehicle, errand)
        _move_on(network, traffic, vehicle, errand, manners, number)
    return NONE


@inner
def _hurry(traffic: Traffic) -> None:
    """Triples the haste, and sorts the queue again."""
    counts = traffic.counts[0]
    for size in range(counts.queued):
        key, number = traffic.heap[size].key, traffic.heap[size].item
        push(traffic.heap, size, key + 2 * counts.haste * traffic.labels[number].to_go, number)
    counts.haste *= 3


@inner
def _move_on(
    network: Network, traffic: Traffic, vehicle: int, errand: Errand, manners: Manners, number: int
) -> None:
    """Offers the first arrival in each safe window of each neighbour."""
    label, counts = traffic.labels[number], traffic.counts[0]
    node = network.nodes[network.arcs[label.arc].head]
    weight = TAIL_COST if label.phase == LEAVING and errand.phase != LEAVING else 1.0
    for arc in range(node.first_arc, node.end_arc):
        lane = network.arcs[arc]
        if traffic.vehicles[vehicle].works and lane.is_trap:
            continue
        least, run_up = pause(network, label.arc, arc, label.run_up)
        left = label.time + least
        if label.left == NONE and label.phase == LEAVING:
            left += min(traffic.vehicles[vehicle].linger, max(0, label.end - left))
        while left <= label.end and counts.labels < len(traffic.labels) - 1:
            left, end = next_move(network, traffic, vehicle, arc, left, label.end)
            if left > label.end:
                break
            new = traffic.labels[counts.labels]
            new.arc, new.phase, new.parent = arc, label.phase, number
            new.left, new.time, new.end = left, left + lane.ticks, end
            new.driven, new.cost, new.run_up = label.driven + lane.ticks, label.cost, run_up
            if rests_near(network, traffic, len(network.nodes) + arc, vehicle, left) != NONE:
                new.cost += max(weight, 0.01) * manners.pushing
            _offer(network, traffic, vehicle, errand)
            if end == FOREVER:
                break
            left = end + 1 - lane.ticks


@inner
def _handle(network: Network, traffic: Traffic, errand: Errand, number: int) -> bool:
    """Drafts the label after loading or unloading, if this is the place and there is time."""
    label = traffic.labels[number]
    fetching = label.phase == FETCHING
    lane = network.arcs[label.arc]
    if lane.head != network.stations[errand.origin if fetching else errand.destination]:
        return False
    time = label.time + stop(network, label.arc, label.run_up)
    time = max(time, errand.ready) + (errand.load if fetching else errand.unload)
    if time > label.end:
        return False
    traffic.labels[traffic.counts[0].labels] = label
    new = traffic.labels[traffic.counts[0].labels]
    new.phase, new.parent, new.left, new.time = label.phase + 1, number, NONE, time
    new.run_up = AT_REST
    if not fetching:
        new.cost += (1 - TAIL_COST) * time + DRIVING_COST * label.driven
    return True


@inner
def _rest(
    network: Network, traffic: Traffic, vehicle: int, errand: Errand, manners: Manners, number: int
) -> None:
    """Offers to stay here for ever, if nobody has reserved or asked for the node."""
    label, counts = traffic.labels[number], traffic.counts[0]
    node = network.arcs[label.arc].head
    if label.end != FOREVER:
        return
    cost = manners.parking * network.nodes[node].kind
    for depth in range(manners.depth):
        if traffic.wanted[depth, node] > label.time:
            if depth == manners.depth - 1:
                return
            cost += 8 * network.lane
    if label.left == NONE and errand.phase != LEAVING:
        cost = 0.0
    if rests_near(network, traffic, node, vehicle, FOREVER) != NONE:
        cost += 2 * network.lane + 4 * manners.pushing
    new = traffic.labels[counts.labels]
    new.phase, new.parent, new.left, new.to_go = RESTING, number, NONE, 0
    key = _leaving_key(network, traffic, vehicle, errand, number, cost)
    push(traffic.heap, counts.queued, key, counts.labels)
    counts.labels += 1
    counts.queued += 1


@inner
def _leaving_key(
    network: Network, traffic: Traffic, vehicle: int, errand: Errand, number: int, extra: float
) -> float:
    """A vehicle that has to leave makes for its next station."""
    label, aim = traffic.labels[number], traffic.vehicles[vehicle].aim
    time = label.time + extra
    if aim != NONE:
        time += 0.9 * network.rolling[aim, label.arc]
    return label.cost + (time if errand.phase == LEAVING else TAIL_COST * time)


@inner
def _offer(network: Network, traffic: Traffic, vehicle: int, errand: Errand) -> None:
    """Queues the drafted label, unless one in the same window is as early and as cheap."""
    counts = traffic.counts[0]
    number = counts.labels
    label = traffic.labels[number]
    arc, phase = label.arc, label.phase
    lane = network.arcs[arc]
    about_turn = lane.braking + lane.starting + 4 * network.turning
    other = traffic.rivals[phase, lane.head]
    while other != NONE:
        rival = traffic.labels[other]
        other = rival.next
        if rival.end == label.end and rival.cost <= label.cost:
            alike = rival.arc == arc and rival.left != NONE and label.left != NONE
            if rival.time + (0 if alike else about_turn) <= label.time:
                return
    label.to_go = 0
    if phase == LEAVING:
        key = _leaving_key(network, traffic, vehicle, errand, number, 0.0)
    else:
        station = errand.origin if phase == FETCHING else errand.destination
        times = network.standing if label.left == NONE else network.rolling
        to_go = as_int(times[station, arc])
        if to_go == UNREACHABLE:
            return
        arrival = label.time + to_go
        if phase == FETCHING:
            arrival = max(arrival, errand.first_load) + errand.load + errand.carry
            to_go += errand.carry
        key = max(arrival, errand.first_unload) + errand.unload + label.cost
        key += DRIVING_COST * (label.driven + to_go) + counts.haste * to_go
        label.to_go = to_go
    label.next, traffic.rivals[phase, lane.head] = traffic.rivals[phase, lane.head], number
    push(traffic.heap, counts.queued, key, number)
    counts.labels += 1
    counts.queued += 1


@routine
def first_stay(
    network: Network, traffic: Traffic, vehicle: int, station: int, time: int, length: int
) -> int:
    """The first start of handling from `time` on with a safe way in before and a way out after."""
    node = network.stations[station]
    span, first = network.spans[node], FOREVER
    for row in range(span.first_arc, span.end):
        arc = network.exclusions[row].place - len(network.nodes)
        lane = network.arcs[arc]
        approach = lane.ticks + lane.braking
        left = time - approach
        stay = length
        if network.nodes[node].kind == DOCK:
            # Its junction needs room for two turns, and in a long queue the lanes to it are taken.
            stay += 2 * (lane.braking + lane.starting + int(network.turning))
            newest = traffic.newest[node]
            if newest != NONE and traffic.windows[newest].reach > time + LONG_QUEUE * network.lane:
                stay += 4 * network.lane
        while lane.head == node and left + approach < first:
            left, end = next_move(network, traffic, vehicle, arc, left, FOREVER)
            way_out = FOREVER
            for onward in range(network.nodes[node].first_arc, network.nodes[node].end_arc):
                done = left + approach + stay + least_pause(network, arc, onward, True)
                way_out = min(
                    way_out, next_free(traffic, len(network.nodes) + onward, vehicle, done, end)[0]
                )
            if way_out <= end:
                first = min(first, left + approach)
                break
            left = end + 1 - lane.ticks
    return time if first == FOREVER else first

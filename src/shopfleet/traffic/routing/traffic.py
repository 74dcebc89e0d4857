"""The routes so far, and the time windows that they reserve.

A route is firm up to its `anchor`, the end of its last trip. What follows is its tail: a way to a
node where the vehicle can rest for ever. A tail is replaced whenever the vehicle gets another
trip or has to give way. Routes never conflict, tails and rests included.

Windows and visits are only ever added, in lists that lead back in time. So the heads of those
lists are a whole state, and a search can return to one for the price of copying them.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.heap import HEAP
from shopfleet.traffic.routing.kernel import FOREVER, NONE, Table, inner, record, routine
from shopfleet.traffic.routing.network import Network

DEEPEST_PUSH = 12
HINDSIGHT = 50
"""In typical lanes before the latest pickup."""

OWNER_BITS = 10
"""A claim is its owner's number for what is firm; above those bits it counts the owner's tails."""

WINDOW = record(low=np.int64, high=np.int64, reach=np.int64, next=np.int32, claim=np.int32)
"""Unsafe strictly between `low` and `high`. No window from here down the list passes `reach`."""

VISIT = record(arc=np.int64, previous=np.int64, left=np.int64, arrive=np.int64, driven=np.int64)
"""Reached by `arc`, having `left` the previous node."""

VEHICLE = record(
    anchor=np.int64,
    free=np.int64,
    last=np.int64,
    claim=np.int64,
    aim=np.int64,
    linger=np.int64,
    works=np.bool_,
)
"""It stands `free` at its anchor. Only the latest `claim` of its tails counts. If it has to
leave, it would `linger` first, in case it is wanted there, and then make for the station `aim`."""

LABEL = record(
    arc=np.int64,
    phase=np.int64,
    parent=np.int64,
    next=np.int64,
    left=np.int64,
    time=np.int64,
    end=np.int64,
    driven=np.int64,
    to_go=np.int64,
    cost=np.float64,
)
"""A way to be at a node from `time`, where it is safe until `end`; `left` is NONE at rest."""

COUNTS = record(
    windows=np.int64,
    shared=np.int64,
    visits=np.int64,
    clock=np.int64,
    labels=np.int64,
    queued=np.int64,
    haste=np.float64,
    full=np.bool_,
    effort=np.int64,
    most_effort=np.int64,
    failed_task=np.int64,
    failed_station=np.int64,
)
"""The first `shared` windows may belong to other states too. `clock` is the latest pickup.
`effort` limits the arrangements that one shuffle tries; `most_effort` is the most that it took."""


class Traffic(NamedTuple):
    counts: Table
    newest: Table
    """The first window in each place's list."""
    windows: Table
    visits: Table
    vehicles: Table
    resting: Table
    """The vehicle whose route ends on each node."""
    labels: Table
    rivals: Table
    """[phase, node]: the first of its labels."""
    heap: Table
    wanted: Table
    """[depth, node]: until when the vehicle that is pushing needs that node clear."""
    pushing: Table
    """[depth]: the vehicle that is being routed."""


class Snapshots(NamedTuple):
    newest: Table
    vehicles: Table
    clock: Table


def new_traffic(network: Network, vehicles: int, visits: int) -> Traffic:
    """Room for so many visits. Memory that stays unused is never touched."""
    nodes = len(network.nodes)
    windows = visits * (len(network.exclusions) // len(network.spans) + 1)
    labels = 20_000 + 50 * len(network.arcs)
    return Traffic(
        np.zeros(1, COUNTS),
        np.empty(len(network.spans), np.int32),
        np.empty(windows, WINDOW),
        np.empty(visits, VISIT),
        np.zeros(vehicles, VEHICLE),
        np.empty(nodes, np.int64),
        np.empty(labels, LABEL),
        np.empty((3, nodes), np.int32),
        np.empty(labels, HEAP),
        np.zeros((DEEPEST_PUSH, nodes), np.int64),
        np.empty(DEEPEST_PUSH, np.int64),
    )


def new_snapshots(traffic: Traffic, count: int) -> Snapshots:
    return Snapshots(
        np.empty((count, len(traffic.newest)), np.int32),
        np.empty((count, len(traffic.vehicles)), VEHICLE),
        np.empty(count, np.int64),
    )


@inner
def save(traffic: Traffic, snapshots: Snapshots, slot: int) -> None:
    for place in range(len(traffic.newest)):
        snapshots.newest[slot, place] = traffic.newest[place]
    for vehicle in range(len(traffic.vehicles)):
        snapshots.vehicles[slot, vehicle] = traffic.vehicles[vehicle]
    snapshots.clock[slot] = traffic.counts[0].clock


@inner
def restore(network: Network, traffic: Traffic, snapshots: Snapshots, slot: int) -> None:
    for place in range(len(traffic.newest)):
        traffic.newest[place] = snapshots.newest[slot, place]
    for node in range(len(traffic.resting)):
        traffic.resting[node] = NONE
    for vehicle in range(len(traffic.vehicles)):
        traffic.vehicles[vehicle] = snapshots.vehicles[slot, vehicle]
        traffic.resting[last_node(network, traffic, vehicle)] = vehicle
    counts = traffic.counts[0]
    counts.shared, counts.clock = counts.windows, snapshots.clock[slot]


@inner
def next_free(
    traffic: Traffic, place: int, vehicle: int, time: int, latest: int
) -> tuple[int, int]:
    """The first safe time at a place from `time` on, and until when it stays safe.

    Once that is past `latest`, only a time that is not later than the first safe one.
    """
    while True:
        asked, end, row = time, FOREVER, traffic.newest[place]
        while row != NONE and traffic.windows[row].reach > time:
            window = traffic.windows[row]
            row, claim = window.next, window.claim
            owner = claim & ((1 << OWNER_BITS) - 1)
            if window.high <= time or owner == vehicle:
                continue
            if claim == owner or claim == traffic.vehicles[owner].claim:
                if window.low < time:
                    time = window.high
                else:
                    end = min(end, window.low)
        if time == asked or time > latest:
            return time, end


@inner
def next_move(
    network: Network, traffic: Traffic, vehicle: int, arc: int, time: int, latest: int
) -> tuple[int, int]:
    """The first safe departure along an arc, as in `next_free`; and until when its end is safe."""
    lane, end = network.arcs[arc], FOREVER
    while time <= latest:
        time, _ = next_free(traffic, len(network.nodes) + arc, vehicle, time, latest)
        due = time + lane.ticks
        arrive, end = next_free(traffic, lane.head, vehicle, due, latest + lane.ticks)
        if arrive == due:
            break
        time = arrive - lane.ticks
    return time, end


@routine
def reserve(
    network: Network, traffic: Traffic, place: int, claim: int, begin: int, end: int
) -> None:
    """Shuts others out of all that is near: for a stay at a node, or a departure along an arc."""
    counts, span, windows = traffic.counts[0], network.spans[place], traffic.windows
    if counts.windows + span.end - span.first > len(windows):
        counts.full = True
        return
    for row in range(span.first, span.end):
        exclusion = network.exclusions[row]
        low, high = begin + exclusion.low, end + exclusion.high
        head = traffic.newest[exclusion.place]
        if head >= counts.shared:
            window = windows[head]
            if window.claim == claim and low < window.high and window.low < high:
                window.low, window.high = min(low, window.low), max(high, window.high)
                window.reach = max(high, window.reach)
                continue
        window = windows[counts.windows]
        window.low, window.high, window.next = low, high, head
        window.reach = high if head == NONE else max(high, windows[head].reach)
        window.claim = claim
        traffic.newest[exclusion.place] = counts.windows
        counts.windows += 1


@inner
def rests_near(network: Network, traffic: Traffic, place: int, vehicle: int, time: int) -> int:
    """Another vehicle whose rest is in the way of a use of the place at that time, or NONE."""
    span = network.spans[place]
    for row in range(span.first, span.first_arc):
        exclusion = network.exclusions[row]
        other = traffic.resting[exclusion.place]
        if other != NONE and other != vehicle:
            since = traffic.visits[traffic.vehicles[other].last].arrive
            if time + exclusion.high > since:
                return other
    return NONE


@inner
def last_node(network: Network, traffic: Traffic, vehicle: int) -> int:
    return network.arcs[traffic.visits[traffic.vehicles[vehicle].last].arc].head


@inner
def drive(
    network: Network, traffic: Traffic, vehicle: int, arc: int, left: int, claim: int
) -> None:
    """Adds a move to the route, and the stay before it."""
    counts, state, lane = traffic.counts[0], traffic.vehicles[vehicle], network.arcs[arc]
    if counts.visits == len(traffic.visits):
        counts.full = True
        return
    here, there = traffic.visits[state.last], traffic.visits[counts.visits]
    there.arc, there.previous, there.left = arc, state.last, left
    there.arrive, there.driven = left + lane.ticks, here.driven + lane.ticks
    state.last = counts.visits
    counts.visits += 1
    _reserve_move(network, traffic, state.last, claim)


@inner
def _reserve_move(network: Network, traffic: Traffic, visit: int, claim: int) -> None:
    arc, left = traffic.visits[visit].arc, traffic.visits[visit].left
    arrive = traffic.visits[traffic.visits[visit].previous].arrive
    if left > arrive:
        reserve(network, traffic, network.arcs[arc].tail, claim, arrive, left)
    reserve(network, traffic, len(network.nodes) + arc, claim, left, left)


@inner
def make_firm(network: Network, traffic: Traffic, vehicle: int) -> None:
    state = traffic.vehicles[vehicle]
    visit = state.last
    while visit != state.anchor:
        _reserve_move(network, traffic, visit, vehicle)
        visit = traffic.visits[visit].previous
    state.claim += 1 << OWNER_BITS


@inner
def hold(network: Network, traffic: Traffic, vehicle: int, until: int) -> None:
    """Anchors a route that is firm to its end, with a stay there."""
    state, node = traffic.vehicles[vehicle], last_node(network, traffic, vehicle)
    arrive = traffic.visits[state.last].arrive
    reserve(network, traffic, node, vehicle, arrive, until)
    state.anchor, state.free = state.last, until


@inner
def settled(network: Network, traffic: Traffic, vehicle: int) -> int:
    """When the vehicle stands still at the end of its tail."""
    state = traffic.vehicles[vehicle]
    visit = traffic.visits[state.last]
    return max(state.free, visit.arrive + network.arcs[visit.arc].braking)


@routine
def keep_until(network: Network, traffic: Traffic, vehicle: int, time: int) -> None:
    """If the vehicle rests before that time, it stays there until then."""
    if time > settled(network, traffic, vehicle):
        make_firm(network, traffic, vehicle)
        hold(network, traffic, vehicle, time)


@inner
def hindsight(network: Network, traffic: Traffic) -> int:
    """Before this time the windows are too many to search for gaps."""
    return traffic.counts[0].clock - HINDSIGHT * network.lane

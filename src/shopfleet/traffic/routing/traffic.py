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
from shopfleet.traffic.routing.kernel import NONE, Table, inner, record
from shopfleet.traffic.routing.network import Network

DEEPEST_PUSH = 12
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
    run_up=np.float64,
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
def last_node(network: Network, traffic: Traffic, vehicle: int) -> int:
    return network.arcs[traffic.visits[traffic.vehicles[vehicle].last].arc].head

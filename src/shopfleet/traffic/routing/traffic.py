"""The routes so far, and the time windows that they reserve.

A route is firm up to its `anchor`, the end of its last trip. What follows is its tail: a way to a
node where the vehicle can rest for ever. A tail is replaced whenever the vehicle gets another
trip or has to give way. Routes never conflict, tails and rests included.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.heap import HEAP
from shopfleet.traffic.routing.kernel import FOREVER, NONE, Table, inner, record
from shopfleet.traffic.routing.network import Network

DEEPEST_PUSH = 12

WINDOW = record(low=np.int64, high=np.int64, next=np.int32, claim=np.int32)
"""A place is unsafe strictly between `low` and `high`. Each place lists its latest first."""

VISIT = record(arc=np.int32, previous=np.int32, left=np.int64, arrive=np.int64, driven=np.int64)
"""Reached by `arc`, having `left` the previous node."""

VEHICLE = record(
    anchor=np.int64,
    free=np.int64,
    last=np.int64,
    claim=np.int64,
    aim=np.int64,
    tail=np.int64,
    works=np.bool_,
)
"""It stands `free` at its anchor. `claim` holds its tail. `aim` is its next station, if known."""

LABEL = record(
    arc=np.int32,
    phase=np.int32,
    parent=np.int32,
    next=np.int32,
    left=np.int64,
    time=np.int64,
    end=np.int64,
    driven=np.int64,
    cost=np.float64,
)
"""A way to be at a node from `time`, where it is safe until `end`; `left` is NONE at rest."""

COUNTS = record(
    windows=np.int64,
    visits=np.int64,
    claims=np.int64,
    labels=np.int64,
    queued=np.int64,
    full=np.bool_,
    effort=np.int64,
    most_effort=np.int64,
    failed_task=np.int64,
    failed_station=np.int64,
)
"""`effort` limits the arrangements that one shuffle tries; `most_effort` is the most it took."""


class Traffic(NamedTuple):
    counts: Table
    latest: Table
    """The first window of each place."""
    windows: Table
    owners: Table
    """The vehicle that holds each claim, or NONE once it is dropped."""
    visits: Table
    vehicles: Table
    resting: Table
    """The vehicle whose route ends on each node."""
    labels: Table
    newest: Table
    """[phase, node]: the first of its labels."""
    heap: Table
    wanted: Table
    """[depth, node]: until when the vehicle that is pushing needs that node clear."""
    pushing: Table
    """[depth]: the vehicle that is being routed."""


def new_traffic(network: Network, vehicles: int, visits: int) -> Traffic:
    """Room for so many visits. Memory that stays unused is never touched."""
    nodes = len(network.nodes)
    windows = 2 * visits * (len(network.exclusions) // len(network.spans) + 1)
    labels = 20_000 + 50 * len(network.arcs)
    return Traffic(
        np.zeros(1, COUNTS),
        np.empty(len(network.spans), np.int32),
        np.empty(windows, WINDOW),
        np.empty(visits, np.int32),
        np.empty(visits, VISIT),
        np.zeros(vehicles, VEHICLE),
        np.empty(nodes, np.int32),
        np.empty(labels, LABEL),
        np.empty((4, nodes), np.int32),
        np.empty(labels, HEAP),
        np.zeros((DEEPEST_PUSH, nodes), np.int64),
        np.empty(DEEPEST_PUSH, np.int64),
    )


@inner
def clear(network: Network, traffic: Traffic) -> None:
    """Puts every vehicle at its start, with nothing reserved."""
    counts, fleet = traffic.counts[0], len(traffic.vehicles)
    counts["windows"], counts["visits"], counts["claims"] = 0, fleet, fleet
    counts["full"], counts["most_effort"] = False, 0
    for place in range(len(traffic.latest)):
        traffic.latest[place] = NONE
    for node in range(len(traffic.resting)):
        traffic.resting[node] = NONE
    for number in range(fleet):
        visit, vehicle = traffic.visits[number], traffic.vehicles[number]
        visit["arc"], visit["previous"] = len(network.arcs) - fleet + number, NONE
        visit["left"] = visit["arrive"] = visit["driven"] = vehicle["free"] = 0
        vehicle["anchor"] = vehicle["last"] = vehicle["claim"] = traffic.owners[number] = number
        traffic.resting[network.arcs[visit["arc"]]["head"]] = number


@inner
def next_free(traffic: Traffic, place: int, vehicle: int, time: int) -> tuple[int, int]:
    """The first safe time at a place from `time` on, and until when it stays safe."""
    end = FOREVER
    row = traffic.latest[place]
    while row != NONE and traffic.windows[row]["high"] > time:
        window = traffic.windows[row]
        row = window["next"]
        owner = traffic.owners[window["claim"]]
        if owner in (vehicle, NONE):
            continue
        if window["low"] < time:
            time, end, row = window["high"], FOREVER, traffic.latest[place]
        elif window["low"] < end:
            end = window["low"]
    return time, end


@inner
def reserve(network: Network, traffic: Traffic, place: int, claim: int, t0: int, t1: int) -> None:
    """Shuts others out of all that is near: for a stay at a node, or a departure along an arc."""
    counts, span, windows = traffic.counts[0], network.spans[place], traffic.windows
    if counts["windows"] + span["end"] - span["first"] > len(windows):
        counts["full"] = True
        return
    for row in range(span["first"], span["end"]):
        exclusion, new = network.exclusions[row], counts["windows"]
        counts["windows"] += 1
        high = t1 + exclusion["high"]
        later, earlier = NONE, traffic.latest[exclusion["place"]]
        while earlier != NONE and windows[earlier]["high"] > high:
            later, earlier = earlier, windows[earlier]["next"]
        window = windows[new]
        window["low"], window["high"] = t0 + exclusion["low"], high
        window["next"], window["claim"] = earlier, claim
        if later == NONE:
            traffic.latest[exclusion["place"]] = new
        else:
            windows[later]["next"] = new


@inner
def rests_near(network: Network, traffic: Traffic, place: int, vehicle: int, time: int) -> int:
    """Another vehicle whose rest is in the way of a use of the place at that time, or NONE."""
    span = network.spans[place]
    for row in range(span["first"], span["first_arc"]):
        exclusion = network.exclusions[row]
        other = traffic.resting[exclusion["place"]]
        if other != NONE and other != vehicle:
            since = traffic.visits[traffic.vehicles[other]["last"]]["arrive"]
            if since == 0 or time + exclusion["high"] > since:
                return other
    return NONE


@inner
def last_node(network: Network, traffic: Traffic, vehicle: int) -> int:
    return network.arcs[traffic.visits[traffic.vehicles[vehicle]["last"]]["arc"]]["head"]


@inner
def new_claim(traffic: Traffic, vehicle: int) -> None:
    counts = traffic.counts[0]
    if counts["claims"] == len(traffic.owners):
        counts["full"] = True
        return
    traffic.vehicles[vehicle]["claim"] = counts["claims"]
    traffic.owners[counts["claims"]] = vehicle
    counts["claims"] += 1


@inner
def drop_tail(traffic: Traffic, vehicle: int) -> None:
    state = traffic.vehicles[vehicle]
    traffic.owners[state["claim"]] = NONE
    new_claim(traffic, vehicle)
    state["last"] = state["anchor"]


@inner
def drive(network: Network, traffic: Traffic, vehicle: int, arc: int, left: int) -> None:
    """Adds a move to the tail, and the stay before it."""
    counts, state, lane = traffic.counts[0], traffic.vehicles[vehicle], network.arcs[arc]
    if counts["visits"] == len(traffic.visits):
        counts["full"] = True
        return
    here, there = traffic.visits[state["last"]], traffic.visits[counts["visits"]]
    if left > here["arrive"] or left == 0:
        reserve(network, traffic, np.int64(lane["tail"]), state["claim"], here["arrive"], left)
    reserve(network, traffic, len(network.nodes) + arc, state["claim"], left, left)
    there["arc"], there["previous"], there["left"] = arc, state["last"], left
    there["arrive"], there["driven"] = left + lane["ticks"], here["driven"] + lane["ticks"]
    state["last"] = counts["visits"]
    counts["visits"] += 1


@inner
def hold(network: Network, traffic: Traffic, vehicle: int, until: int) -> None:
    """Makes the tail firm, with a stay at its end."""
    state = traffic.vehicles[vehicle]
    arrive = traffic.visits[state["last"]]["arrive"]
    node = np.int64(last_node(network, traffic, vehicle))
    reserve(network, traffic, node, state["claim"], arrive, until)
    state["anchor"], state["free"] = state["last"], until
    new_claim(traffic, vehicle)


@inner
def settled(network: Network, traffic: Traffic, vehicle: int) -> int:
    """When the vehicle stands still at the end of its tail."""
    state = traffic.vehicles[vehicle]
    visit = traffic.visits[state["last"]]
    return max(state["free"], visit["arrive"] + network.arcs[visit["arc"]]["braking"])


@inner
def next_move(
    network: Network, traffic: Traffic, vehicle: int, arc: int, time: int
) -> tuple[int, int]:
    """The first safe departure along an arc from `time` on, and until when its end stays safe."""
    lane = network.arcs[arc]
    while True:
        time, _ = next_free(traffic, len(network.nodes) + arc, vehicle, time)
        arrive, end = next_free(traffic, np.int64(lane["head"]), vehicle, time + lane["ticks"])
        if arrive == time + lane["ticks"]:
            return time, end
        time = arrive - lane["ticks"]

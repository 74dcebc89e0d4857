"""Extending a vehicle's route by moves and stays, which reserve their windows."""

from __future__ import annotations

from shopfleet.traffic.routing.kernel import inner, routine
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.traffic import OWNER_BITS, Traffic, last_node
from shopfleet.traffic.routing.windows import reserve

HINDSIGHT = 50
"""In typical lanes before the latest pickup."""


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

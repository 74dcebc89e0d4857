"""Reserving time windows, and finding the free ones (equations 21 and 22 of Sun et al. 2023)."""

from __future__ import annotations

from shopfleet.traffic.routing.kernel import FOREVER, NONE, inner, routine
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.traffic import OWNER_BITS, Traffic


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

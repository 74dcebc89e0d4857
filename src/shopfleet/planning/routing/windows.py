"""Reserving time windows, and finding the free ones (equations 21 and 22 of Sun et al. 2023).

Each window is held under a claim. A vehicle's own number is its claim on what is firm. Each of
its retreats has a new claim, and the windows of the earlier ones no longer count.
"""

from __future__ import annotations

from shopfleet.planning.core.jit import NONE, inlined, routine
from shopfleet.planning.routing.floor import FOREVER, Floor
from shopfleet.planning.routing.network import around, place_of

MOST_VEHICLES = 1024


@inlined
def owner_of(claim: int) -> int:
    return claim & (MOST_VEHICLES - 1)


@inlined
def next_claim(claim: int) -> int:
    return claim + MOST_VEHICLES


@inlined
def next_free(floor: Floor, vehicle: int, place: int, time: int, latest: int) -> tuple[int, int]:
    """The first safe time at a place from `time` on, and until when it stays safe.

    Once that is past `latest`, only a time that is not later than the first safe one.
    """
    table = floor.table
    while True:
        asked, end, row = time, FOREVER, table.newest[place]
        while row != NONE and table.windows[row].reach > time:
            window = table.windows[row]
            row, owner = window.next, owner_of(window.claim)
            if window.high <= time or owner == vehicle:
                continue
            if window.claim == owner or window.claim == table.routes[owner].claim:
                if window.low < time:
                    time = window.high
                else:
                    end = min(end, window.low)
        if time == asked or time > latest:
            return time, end


@inlined
def next_move(floor: Floor, vehicle: int, arc: int, time: int, latest: int) -> tuple[int, int]:
    """The first safe departure along an arc, as in `next_free`; and until when its end is safe."""
    lane, end = floor.network.arcs[arc], FOREVER
    while time <= latest:
        time, _ = next_free(floor, vehicle, place_of(floor.network, arc), time, latest)
        due = time + lane.ticks
        arrive, end = next_free(floor, vehicle, lane.head, due, latest + lane.ticks)
        if arrive == due:
            break
        time = arrive - lane.ticks
    return time, end


@routine
def reserve(floor: Floor, claim: int, place: int, begin: int, end: int) -> None:
    """Shuts others out of all that is near: for a stay at a node, or a departure along an arc."""
    counts, span = floor.counts[0], floor.network.spans[place]
    windows, newest = floor.table.windows, floor.table.newest
    near = floor.network.exclusions[span.first : span.end]
    if counts.windows + len(near) > len(windows):
        counts.is_full = True
        return
    for exclusion in near:
        low, high, head = begin + exclusion.low, end + exclusion.high, newest[exclusion.place]
        if head >= counts.shared_windows:
            window = windows[head]
            if window.claim == claim and low < window.high and window.low < high:
                window.low, window.high = min(low, window.low), max(high, window.high)
                window.reach = max(high, window.reach)
                continue
        window = windows[counts.windows]
        window.low, window.high, window.next, window.claim = low, high, head, claim
        window.reach = high if head == NONE else max(high, windows[head].reach)
        newest[exclusion.place] = counts.windows
        counts.windows += 1


@inlined
def rests_near(floor: Floor, vehicle: int, place: int, time: int) -> int:
    """Another vehicle whose rest is in the way of a use of the place at that time, or NONE."""
    table = floor.table
    for near in around(floor.network, place).nodes:
        other = table.resting[near.place]
        if other != NONE and other != vehicle:
            since = table.visits[table.routes[other].last].arrive
            if time + near.high > since:
                return other
    return NONE

"""Extending a vehicle's route by moves and stays, which reserve their windows."""

from __future__ import annotations

from shopfleet.planning.core.jit import inlined, routine
from shopfleet.planning.routing.floor import Floor, last_node
from shopfleet.planning.routing.network import place_of
from shopfleet.planning.routing.windows import next_claim, reserve

HINDSIGHT = 50
"""In typical lanes before the latest pickup."""


@inlined
def drive(floor: Floor, vehicle: int, arc: int, left: int, claim: int) -> None:
    """Adds a move to the route, and the stay before it."""
    counts, visits, route = floor.counts[0], floor.table.visits, floor.table.routes[vehicle]
    if counts.visits == len(visits):
        counts.is_full = True
        return
    here, there, ticks = visits[route.last], visits[counts.visits], floor.network.arcs[arc].ticks
    there.arc, there.previous, there.left = arc, route.last, left
    there.arrive, there.driven = left + ticks, here.driven + ticks
    if len(floor.batteries):
        there.charge = charge_at(floor, vehicle, route.last, left)
        there.charge -= ticks * floor.batteries[vehicle].driving
    route.last = counts.visits
    counts.visits += 1
    _reserve_move(floor, route.last, claim)


@routine
def note_charge(floor: Floor, vehicle: int, ticks: int) -> None:
    """A route that ends at its anchor spends so many of its last ticks there on charging."""
    counts, route, battery = floor.counts[0], floor.table.routes[vehicle], floor.batteries[vehicle]
    if counts.visits == len(floor.table.visits):
        counts.is_full = True
        return
    floor.table.visits[counts.visits] = floor.table.visits[route.last]
    stop = floor.table.visits[counts.visits]
    level = charge_at(floor, vehicle, route.last, route.free - ticks)
    stop.previous, stop.left, stop.arrive = route.last, route.free - ticks, route.free
    stop.charge = min(1.0, level + ticks * battery.charging)
    route.is_flat |= level < battery.reserve and route.must_keep_reserve
    route.must_keep_reserve, route.anchor, route.last = True, counts.visits, counts.visits
    counts.visits += 1


@inlined
def charge_at(floor: Floor, vehicle: int, visit: int, time: int) -> float:
    """If the vehicle stands from that visit until that time."""
    stay = floor.table.visits[visit]
    return stay.charge - max(0, time - stay.arrive) * floor.batteries[vehicle].standing


@routine
def _reserve_move(floor: Floor, visit: int, claim: int) -> None:
    move = floor.table.visits[visit]
    arrive = floor.table.visits[move.previous].arrive
    if move.left > arrive:
        reserve(floor, claim, floor.network.arcs[move.arc].tail, arrive, move.left)
    reserve(floor, claim, place_of(floor.network, move.arc), move.left, move.left)


@inlined
def anchor(floor: Floor, vehicle: int, until: int) -> None:
    """Anchors a route that is firm to its end, with a stay there."""
    route = floor.table.routes[vehicle]
    reserve(floor, vehicle, last_node(floor, vehicle), floor.table.visits[route.last].arrive, until)
    route.anchor, route.free = route.last, until


@routine
def stay_until(floor: Floor, vehicle: int, time: int) -> None:
    """Makes the vehicle's retreat firm, and keeps it at the end of it."""
    route = floor.table.routes[vehicle]
    visit = route.last
    while visit != route.anchor:
        _reserve_move(floor, visit, vehicle)
        visit = floor.table.visits[visit].previous
    route.claim = next_claim(route.claim)
    anchor(floor, vehicle, time)


@inlined
def settled(floor: Floor, vehicle: int) -> int:
    """When the vehicle stands still at the end of its retreat."""
    route = floor.table.routes[vehicle]
    visit = floor.table.visits[route.last]
    return max(route.free, visit.arrive + floor.network.arcs[visit.arc].braking)


@inlined
def rest_until(floor: Floor, vehicle: int, time: int) -> None:
    """If the vehicle rests before that time, it stays there until then."""
    if time > settled(floor, vehicle):
        stay_until(floor, vehicle, time)


@inlined
def hindsight(floor: Floor) -> int:
    """Before this time the windows are too many to search for gaps."""
    return floor.counts[0].clock - HINDSIGHT * floor.network.lane

"""When vehicles charge, and how much.

A vehicle charges what its later work needs, in time that it would have spent waiting. If that is
not enough, it charges a portion when its next trip would leave it low.
"""

from __future__ import annotations

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import NONE, Array, Record, inlined, routine, signed
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.timing import changeover, outset_at
from shopfleet.planning.routing.batteries import drain, has_battery, low_charge, way_to_charger
from shopfleet.planning.routing.charging_stops import LEAST_GAIN, ChargeWish, stop_to_charge
from shopfleet.planning.routing.floor import FOREVER, Floor
from shopfleet.planning.routing.routes import charge_at, rest_until, settled

HEAD_START = 0.15
"""A vehicle that is on a charger keeps it, unless another's charge is lower by this much."""


@inlined
def _wish_for(vehicle: int, least: float, most: float, due: int) -> ChargeWish:
    """Of a vehicle that has no goal, and is to leave the charger when it is `due`."""
    return ChargeWish(vehicle, least, most, signed(NOWHERE), due)


@routine
def charge_before(instance: Instance, floor: Floor, frontier: Array, trip: Record) -> bool:
    """False if the vehicle cannot get enough for the trip. A part on board is always delivered."""
    vehicle, ready = trip.resource - instance.first_vehicle, frontier[trip.job].free
    keep_charged(instance, floor, frontier, max(ready, floor.table.routes[vehicle].free))
    if not has_battery(floor, vehicle):
        return True
    route, battery = floor.table.routes[vehicle], floor.batteries[vehicle]
    goal = trip.destination if trip.origin == NOWHERE else trip.origin
    ways = instance.charger_ways[instance.resources[trip.resource].kind]
    inward, onward = ways[goal].inward, ways[trip.destination].onward
    carry = changeover(instance, outset_at(instance, trip.resource, goal), trip.destination)
    away = floor.network.standing[goal, floor.table.visits[route.anchor].arc]
    handling = instance.resources[trip.resource].load + instance.resources[trip.resource].unload
    at_goal = low_charge(floor, vehicle, onward) + drain(floor, vehicle, carry, handling)
    level = charge_at(floor, vehicle, route.anchor, max(route.free, ready - away))
    level -= drain(floor, vehicle, away, 0)
    way_there = drain(floor, vehicle, inward, 0)
    least, needed = 0.0, at_goal + way_there + trip.drain
    if level < at_goal:
        least = min(needed, at_goal + way_there + battery.portion)
        if battery.standing:  # A charge long before the trip would be lost again.
            lead = way_to_charger(floor, floor.table.visits[route.last].arc) + inward
            rest_until(floor, vehicle, ready - 2 * (lead + int(1 / battery.charging)))
    most = 1.0 if battery.keeps_full else needed
    if level + way_there < most or least:
        wish = ChargeWish(vehicle, least, most, signed(goal), ready)
        stop_to_charge(instance, floor, frontier, wish)
    visit = floor.table.visits[route.anchor]
    driving = floor.network.standing[goal, visit.arc] + carry + onward
    is_enough = visit.charge - driving * battery.driving >= battery.reserve
    route.is_flat |= not is_enough and trip.origin != NOWHERE
    return is_enough or trip.origin == NOWHERE


@routine
def charge_after(instance: Instance, floor: Floor, frontier: Array, trip: Record) -> None:
    """Where its next trip is not known, a vehicle that is too low for a typical one charges now."""
    vehicle = trip.resource - instance.first_vehicle
    route, battery = floor.table.routes[vehicle], floor.batteries[vehicle]
    way = way_to_charger(floor, floor.table.visits[route.anchor].arc)
    level = charge_at(floor, vehicle, route.anchor, route.free)
    low = low_charge(floor, vehicle, way)
    needed, next_trip = low + trip.drain, drain(floor, vehicle, battery.trip, 0)
    if level < min(needed, low + next_trip):
        least = min(needed + next_trip, low + next_trip + battery.portion)
        stop_to_charge(instance, floor, frontier, _wish_for(vehicle, least, least, FOREVER))


@routine
def keep_charged(instance: Instance, floor: Floor, frontier: Array, until: int) -> None:
    """Sends to a charger, in time, each resting vehicle that would be low by then."""
    while until < NEVER and not floor.counts[0].is_full:
        first, earliest = NONE, (FOREVER, 0.0)
        for vehicle, route in enumerate(floor.table.routes):
            may_go = has_battery(floor, vehicle) and route.tried != until
            if may_go and charge_at(floor, vehicle, route.last, until) < _low(floor, vehicle):
                # It goes when it is halfway down, as it may have to queue.
                goes = _time_at(floor, vehicle, (1 + _low(floor, vehicle)) / 2)
                turn = goes, floor.table.visits[route.last].charge
                first, earliest = (vehicle, turn) if turn < earliest else (first, earliest)
        if first == NONE:
            return
        route, level = floor.table.routes[first], _low(floor, first)
        rest_until(floor, first, earliest[0])
        level += floor.batteries[first].portion + drain(floor, first, 0, until - route.free)
        wish = _wish_for(first, level, level, FOREVER)
        if not stop_to_charge(instance, floor, frontier, wish) or route.free >= until:
            route.tried = until


@routine
def top_up(instance: Instance, floor: Floor, frontier: Array) -> None:
    """After the work, for the orders that will come: each charges to full, the lowest first."""
    while not floor.counts[0].is_full:
        first, lowest = NONE, 1 - LEAST_GAIN
        for vehicle, route in enumerate(floor.table.routes):
            visit = floor.table.visits[route.anchor]
            if has_battery(floor, vehicle) and route.tried != FOREVER:
                level = visit.charge - HEAD_START * (way_to_charger(floor, visit.arc) == 0)
                first, lowest = (vehicle, level) if level < lowest else (first, lowest)
        if first == NONE:
            return
        floor.table.routes[first].tried = FOREVER
        due = FOREVER  # It leaves in time for the next that would run low.
        for vehicle, route in enumerate(floor.table.routes):
            if route.tried != FOREVER and floor.batteries[vehicle].standing:
                due = min(due, _time_at(floor, vehicle, _low(floor, vehicle)))
        stop_to_charge(instance, floor, frontier, _wish_for(first, 0.0, 1.0, due))


@inlined
def note_flat_batteries(floor: Floor, makespan: int) -> None:
    """Once all is routed. Those that ran flat before a charge are noted already."""
    for vehicle, route in enumerate(floor.table.routes):
        level = charge_at(floor, vehicle, route.last, max(makespan, settled(floor, vehicle)))
        route.is_flat |= level < floor.batteries[vehicle].reserve and route.must_keep_reserve


@inlined
def _low(floor: Floor, vehicle: int) -> float:
    """As `low_charge`, where the vehicle rests."""
    arc = floor.table.visits[floor.table.routes[vehicle].last].arc
    return low_charge(floor, vehicle, way_to_charger(floor, arc))


@inlined
def _time_at(floor: Floor, vehicle: int, level: float) -> int:
    """When resting has taken its battery down to that level: 0 if it is below it already."""
    visit = floor.table.visits[floor.table.routes[vehicle].last]
    spare = visit.charge - level
    return visit.arrive + int(spare / floor.batteries[vehicle].standing) if spare > 0 else 0

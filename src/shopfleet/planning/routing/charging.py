"""When vehicles charge. Each stop is an errand, so chargers are shared like any other node.

A vehicle charges what its later work needs, in time that it would have spent waiting. If that is
not enough, it charges a portion when its next trip would leave it low. Either way it then leaves
the charger for a bay.
"""

from __future__ import annotations

from typing import NamedTuple

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import NONE, Array, Record, inlined, routine, signed
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.timing import changeover, outset_at
from shopfleet.planning.routing.batteries import drain, has_battery, low_charge, way_to_charger
from shopfleet.planning.routing.floor import CARRYING, FOREVER, Floor, node_of
from shopfleet.planning.routing.giving_way import PARK_COST, park, run_errand, set_errand
from shopfleet.planning.routing.network import CUT_OFF, UNREACHABLE
from shopfleet.planning.routing.queues import first_stay, wait_in_place, with_slack
from shopfleet.planning.routing.routes import charge_at, note_charge, rest_until, settled
from shopfleet.planning.routing.shuffling import shuffle_errand
from shopfleet.planning.routing.windows import next_free

LEAST_GAIN = 0.02
"""No stop in spare time charges less, unless that is all that the work needs."""

HEAD_START = 0.15
"""A vehicle that is on a charger keeps it, unless another's charge is lower by this much."""


class ChargeWish(NamedTuple):
    """What one charging stop is to do."""

    vehicle: int
    least: float
    """It charges to this level, however long that takes."""
    most: float
    """It goes on to this level, while it can still be at the `goal` when it is `due`."""
    goal: int
    due: int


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
        _charge(instance, floor, frontier, wish)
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
    level, low = (
        charge_at(floor, vehicle, route.anchor, route.free),
        low_charge(floor, vehicle, way),
    )
    needed, next_trip = low + trip.drain, drain(floor, vehicle, battery.trip, 0)
    if level < min(needed, low + next_trip):
        least = min(needed + next_trip, low + next_trip + battery.portion)
        _charge(instance, floor, frontier, _wish_for(vehicle, least, least, FOREVER))


@routine
def keep_charged(instance: Instance, floor: Floor, frontier: Array, until: int) -> None:
    """Sends to a charger, in time, each resting vehicle that would be low by then."""
    while until < NEVER and not floor.counts[0].is_full:
        first, soonest, needed = NONE, FOREVER, 0.0
        for vehicle, route in enumerate(floor.table.routes):
            if not has_battery(floor, vehicle) or route.tried == until:
                continue
            battery, visit = floor.batteries[vehicle], floor.table.visits[route.last]
            low = low_charge(floor, vehicle, way_to_charger(floor, visit.arc))
            if charge_at(floor, vehicle, route.last, until) < low:
                # It goes when it is halfway down, as it may have to queue.
                spare = visit.charge - (1 + low) / 2
                due = visit.arrive + int(spare / battery.standing) if spare > 0 else 0
                if (due, visit.charge) < (
                    soonest,
                    floor.table.visits[floor.table.routes[first].last].charge,
                ):
                    first, soonest = vehicle, due
                    needed = (
                        low
                        + battery.portion
                        + drain(floor, vehicle, 0, until - max(due, route.free))
                    )
        if first == NONE:
            return
        route = floor.table.routes[first]
        rest_until(floor, first, soonest)
        if (
            not _charge(instance, floor, frontier, _wish_for(first, needed, needed, FOREVER))
            or route.free >= until
        ):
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
                visit = floor.table.visits[route.last]
                spare = visit.charge - low_charge(floor, vehicle, way_to_charger(floor, visit.arc))
                due = min(due, visit.arrive + int(spare / floor.batteries[vehicle].standing))
        _charge(
            instance,
            floor,
            frontier,
            _wish_for(first, 0.0, 1.0, due),
        )


@inlined
def note_flat_batteries(floor: Floor, makespan: int) -> None:
    """Once all is routed. Those that ran flat before a charge are noted already."""
    for vehicle, route in enumerate(floor.table.routes):
        level = charge_at(floor, vehicle, route.last, max(makespan, settled(floor, vehicle)))
        route.is_flat |= level < floor.batteries[vehicle].reserve and route.must_keep_reserve


@routine
def _charge(instance: Instance, floor: Floor, frontier: Array, wish: ChargeWish) -> bool:
    """False if there is no way to a charger, or the stop would not be worth it."""
    vehicle, resource = wish.vehicle, instance.first_vehicle + wish.vehicle
    charger, start = _best_charger(instance, floor, wish)
    if charger == NOWHERE:
        return False
    route, node = floor.table.routes[vehicle], node_of(floor, vehicle, charger)
    away = floor.network.standing[charger, floor.table.visits[route.anchor].arc]
    onward = changeover(instance, outset_at(instance, resource, charger), wish.goal)
    taken = next_free(floor, vehicle, node, start, FOREVER)[1] - with_slack(floor, 0)
    ticks = min(wish.due - with_slack(floor, onward), taken) - start
    ticks = min(ticks, _ticks_until(floor, vehicle, wish.most, away, start))
    needed = _ticks_until(floor, vehicle, wish.least, away, start)
    if not needed:
        level = charge_at(floor, vehicle, route.anchor, start) - drain(floor, vehicle, away, 0)
        if ticks < _worthwhile(floor, wish, away) or level < low_charge(floor, vehicle, 0):
            return False
    wait_in_place(floor, vehicle, charger, start)
    errand = set_errand(floor, 0, vehicle, CARRYING, PARK_COST)
    errand.destination, errand.first_unload, errand.unload = charger, start, max(ticks, needed)
    errand.charges, route.aim, route.linger = True, wish.goal, 0
    if not run_errand(floor):
        if not (needed and shuffle_errand(floor, errand)):
            return False
        note_charge(floor, vehicle, errand.unload)
    park(floor, vehicle)
    frontier[resource].free = route.free
    frontier[resource].outset = outset_at(instance, resource, charger)
    return True


@inlined
def _best_charger(instance: Instance, floor: Floor, wish: ChargeWish) -> tuple[int, int]:
    """The one from which the vehicle gets to its goal first, and when it can begin there."""
    network, vehicle, route = floor.network, wish.vehicle, floor.table.routes[wish.vehicle]
    best, first, least = NOWHERE, FOREVER, NEVER
    for charger in range(network.first_charger, len(network.standing)):
        away = network.standing[charger, floor.table.visits[route.anchor].arc]
        node, start = node_of(floor, vehicle, charger), route.free + away
        if away == UNREACHABLE or (network.nodes[node].kind >= CUT_OFF and route.works):
            continue
        length = max(
            _ticks_until(floor, vehicle, wish.least, away, start), _worthwhile(floor, wish, away)
        )
        if away or next_free(floor, vehicle, node, start, FOREVER)[1] < start + length:
            start = first_stay(floor, vehicle, node, start, length)
        outset = outset_at(instance, instance.first_vehicle + vehicle, charger)
        cost = start + away + changeover(instance, outset, wish.goal)
        level = charge_at(floor, vehicle, route.anchor, start) - drain(floor, vehicle, away, 0)
        cost += int(1e10 * max(0.0, floor.batteries[vehicle].reserve - level))
        if cost < least:
            best, first, least = charger, start, cost
    return best, first


@inlined
def _ticks_until(floor: Floor, vehicle: int, level: float, away: int, start: int) -> int:
    """Of charging to a level, after a drive of `away` to begin at `start`."""
    now = charge_at(floor, vehicle, floor.table.routes[vehicle].anchor, start)
    now -= away * floor.batteries[vehicle].driving
    return max(0, int((min(level, 1.0) - now) / floor.batteries[vehicle].charging))


@inlined
def _worthwhile(floor: Floor, wish: ChargeWish, away: int) -> int:
    """The shortest stop in spare time. It must make up several times for the way there."""
    battery = floor.batteries[wish.vehicle]
    gain = max(LEAST_GAIN * (wish.most >= 1), 4 * away * battery.driving)
    return max(floor.network.lane, int(gain / battery.charging))

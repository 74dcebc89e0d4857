"""Books one charging stop. It is an errand, so chargers are shared like any other node.

Afterwards the vehicle leaves the charger for a bay.
"""

from __future__ import annotations

from typing import NamedTuple

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array, inlined, routine
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.timing import changeover, outset_at
from shopfleet.planning.routing.batteries import drain, low_charge
from shopfleet.planning.routing.floor import CARRYING, FOREVER, Floor, node_of
from shopfleet.planning.routing.giving_way import PARK_COST, park, run_errand, set_errand
from shopfleet.planning.routing.network import CUT_OFF, UNREACHABLE
from shopfleet.planning.routing.queues import first_stay, wait_in_place, with_slack
from shopfleet.planning.routing.routes import charge_at, note_charge
from shopfleet.planning.routing.shuffling import shuffle_errand
from shopfleet.planning.routing.windows import next_free

LEAST_GAIN = 0.02
"""No stop for topping up charges less."""

SHORTFALL_COST = 1e10
"""In ticks, for each full battery below the reserve: a charger in reach always comes first."""


class ChargeWish(NamedTuple):
    """What one charging stop is to do."""

    vehicle: int
    least: float
    """It charges to this level, however long that takes."""
    most: float
    """It goes on to this level, while it can still be at the `goal` when it is `due`."""
    goal: int
    due: int


@routine
def stop_to_charge(instance: Instance, floor: Floor, frontier: Array, wish: ChargeWish) -> bool:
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
        length = _ticks_until(floor, vehicle, wish.least, away, start)
        length = max(length, _worthwhile(floor, wish, away))
        if away or next_free(floor, vehicle, node, start, FOREVER)[1] < start + length:
            start = first_stay(floor, vehicle, node, start, length)
        outset = outset_at(instance, instance.first_vehicle + vehicle, charger)
        cost = start + away + changeover(instance, outset, wish.goal)
        level = charge_at(floor, vehicle, route.anchor, start) - drain(floor, vehicle, away, 0)
        cost += int(SHORTFALL_COST * max(0.0, floor.batteries[vehicle].reserve - level))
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

"""What each vehicle's battery holds, and what the work ahead of it will take."""

from __future__ import annotations

import math

import numpy as np

from shopfleet.planning.core.instance import Instance, is_vehicle
from shopfleet.planning.core.jit import Array, inlined, routine
from shopfleet.planning.core.numbering import MAP_TICKS, NEVER, Numbering
from shopfleet.planning.core.timing import changeover
from shopfleet.planning.routing.floor import BATTERY, Floor
from shopfleet.planning.routing.network import UNREACHABLE

DETOURS = 1.2
"""How much farther a vehicle may drive among others than on an empty floor."""

PORTION = 3
"""In typical trips: how long a forced stop lasts. Shorter ones waste more on the way there, and
longer ones make queues at the chargers."""


def new_batteries(numbering: Numbering, instance: Instance) -> Array:
    problem, stations = numbering.problem, slice(1, 1 + len(numbering.stations))
    batteries = np.zeros(len(problem.vehicles) * numbering.has_batteries, BATTERY)
    places = len(instance.travel)
    for row, vehicle in zip(batteries, problem.vehicles, strict=False):
        row.charge = 1.0
        if (battery := problem.fleet_of(vehicle).battery) is None:
            continue
        row.driving = 1 / battery.driving / MAP_TICKS
        row.charging = 1 / battery.charging / MAP_TICKS
        row.standing = 1 / (battery.standing or math.inf) / MAP_TICKS
        row.keeps_full = problem.expects_orders
        row.reserve, row.charge = battery.reserve, vehicle.charge
        table = instance.changeovers[numbering.kind_of[vehicle.name] * places**2 :][: places**2]
        ways = table.reshape(places, places)[stations, stations]
        ways = ways[(ways > 0) & (ways < NEVER)]
        row.trip = 2 * ways.mean() if len(ways) else MAP_TICKS
        row.portion = min(1.0, max(0.1, PORTION * row.trip * row.charging))
        # It may be sent out of another's way, and may have to queue for a charger.
        queue = row.portion / row.charging * len(batteries) / max(1, len(numbering.chargers))
        row.margin = 0.005 + 0.5 * row.trip * row.driving + 0.5 * queue * row.standing
    return batteries


@inlined
def has_battery(floor: Floor, vehicle: int) -> bool:
    return len(floor.batteries) > 0 and floor.batteries[vehicle].charging > 0


@inlined
def drain(floor: Floor, vehicle: int, driving: int, standing: int) -> float:
    """For so many ticks of driving on an empty floor, and of standing."""
    battery = floor.batteries[vehicle]
    return DETOURS * driving * battery.driving + max(0, standing) * battery.standing


@routine
def way_to_charger(floor: Floor, arc: int) -> int:
    """From the end of an arc to the nearest; 0 if there is none."""
    network, way = floor.network, UNREACHABLE
    for charger in range(network.first_charger, len(network.standing)):
        way = min(way, network.standing[charger, arc])
    return way if way < UNREACHABLE else 0


@inlined
def low_charge(floor: Floor, vehicle: int, way: int) -> float:
    """With less than this, so far from a charger, a vehicle must go there."""
    battery = floor.batteries[vehicle]
    least = battery.reserve + drain(floor, vehicle, way, 0)
    return least + min(floor.counts[0].caution * battery.margin, max(0.0, 1 - least) / 2)


@routine
def foresee_drain(instance: Instance, floor: Floor, tasks: Array, order: Array) -> None:
    """Notes on each trip what its vehicle's later ones will take, by their conflict-blind times."""
    for route in floor.table.routes:
        route.drain, route.next_start = 0.0, 0
    for number in order[::-1]:
        trip = tasks[number]
        if is_vehicle(instance, trip.resource):
            vehicle = trip.resource - instance.first_vehicle
            route = floor.table.routes[vehicle]
            empty = changeover(instance, trip.outset, trip.next_place)
            waiting = route.next_start - trip.start - trip.duration - empty
            trip.drain = route.drain + drain(floor, vehicle, empty, waiting)
            route.drain = trip.drain + drain(floor, vehicle, trip.duration, 0)
            route.next_start = trip.start


@routine
def guess_drain(instance: Instance, floor: Floor, resource: int, done: int) -> float:
    """Where later trips are not known: an equal share of the steps that follow `done` and one."""
    if not (len(floor.batteries) and is_vehicle(instance, resource)):
        return 0.0
    vehicle, driven = resource - instance.first_vehicle, 0
    for route in floor.table.routes:
        driven += floor.table.visits[route.anchor].driven
    each = (driven + 5 * floor.batteries[vehicle].trip) / (done + 5)
    work = int(each * (len(instance.steps) - done - 1) / len(instance.workers))
    return drain(floor, vehicle, work, work)

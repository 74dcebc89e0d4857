"""Timing a task on a map. An operation is timed as anywhere; a trip becomes a routed errand."""

from __future__ import annotations

from shopfleet.planning.core.instance import Instance, is_job, is_vehicle
from shopfleet.planning.core.jit import Array, Record, inlined, routine
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.timing import earliest_start, occupy, run_task
from shopfleet.planning.routing.floor import CARRYING, FETCHING, Floor
from shopfleet.planning.routing.giving_way import PARK_COST, run_errand, set_errand
from shopfleet.planning.routing.queues import first_load, first_turn, forget_estimates
from shopfleet.planning.routing.routes import rest_until
from shopfleet.planning.routing.shuffling import shuffle_errand


@routine
def route_task(instance: Instance, floor: Floor, frontier: Array, tasks: Array, task: int) -> bool:
    """As `run_task`. False if a trip finds no way: the first errand then says who failed where."""
    trip, counts = tasks[task], floor.counts[0]
    if not is_vehicle(instance, trip.resource):
        run_task(instance, frontier, trip)
        return True
    errand = _errand_for(instance, floor, trip, frontier[trip.job].free)
    if earliest_start(instance, frontier, trip, 0) >= NEVER:
        return False
    forget_estimates(floor)
    if errand.phase == FETCHING:
        _wait_in_place(floor, errand)
    # If it may well load here next, it lingers for that long before it gives way.
    stays_here = trip.next_place == NOWHERE or trip.next_place == trip.destination
    may_reload = stays_here and not is_job(instance, tasks[task + 1].resource)
    route = floor.table.routes[errand.vehicle]
    route.aim, route.linger = trip.next_place, may_reload * errand.load
    if not (run_errand(floor) or shuffle_errand(floor, errand)):
        return False
    counts.clock = max(counts.clock, errand.pickup)
    trip.duration = errand.dropoff - errand.pickup
    occupy(frontier, trip, errand.pickup)
    return not counts.is_full


@inlined
def estimate_trip(
    instance: Instance, floor: Floor, trip: Record, ready: int, may_queue: bool
) -> tuple[int, int]:
    """About when its pickup and dropoff would be. `may_queue` is for its destination."""
    errand = _errand_for(instance, floor, trip, ready)
    pickup = first_load(floor, errand, ready)
    unloading = pickup + errand.load + errand.carry
    if may_queue:
        unloading = first_turn(floor, errand, CARRYING, unloading)
    return pickup, unloading + errand.unload


@inlined
def _errand_for(instance: Instance, floor: Floor, trip: Record, ready: int) -> Record:
    phase = CARRYING if trip.origin == NOWHERE else FETCHING
    errand = set_errand(floor, 0, trip.resource - instance.first_vehicle, phase, PARK_COST)
    errand.origin, errand.destination, errand.ready = trip.origin, trip.destination, ready
    errand.load, errand.unload = instance.load_time, instance.unload_time
    errand.carry, errand.goal = instance.travel[trip.origin, trip.destination], trip.origin
    errand.pickup = errand.first_load = errand.first_unload = 0
    return errand


@inlined
def _wait_in_place(floor: Floor, errand: Record) -> None:
    """Spare time is spent where the vehicle rests, and not in a queue on the lanes."""
    errand.first_load = first_load(floor, errand, errand.ready)
    errand.first_unload = errand.first_load + errand.load + errand.carry
    if 0 < errand.carry < NEVER:
        errand.first_unload = first_turn(floor, errand, CARRYING, errand.first_unload)
        in_time = errand.first_unload - errand.load - _with_slack(floor, errand.carry)
        if in_time > errand.first_load + 4 * floor.network.lane:
            errand.ready = errand.first_load = first_load(floor, errand, in_time)
    heading = floor.table.visits[floor.table.routes[errand.vehicle].last].arc
    away = floor.network.standing[errand.origin, heading]
    rest_until(floor, errand.vehicle, errand.first_load - _with_slack(floor, away))


@inlined
def _with_slack(floor: Floor, time: int) -> int:
    return time + time // 4 + 4 * floor.network.lane

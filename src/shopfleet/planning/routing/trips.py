"""Timing a task on a map. An operation is timed as anywhere; a trip becomes a routed errand.

If the part cannot be unloaded yet, the trip becomes two: the vehicle loads it and waits in a bay,
and delivers it once it has a slot.
"""

from __future__ import annotations

from shopfleet.planning.core.instance import Instance, has_slots, is_job, is_vehicle
from shopfleet.planning.core.jit import NONE, Array, Record, inlined, routine
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.slots import first_room, free_slots, move_part, unload
from shopfleet.planning.core.timing import (
    Timetable,
    changeover,
    earliest_start,
    occupy,
    outset_at,
    run_task,
)
from shopfleet.planning.routing.batteries import has_battery
from shopfleet.planning.routing.charging import charge_after, charge_before, keep_charged
from shopfleet.planning.routing.floor import CARRYING, FETCHING, Floor
from shopfleet.planning.routing.giving_way import PARK_COST, park, run_errand, set_errand
from shopfleet.planning.routing.queues import (
    first_load,
    first_turn,
    forget_estimates,
    wait_in_place,
    with_slack,
)
from shopfleet.planning.routing.shuffling import shuffle_errand


@routine
def route_task(instance: Instance, floor: Floor, frontier: Array, tasks: Array, task: int) -> bool:
    """As `run_task`. False if a trip finds no way: the first errand then says who failed where."""
    trip = tasks[task]
    if has_slots(instance):
        for resource in (trip.job, trip.resource):
            if not _deliver(instance, floor, frontier, resource):
                return False
    if not is_vehicle(instance, trip.resource):
        run_task(instance, frontier, trip)
        return True
    start = earliest_start(instance, frontier, trip, frontier[trip.job].free)
    is_possible = start + trip.duration < NEVER
    if is_possible and len(floor.batteries):
        is_possible = charge_before(instance, floor, frontier, trip)
    errand = _errand_for(instance, floor, trip, frontier[trip.job].free)
    if not is_possible:
        return False
    forget_estimates(floor)
    errand.room = first_room(instance, frontier, trip.host)
    # If it may well load here next, it lingers for that long before it gives way.
    stays_here = trip.next_place == NOWHERE or trip.next_place == trip.destination
    may_reload = stays_here and not is_job(instance, tasks[task + 1].resource)
    route = floor.table.routes[errand.vehicle]
    route.aim, route.linger = trip.next_place, may_reload * errand.load
    waits_aboard = trip.host != NONE and _waits_aboard(floor, frontier, trip, errand)
    if not (_load(floor, errand) if waits_aboard else _drive(floor, errand)):
        return False
    route.must_keep_reserve |= trip.origin != NOWHERE
    floor.counts[0].clock = max(floor.counts[0].clock, errand.pickup)
    trip.duration = errand.dropoff - errand.pickup
    occupy(frontier, trip, errand.pickup)
    if has_slots(instance):
        move_part(instance, frontier, trip)
    if waits_aboard:
        route.aim = trip.destination
        park(floor, errand.vehicle)
    else:
        unload(instance, frontier, trip.resource)
        if has_battery(floor, errand.vehicle) and not trip.knows_next:
            charge_after(instance, floor, frontier, trip)
    return not floor.counts[0].is_full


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


@routine
def may_take_slot(instance: Instance, timetable: Timetable, order: Array) -> bool:
    """Whether the first task's part can have its slot at once, and leave one for each part that
    may need one before its operation comes up."""
    tasks, frontier, trip = timetable.tasks, timetable.frontier, timetable.tasks[order[0]]
    spare = free_slots(instance, frontier, trip.host)
    for row in frontier[instance.first_vehicle :]:
        spare -= row.partner != NONE and frontier[row.partner].host == trip.host
    for task in order:
        if task == order[0] + 1 or (task != order[0] and tasks[task].resource == trip.resource):
            break
        spare -= tasks[task].host == trip.host
    return spare >= 0


@inlined
def _errand_for(instance: Instance, floor: Floor, trip: Record, ready: int) -> Record:
    phase = CARRYING if trip.origin == NOWHERE else FETCHING
    facts = instance.resources[trip.resource]
    errand = set_errand(floor, 0, trip.resource - instance.first_vehicle, phase, PARK_COST)
    errand.origin, errand.destination, errand.ready = trip.origin, trip.destination, ready
    errand.load, errand.unload = facts.load, facts.unload
    errand.goal = trip.origin or trip.destination
    outset = outset_at(instance, trip.resource, trip.origin)
    errand.carry = changeover(instance, outset, trip.destination)
    return errand


@inlined
def _waits_aboard(floor: Floor, frontier: Array, trip: Record, errand: Record) -> bool:
    """If the wait for a slot is long, the part is fetched early only to free its present one."""
    if trip.has_no_slot_yet or errand.room >= NEVER:
        return True
    if errand.phase != FETCHING:
        free = floor.table.routes[errand.vehicle].free
        return errand.room > free + with_slack(floor, trip.duration)
    there = first_load(floor, errand, errand.ready) + errand.load + with_slack(floor, errand.carry)
    return frontier[trip.job].host != NONE and errand.room > there


@inlined
def _load(floor: Floor, errand: Record) -> bool:
    """Only the first half of the errand. Its dropoff is then the end of the loading."""
    errand.destination, errand.carry, errand.unload, errand.room = errand.origin, 0, 0, 0
    errand.dropoff = floor.table.routes[errand.vehicle].free
    return errand.phase != FETCHING or _drive(floor, errand)


@routine
def _deliver(instance: Instance, floor: Floor, frontier: Array, resource: int) -> bool:
    """As `slots.unload`: the second half of the errand, if one is due."""
    other = frontier[resource].partner
    if other == NONE:
        return True
    job, vehicle = (resource, other) if is_job(instance, resource) else (other, resource)
    machine = frontier[job].host
    room = first_room(instance, frontier, machine)
    if len(floor.batteries):
        keep_charged(instance, floor, frontier, room)
    errand = set_errand(floor, 0, vehicle - instance.first_vehicle, CARRYING, PARK_COST)
    errand.goal = errand.destination = instance.resources[machine].place
    errand.room, errand.unload = room, instance.resources[vehicle].unload
    floor.table.routes[errand.vehicle].aim = NOWHERE
    if room >= NEVER or not _drive(floor, errand):
        return False
    frontier[vehicle].free = errand.dropoff
    frontier[vehicle].outset = outset_at(instance, vehicle, errand.destination)
    unload(instance, frontier, vehicle)
    return True


@routine
def _drive(floor: Floor, errand: Record) -> bool:
    """Spare time is spent where the vehicle rests, and not in a queue on the lanes."""
    errand.first_unload = errand.room
    if errand.phase == FETCHING:
        errand.first_load = first_load(floor, errand, errand.ready)
        errand.first_unload = max(errand.room, errand.first_load + errand.load + errand.carry)
        if errand.carry:
            errand.first_unload = first_turn(floor, errand, CARRYING, errand.first_unload)
            in_time = errand.first_unload - errand.load - with_slack(floor, errand.carry)
            if in_time > errand.first_load + 4 * floor.network.lane:
                errand.ready = errand.first_load = first_load(floor, errand, in_time)
        wait_in_place(floor, errand.vehicle, errand.origin, errand.first_load)
    else:
        wait_in_place(floor, errand.vehicle, errand.destination, errand.room)
    return run_errand(floor) or shuffle_errand(floor, errand)

"""Room at machines. A machine with a capacity has so many slots, each for one part.

A slot is a row of the frontier, and is free from some time on, or taken. A part gives up its slot
when it is loaded. It takes the next one only when its operation or its vehicle's next trip comes
up in the order; until then it is *aboard*. So two vehicles can exchange the parts of two full
machines.

If a part then finds every slot taken, it *overflows*, and gets the next that is given up. Such an
order is no plan. It is still timed, as the local search often has to pass through one to get to a
better plan. A tally is a row of the frontier that counts such parts, as its `host`, and sums up
times, as its `free`. One after each machine's slots has those that still lack a slot, and since
when. One after all of them has all that have overflowed, and for how long.
"""

from __future__ import annotations

import math

from shopfleet.planning.core.instance import Instance, has_slots, is_vehicle
from shopfleet.planning.core.jit import NONE, Array, Record, inlined, signed
from shopfleet.planning.core.numbering import NEVER

TAKEN = NEVER


@inlined
def slots_of(instance: Instance, machine: int) -> range:
    """Empty if it has room for all parts."""
    facts = instance.resources[machine]
    return range(signed(facts.first_slot), signed(facts.end_slot))


@inlined
def overflow_time(instance: Instance, frontier: Array, extra: int) -> int:
    """How long parts have lacked a slot, and `extra` for each time. 0 only if none has."""
    if not has_slots(instance):
        return 0
    tally = frontier[instance.first_vehicle - 1]
    return tally.free + extra * tally.host


@inlined
def free_slots(instance: Instance, frontier: Array, machine: int) -> int:
    count = 0
    for slot in slots_of(instance, machine):
        count += frontier[slot].free < TAKEN
    return count


@inlined
def first_room(instance: Instance, frontier: Array, machine: int) -> int:
    """When a part can first be unloaded there: NEVER if all slots are taken. 0 for NONE."""
    if machine == NONE:
        return 0
    first = TAKEN
    for slot in slots_of(instance, machine):
        first = min(first, frontier[slot].free)
    return first


@inlined
def unload(instance: Instance, frontier: Array, resource: int) -> None:
    """If this job's part is aboard, or this vehicle has one aboard, the part takes its slot."""
    other = frontier[resource].partner
    if other == NONE:
        return
    job, vehicle = min(signed(resource), other), max(signed(resource), other)
    frontier[job].partner = frontier[vehicle].partner = NONE
    handling, best, least = instance.resources[vehicle].unload, NONE, math.inf
    there = frontier[vehicle].free - handling
    for slot in slots_of(instance, frontier[job].host):
        # Of those that are free in time, the last: the others may suit a part that comes sooner.
        free = frontier[slot].free
        misfit = there - free if free <= there else free + NEVER
        if free < TAKEN and misfit < least:
            best, least = slot, misfit
    if best == NONE:
        tally = frontier[instance.resources[frontier[job].host].end_slot]
        tally.host, tally.free = tally.host + 1, tally.free + there
        frontier[instance.first_vehicle - 1].host += 1
    else:
        frontier[job].free = frontier[vehicle].free = max(there, frontier[best].free) + handling
        frontier[best].free = TAKEN


@inlined
def move_part(instance: Instance, frontier: Array, task: Record) -> None:
    """After the task is timed: a part that is loaded, or is finished, gives up its slot."""
    job, is_trip = frontier[task.job], is_vehicle(instance, task.resource)
    if job.host != NONE and (is_trip or task.ends_job):
        leaves = task.start + instance.resources[task.resource].load if is_trip else job.free
        _give_up_slot(instance, frontier, job.host, leaves)
        job.host = NONE
    if is_trip and task.host != NONE:
        job.host, job.partner, frontier[task.resource].partner = task.host, task.resource, task.job


@inlined
def _give_up_slot(instance: Instance, frontier: Array, machine: int, time: int) -> None:
    tally = frontier[instance.resources[machine].end_slot]
    if tally.host:
        since = tally.free // tally.host
        tally.host, tally.free = tally.host - 1, tally.free - since
        frontier[instance.first_vehicle - 1].free += max(0, time - since)
        return
    for slot in slots_of(instance, machine):
        if frontier[slot].free >= TAKEN:
            frontier[slot].free = time
            return

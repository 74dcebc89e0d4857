"""When a task can start, and how long it takes: the shop's rules, written once for every search.

A task needs its job and one more resource: a vehicle for a trip, or a machine for an operation.
Between two tasks that resource changes over, from the place where one ended to the place where
the next begins. For a vehicle that is the empty drive. For a machine it is the setup, and its
places are the families of its parts.

Tasks are timed one by one, in a solution's order. The frontier holds all that those before mean
for those after: when each resource is free, and where it is.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from shopfleet.planning.core.instance import Instance, has_slots, is_vehicle, may_carry
from shopfleet.planning.core.jit import (
    NONE,
    Array,
    Record,
    bundle,
    inlined,
    record,
    routine,
    signed,
)
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.slots import move_part, slots_of, unload
from shopfleet.planning.core.solution import Solution, operation_of, trip_of

TASK = record(
    ready="i8",  # when its job's task before it ended
    start="i8",
    duration="i8",
    job="u4",
    resource="u4",  # its own job, if it needs no machine or vehicle
    origin="u4",
    destination="u4",
    outset="u4",  # of the changeover after it
    host="i4",  # the machine at which a trip's part needs a slot, or NONE
    # These belong to `tails`.
    tail="i8",
    job_tail="i8",
    resource_tail="i8",
    driving_after="i8",
    next_place="u4",
    # These are what the router is told.
    drain="f4",  # the charge that its vehicle will need after it
    knows_next="?",  # whether its vehicle's later trips are fixed
    has_no_slot_yet="?",  # its part must leave the free slots to others
    ends_job="?",
)

FRONTIER = record(
    free="i8",
    outset="u4",  # of its next changeover
    # These belong to `tails`.
    next_place="u4",
    tail="i8",
    # These belong to `slots`, and may be NONE.
    host="i4",  # the machine at which a job's part has a slot, or needs one
    partner="i4",  # while a part is aboard: the job's vehicle, and the vehicle's job
)
"""One row for each resource."""

IDLE = -(1 << 61)
"""The tail of a machine or vehicle that has nothing more to do."""


@bundle
class Timetable(NamedTuple):
    """The times of a solution's tasks, as far as the frontier."""

    tasks: Array
    frontier: Array


def new_timetable(instance: Instance) -> Timetable:
    tasks = np.zeros(2 * len(instance.steps), TASK)
    tasks["job"] = np.repeat(instance.steps["job"], 2)
    tasks["host"], tasks["ends_job"][1::2] = NONE, instance.steps["is_last"]
    return Timetable(tasks, np.zeros(len(instance.resources), FRONTIER))


@inlined
def changeover(instance: Instance, outset: int, next_place: int) -> int:
    return instance.changeovers[outset + next_place]


@inlined
def outset_at(instance: Instance, vehicle: int, place: int) -> int:
    return instance.resources[vehicle].table + signed(place) * len(instance.travel)


@inlined
def trip_time(instance: Instance, origin: Any, destination: Any) -> Any:
    """The least for loading, driving and unloading; none if the part stays. It takes arrays too."""
    handling = instance.load_time * (origin != NOWHERE) + instance.unload_time
    return (handling + instance.travel[origin, destination]) * (origin != destination)


@inlined
def carrying_time(instance: Instance, vehicle: int, job: int, origin: int, destination: int) -> int:
    """As `trip_time`, for one vehicle, and NEVER if it cannot. On board, it is from its start."""
    facts = instance.resources[vehicle]
    if origin == destination:
        return 0
    if origin == NOWHERE:
        return changeover(instance, facts.outset, destination) + facts.unload
    way = changeover(instance, outset_at(instance, vehicle, origin), destination)
    if instance.is_mixed:
        ways = instance.charger_ways[facts.kind]
        is_too_far = ways[origin].inward + way + ways[destination].onward > facts.range
        if is_too_far or not may_carry(instance, vehicle, job):
            return NEVER
    return facts.load + way + facts.unload


@inlined
def place_before(instance: Instance, solution: Solution, step: int) -> int:
    """Where the step's part is before it: NOWHERE if on board."""
    if instance.steps[step].is_first:
        return instance.jobs[instance.steps[step].job].place
    return instance.options[solution.option[step - 1]].station


@inlined
def set_step(instance: Instance, tasks: Array, origin: int, option: int, vehicle: int) -> None:
    """Fills in the trip and the operation of the option's step."""
    choice = instance.options[option]
    trip, operation = tasks[trip_of(choice.step)], tasks[operation_of(choice.step)]
    operation.resource, operation.duration = choice.resource, choice.duration
    operation.origin, operation.outset = choice.family, choice.outset
    trip.resource, trip.origin, trip.destination = vehicle, origin, choice.station
    trip.duration = carrying_time(instance, vehicle, trip.job, origin, choice.station)
    trip.outset, trip.host = outset_at(instance, vehicle, choice.station), NONE
    if origin == choice.station:
        trip.resource, trip.origin, trip.destination, trip.outset = trip.job, NOWHERE, NOWHERE, 0
    elif has_slots(instance) and len(slots_of(instance, choice.resource)):
        trip.host = choice.resource


@inlined
def express(instance: Instance, solution: Solution, tasks: Array, step: int) -> None:
    """Fills in the step's two tasks from its genes."""
    origin = place_before(instance, solution, step)
    set_step(instance, tasks, origin, solution.option[step], solution.vehicle[step])


@inlined
def express_all(instance: Instance, solution: Solution, tasks: Array) -> None:
    for step in range(len(instance.steps)):
        express(instance, solution, tasks, step)


@inlined
def arrival(instance: Instance, row: Record, place: int) -> int:
    """When the resource with this row of the frontier can begin a task at the place."""
    return row.free + changeover(instance, row.outset, place)


@inlined
def after_busy_windows(instance: Instance, resource: int, start: int, duration: int) -> int:
    """The first time from `start` on at which the resource is available for so long."""
    facts = instance.resources[resource]
    for row in range(facts.first_busy, facts.end_busy):
        if start < instance.busy[row].end and start + duration > instance.busy[row].start:
            start = instance.busy[row].end
    return start


@inlined
def earliest_start(instance: Instance, frontier: Array, task: Record, ready: int) -> int:
    """For a task whose part is `ready` at that time."""
    start = max(ready, arrival(instance, frontier[task.resource], task.origin))
    if len(instance.busy):
        return after_busy_windows(instance, task.resource, start, task.duration)
    return start


@inlined
def occupy(frontier: Array, task: Record, start: int) -> None:
    """Moves the frontier past the task."""
    task.ready, task.start = frontier[task.job].free, start
    frontier[task.job].free = frontier[task.resource].free = start + task.duration
    frontier[task.resource].outset = task.outset


@inlined
def driving_time(instance: Instance, task: Record, empty: int) -> int:
    """What a vehicle spends on the task and on a changeover of `empty` beside it."""
    return (empty + task.duration) * is_vehicle(instance, task.resource)


@inlined
def run_task(instance: Instance, frontier: Array, task: Record) -> int:
    """Starts the task as early as can be. Returns the time that a vehicle spends on it."""
    if has_slots(instance):
        return _run_between_slots(instance, frontier, task)
    return _run(instance, frontier, task)


@inlined
def _run(instance: Instance, frontier: Array, task: Record) -> int:
    empty = changeover(instance, frontier[task.resource].outset, task.origin)
    occupy(frontier, task, earliest_start(instance, frontier, task, frontier[task.job].free))
    return driving_time(instance, task, empty)


@routine
def _run_between_slots(instance: Instance, frontier: Array, task: Record) -> int:
    unload(instance, frontier, task.job)
    unload(instance, frontier, task.resource)
    driving = _run(instance, frontier, task)
    move_part(instance, frontier, task)
    return driving


@inlined
def run_tasks(instance: Instance, frontier: Array, tasks: Array, order: Array) -> int:
    driving = 0
    for task in order:
        driving += run_task(instance, frontier, tasks[task])
    return driving


@inlined
def reset(instance: Instance, frontier: Array) -> None:
    """No task is before the frontier, and none after it."""
    for resource in range(len(frontier)):
        row, facts = frontier[resource], instance.resources[resource]
        row.free, row.outset, row.host, row.partner = facts.ready, facts.outset, facts.host, NONE
        row.tail, row.next_place = 0 if resource < len(instance.jobs) else IDLE, NOWHERE

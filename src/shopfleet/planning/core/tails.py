"""Timing backwards. A task's tail is the longest path from its start to the end of the plan.

A frontier that knows the tails of the tasks after it knows the whole makespan. So a change next
to the frontier is timed exactly, without a look at the rest of the plan. Each task remembers the
tails that it replaced, so that the frontier can move forwards again.
"""

from __future__ import annotations

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array, Record, inlined, routine
from shopfleet.planning.core.timing import Timetable, arrival, changeover, driving_time, reset


@inlined
def add_tail(instance: Instance, frontier: Array, task: Record, driving: int) -> int:
    """Moves the frontier back over the task. Takes and returns the driving after the frontier."""
    job, resource = frontier[task.job], frontier[task.resource]
    task.job_tail, task.resource_tail = job.tail, resource.tail
    task.next_place, task.driving_after = resource.next_place, driving
    empty = changeover(instance, task.outset, task.next_place)
    task.tail = task.duration + max(task.job_tail, empty + task.resource_tail)
    job.tail = resource.tail = task.tail
    resource.next_place = task.origin
    return driving + driving_time(instance, task, empty)


@inlined
def drop_tail(frontier: Array, task: Record) -> None:
    """Undoes `add_tail`."""
    frontier[task.job].tail = task.job_tail
    frontier[task.resource].tail = task.resource_tail
    frontier[task.resource].next_place = task.next_place


@inlined
def add_tails(instance: Instance, frontier: Array, tasks: Array, order: Array, after: int) -> None:
    """`after` is the driving that follows these tasks."""
    for task in order[::-1]:
        after = add_tail(instance, frontier, tasks[task], after)


@routine
def rewind(instance: Instance, timetable: Timetable, order: Array) -> None:
    """Puts the frontier before the first task, with all the tails after it."""
    reset(instance, timetable.frontier)
    add_tails(instance, timetable.frontier, timetable.tasks, order, 0)


@inlined
def longest_path(instance: Instance, frontier: Array) -> tuple[int, int]:
    """The makespan, and the empty driving that crosses the frontier."""
    longest = driving = 0
    for row in frontier[: instance.first_slot]:
        longest = max(longest, row.free + row.tail)
    if instance.has_setups:
        for row in frontier[len(instance.jobs) : instance.first_slot]:
            longest = max(longest, arrival(instance, row, row.next_place) + row.tail)
    for row in frontier[instance.first_vehicle :]:
        empty = changeover(instance, row.outset, row.next_place)
        longest, driving = max(longest, row.free + empty + row.tail), driving + empty
    return longest, driving

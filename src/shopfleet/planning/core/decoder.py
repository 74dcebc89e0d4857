"""From a solution to its times and its cost, for vehicles that never meet: conflict-blind."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Plan
from shopfleet.planning.core.bounds import LeastTimes, least_times
from shopfleet.planning.core.dispatch import best_option, best_vehicle, likely_destination
from shopfleet.planning.core.flattening import build_instance
from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import inlined, kernel
from shopfleet.planning.core.numbering import NEVER, Numbering
from shopfleet.planning.core.objective import cost_and_makespan
from shopfleet.planning.core.plans import to_plan
from shopfleet.planning.core.slots import overflow_time
from shopfleet.planning.core.solution import (
    OPEN,
    Candidate,
    Solution,
    goes_last,
    is_trip,
    order_by_time,
    step_of,
)
from shopfleet.planning.core.timing import (
    Timetable,
    express,
    new_timetable,
    place_before,
    reset,
    run_task,
)

if TYPE_CHECKING:
    from typing_extensions import Self


class Decoder:
    """Times solutions, for one thread. `timetable` has the times of the last one."""

    def __init__(self, numbering: Numbering, instance: Instance | None = None) -> None:
        self.numbering, self.instance = numbering, instance or build_instance(numbering)
        self.timetable = new_timetable(self.instance)

    @cached_property
    def least(self) -> LeastTimes:
        return least_times(self.instance)

    def copy(self) -> Self:
        """For another thread."""
        other = copy.copy(self)
        other.timetable = new_timetable(self.instance)
        return other

    def decode(self, solution: Solution, looks_ahead: bool = True) -> Candidate:
        """Also makes the choices that are OPEN. An order may end early, and is timed that far."""
        return Candidate(solution, *_decode(self.instance, solution, self.timetable))

    def in_time_order(self, solution: Solution) -> Solution:
        """The same plan, with its tasks in the order of their starts."""
        self.decode(solution)
        tasks = self.timetable.tasks
        starts = 2 * tasks["start"] + goes_last(tasks, np.arange(len(tasks)))
        return solution._replace(order=order_by_time(self.instance, starts, solution.order))

    def plan(self, candidate: Candidate) -> Plan:
        self.decode(candidate.solution)
        if overflow_time(self.instance, self.timetable.frontier, 1):
            full = " or ".join(self.numbering.slots)
            raise NoPlanError(f"found no order in which all parts have room at {full}")
        return to_plan(self.numbering, self.instance, candidate.solution, self.timetable.tasks)


@inlined
def decode(
    instance: Instance, solution: Solution, timetable: Timetable, thrift: float
) -> tuple[float, int, int]:
    """The cost, the makespan and the time driven. `thrift` is as in `best_vehicle`."""
    tasks, frontier, driving = timetable.tasks, timetable.frontier, 0
    reset(instance, frontier)
    for task in solution.order:
        step = step_of(task)
        if is_trip(task):
            if solution.vehicle[step] == OPEN:
                place, job = place_before(instance, solution, step), tasks[task].job
                way = place, likely_destination(instance, solution, step, place)
                solution.vehicle[step] = best_vehicle(instance, frontier, job, way, thrift)
            if solution.option[step] == OPEN:
                solution.option[step] = best_option(instance, solution, timetable, step)
            express(instance, solution, tasks, step)
        driving += run_task(instance, frontier, tasks[task])
    cost, makespan = cost_and_makespan(instance, frontier)
    return cost + float(NEVER) * (overflow_time(instance, frontier, 1) > 0), makespan, driving


@kernel
def _decode(instance: Instance, solution: Solution, timetable: Timetable) -> tuple[float, int, int]:
    return decode(instance, solution, timetable, 1.0)

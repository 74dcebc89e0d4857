"""How every search writes down a plan: an order of tasks, and a machine and vehicle for each step.

Each step has two tasks: the trip that brings the part, and the operation on it. One order of all
tasks fixes the sequence of every machine and vehicle, and on a map also who is routed first.
Trips and operations are ordered apart, so a part may arrive first and still be worked on second.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array, bundle, copy_into, inlined

OPEN = 2**32 - 1
"""In place of an option or a vehicle that is still to be chosen."""


@bundle
class Solution(NamedTuple):
    """The genes of a plan. Its times follow from them: each task starts as early as it can."""

    order: Array
    """Each job's tasks are in their own order, and the trips of parts on board come first."""
    option: Array
    vehicle: Array
    """These two are by step."""

    def copy(self) -> Solution:
        return Solution(self.order.copy(), self.option.copy(), self.vehicle.copy())


@dataclass(frozen=True, eq=False)
class Candidate:
    """A solution and how good it is, in ticks."""

    solution: Solution
    cost: float
    makespan: float
    driving: float
    looks_ahead: bool = True
    """Whether it was routed with vehicles that know their next trip. In the beam they cannot."""

    @property
    def rank(self) -> tuple[float, float]:
        """Of two that cost the same, the one that drives less is better."""
        return self.cost, self.driving


# A task's number. These take arrays of numbers too.


@inlined
def trip_of(step: Any) -> Any:
    return 2 * step


@inlined
def operation_of(step: Any) -> Any:
    return 2 * step + 1


@inlined
def step_of(task: Any) -> Any:
    return task >> 1


@inlined
def is_trip(task: Any) -> Any:
    return task & 1 == 0


@inlined
def goes_last(tasks: Array, task: Any) -> Any:
    """Of tasks that start together, a real operation: a trip may have to free its slot."""
    return (task & 1) * (tasks[task]["duration"] > 0)


@inlined
def ends_job(instance: Instance, task: int) -> bool:
    """If not, the job's next task is `task + 1`."""
    return not is_trip(task) and instance.steps[step_of(task)].is_last


@inlined
def copy_solution(target: Solution, source: Solution) -> None:
    copy_into(target.order, source.order)
    copy_into(target.option, source.option)
    copy_into(target.vehicle, source.vehicle)


def open_solution(instance: Instance, order: Array) -> Solution:
    """With every choice still to be made."""
    option, vehicle = np.full((2, len(instance.steps)), OPEN, np.uint32)
    on_board = instance.jobs[: instance.on_board]
    vehicle[on_board["first_step"]] = on_board["carrier"]
    return Solution(order, option, vehicle)


def order_of_steps(instance: Instance, steps: Array) -> Array:
    """Each step's trip and then its operation."""
    tasks = np.stack([trip_of(steps), operation_of(steps)], axis=1).ravel()
    return order_by_time(instance, np.zeros(2 * len(instance.steps)), tasks)


def steps_in_order(solution: Solution) -> Array:
    """As their operations come."""
    return np.asarray(step_of(solution.order[~is_trip(solution.order)]))


def order_by_time(instance: Instance, times: Array, tasks: Array) -> Array:
    """Sorts tasks by their `times`, which must not fall along a job. Ties keep their order."""
    keys = times.astype(float)
    keys[trip_of(instance.jobs["first_step"][: instance.on_board])] = -np.inf
    return tasks[keys[tasks].argsort(kind="stable")].astype(np.uint32)


def blank_solution(instance: Instance) -> Solution:
    """Job after job, with the first of all choices."""
    steps, order = instance.steps, order_of_steps(instance, np.arange(len(instance.steps)))
    vehicle = open_solution(instance, order).vehicle
    vehicle[vehicle == OPEN] = instance.workers[0]
    return Solution(order, steps["first_option"].copy(), vehicle)

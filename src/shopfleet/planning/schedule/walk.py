"""The state of a local search: the solution that it is at, and the move that it is trying."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.bounds import LeastTimes, least_ends
from shopfleet.planning.core.instance import Instance
from shopfleet.planning.core.jit import Array, Record, bundle, inlined, record
from shopfleet.planning.core.numbering import NEVER
from shopfleet.planning.core.randomness import random_state
from shopfleet.planning.core.solution import Solution, blank_solution
from shopfleet.planning.core.timing import Timetable, express, new_timetable

MOVE = record(
    low="i8",
    high="i8",  # these two: its window of the order
    early="i8",
    late="i8",  # jobs that go sooner and later in the window, or NONE
    vehicle="u4",
    partner="u4",  # if they differ, they may exchange all their trips after the window
    dispatches="?",  # whether the window's vehicles are chosen anew
    changes="i8",  # the length of its log
    # The rest is its result.
    cost="f8",
    makespan="i8",
    driving="i8",
    overflow="i8",
    exchanges="?",
)

CHANGE = record(step="u4", option="u4", vehicle="u4")

LEAST_OVERFLOW = 0.05
"""In mean operations."""

COSTLY_JOB = record(job="i8", least_end="i8")

MARK = record(
    position="i8",  # where the sweep goes on
    record="f8",  # whatever costs less is kept as the best
    overflow="i8",  # of its solution
)


@bundle
class Walk(NamedTuple):
    """One thread's workspace for the local search."""

    mark: Array
    solution: Solution
    best: Solution
    timetable: Timetable
    move: Array
    draft: Array
    """The move's window, in its new order."""
    changes: Array
    trial: Array
    """The frontier after the move's window."""
    random: Array
    costly_jobs: Array
    """Those with a weight or a due date."""
    least_overflow: int
    """The ticks that count for each part that finds no slot, however soon it gets one."""

    def start_at(self, start: Solution, position: int = 0) -> None:
        self.mark[0] = position, math.inf, 0
        for own in (self.solution, self.best):
            own.order[:], own.option[:], own.vehicle[:] = start


def new_walk(instance: Instance, least: LeastTimes, generator: np.random.Generator) -> Walk:
    timetable, solution = new_timetable(instance), blank_solution(instance)
    costly = np.flatnonzero((instance.jobs["weight"] > 0) | (instance.jobs["due"] < NEVER))
    ends = least_ends(instance, least)
    return Walk(
        mark=np.zeros(1, MARK),
        solution=solution,
        best=solution.copy(),
        timetable=timetable,
        move=np.zeros(1, MOVE),
        draft=np.zeros(len(timetable.tasks) + 1, np.uint32),
        changes=np.zeros(len(timetable.tasks), CHANGE),
        trial=timetable.frontier.copy(),
        random=random_state(generator),
        least_overflow=1 + int(LEAST_OVERFLOW * instance.options["duration"].mean()),
        costly_jobs=np.array([(job, ends[job]) for job in costly], COSTLY_JOB),
    )


@inlined
def log_change(walk: Walk, move: Record, step: int, option: int, vehicle: int) -> None:
    change = walk.changes[move.changes]
    change.step, change.option, change.vehicle = step, option, vehicle
    move.changes += 1


@inlined
def swap_with_log(instance: Instance, walk: Walk, move: Record) -> None:
    """Sets the logged genes, and logs those that they replace. So a second call undoes it."""
    options, vehicles = walk.solution.option, walk.solution.vehicle
    for change in walk.changes[: move.changes][::-1]:
        options[change.step], change.option = change.option, options[change.step]
        vehicles[change.step], change.vehicle = change.vehicle, vehicles[change.step]
    for change in walk.changes[: move.changes]:
        express(instance, walk.solution, walk.timetable.tasks, change.step)
        if options[change.step] != change.option and not instance.steps[change.step].is_last:
            express(instance, walk.solution, walk.timetable.tasks, change.step + 1)

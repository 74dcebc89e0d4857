"""Simulated annealing at a frontier that sweeps along the order.

The frontier knows the tails of all tasks after it. So a move there is timed exactly, at the cost
of its own window alone. With priorities, due dates, maintenance or limited room the tails give
only a lower bound, and the few moves that it does not rule out are timed to the end.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from shopfleet.planning.core.dispatch import best_vehicle
from shopfleet.planning.core.instance import Instance, has_slots, is_vehicle
from shopfleet.planning.core.jit import Array, Record, copy_into, inlined, kernel
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.objective import cost_and_makespan, job_cost
from shopfleet.planning.core.randomness import uniform
from shopfleet.planning.core.slots import overflow_time
from shopfleet.planning.core.solution import copy_solution, goes_last, is_trip, step_of
from shopfleet.planning.core.tails import add_tails, drop_tail, longest_path, rewind
from shopfleet.planning.core.timing import (
    arrival,
    earliest_start,
    express,
    express_all,
    reset,
    run_task,
    run_tasks,
)
from shopfleet.planning.schedule.moves import exchanged, propose
from shopfleet.planning.schedule.walk import Walk, log_change, swap_with_log

TIE_BREAK = 1e-7
"""Of two solutions that cost the same, the one that drives less is the record."""

EXCHANGE_CHANCE = 0.5
"""That two vehicles exchange their later trips if the tails favour it, where tails may be wrong."""


class Batch(NamedTuple):
    """What one call of `sweep` is to do."""

    temperature: float
    driving_cost: float
    """Of a tick of driving, beside the cost."""
    moves: int
    overflow_cost: float = float(NEVER)
    """Of each tick for which a part has no slot."""
    only_proposes: bool = False
    """It ends at the first move that it accepts, and leaves the rest of the order as it is."""


@kernel
def sweep(instance: Instance, walk: Walk, batch: Batch) -> None:
    """Tries moves on the walk's solution, from its mark on."""
    mark, move, order = walk.mark[0], walk.move[0], walk.solution.order
    tasks, frontier, moves = walk.timetable.tasks, walk.timetable.frontier, batch.moves
    express_all(instance, walk.solution, tasks)
    while moves > 0:
        energy, makespan = _begin(instance, walk, batch)
        moves, driven = moves - 1, 0
        for position in range(len(order)):
            for _ in range(_tries(instance, walk, position, makespan)):
                if moves <= 0:
                    mark.position = position
                    return
                move.low = position
                if not propose(instance, walk, move):
                    continue
                _evaluate(instance, walk, move, driven)
                moves -= 1
                if _is_accepted(instance, walk, batch, energy):
                    _accept(instance, walk, move)
                    energy, makespan = _energy(batch, move), move.makespan
                    moves = 0 if batch.only_proposes else moves
                else:
                    swap_with_log(instance, walk, move)
            drop_tail(frontier, tasks[order[position]])
            driven += run_task(instance, frontier, tasks[order[position]])
        mark.position = 0


@inlined
def _begin(instance: Instance, walk: Walk, batch: Batch) -> tuple[float, int]:
    """Puts the frontier before the first task. Returns the energy and the makespan."""
    order, frontier = walk.solution.order, walk.timetable.frontier
    reset(instance, frontier)
    driving = run_tasks(instance, frontier, walk.timetable.tasks, order)
    cost, makespan = cost_and_makespan(instance, frontier)
    if not batch.only_proposes:
        rewind(instance, walk.timetable, order)
        # Tails know nothing of slots, and only the order of the starts is sure to leave room.
        lateness = 0.0 if has_slots(instance) else uniform(walk.random)
        _sort_by_time(walk.timetable.tasks, order[instance.on_board :], lateness)
    if has_slots(instance):  # Parts may now take other slots.
        reset(instance, frontier)
        run_tasks(instance, frontier, walk.timetable.tasks, order)
        cost, makespan = cost_and_makespan(instance, frontier)
        walk.mark[0].overflow = overflow_time(instance, frontier, walk.least_overflow)
        cost += batch.overflow_cost * walk.mark[0].overflow
    rewind(instance, walk.timetable, order)
    return cost + batch.driving_cost * driving, makespan


@inlined
def _energy(batch: Batch, move: Record) -> float:
    return move.cost + batch.driving_cost * move.driving + batch.overflow_cost * move.overflow


@inlined
def _sort_by_time(tasks: Array, order: Array, lateness: float) -> None:
    """Orders the same graph by a time between each task's earliest and latest start.

    Tasks that are close in time then lie close in the order, where a move can reach both.
    """
    for position in range(len(order)):
        number = order[position]
        task = tasks[number]
        task.start = int((1 - lateness) * task.start) - int(lateness * task.tail)
        task.start = 2 * task.start + (lateness == 0) * goes_last(tasks, number)
        while position > 0 and tasks[order[position - 1]].start > task.start:
            order[position] = order[position - 1]
            position -= 1
        order[position] = number


@inlined
def _tries(instance: Instance, walk: Walk, position: int, makespan: int) -> int:
    """How many moves the task at the frontier deserves: most if it is on a critical path."""
    if position < walk.mark[0].position:
        return 0
    number = walk.solution.order[position]
    task, frontier = walk.timetable.tasks[number], walk.timetable.frontier
    start = earliest_start(instance, frontier, task, frontier[task.job].free)
    if is_trip(number):
        return 3 if start + task.tail >= makespan else 2
    if start + task.duration + task.resource_tail >= makespan:
        return 3
    return int(uniform(walk.random) < (0.1 if instance.is_plain else 0.5))


@inlined
def _is_accepted(instance: Instance, walk: Walk, batch: Batch, energy: float) -> bool:
    """The rule of Metropolis, with a short cut for what is hopeless."""
    move = walk.move[0]
    if _energy(batch, move) > energy + 12 * batch.temperature:
        return False
    limit = energy - batch.temperature * math.log(uniform(walk.random))
    if not instance.is_plain and _energy(batch, move) <= limit:
        _time_the_rest(instance, walk, move)
    return _energy(batch, move) <= limit


@inlined
def _evaluate(instance: Instance, walk: Walk, move: Record, driven: int) -> None:
    """Sets the move's genes, and times its window on the trial frontier.

    That gives the cost in a plain shop, and a lower bound in any other.
    """
    order, tasks, trial = walk.solution.order, walk.timetable.tasks, walk.trial
    copy_into(trial, walk.timetable.frontier)
    for task in order[move.low : move.high]:
        drop_tail(trial, tasks[task])
    swap_with_log(instance, walk, move)
    for task in walk.draft[: move.high - move.low]:
        if move.dispatches:
            _dispatch(instance, walk, move, task)
        driven += run_task(instance, trial, tasks[task])
    one, two = trial[move.vehicle], trial[move.partner]
    may_exchange = instance.resources[move.vehicle].twin == instance.resources[move.partner].twin
    if not instance.is_plain:
        may_exchange &= one.partner == two.partner and uniform(walk.random) < EXCHANGE_CHANCE
    move.exchanges = may_exchange and _swap_tails_if_shorter(instance, one, two)
    move.makespan, crossing = longest_path(instance, trial)
    move.cost, move.overflow = move.makespan, overflow_time(instance, trial, walk.least_overflow)
    move.driving = driven + crossing + tasks[order[move.high - 1]].driving_after
    for costly in walk.costly_jobs:
        move.cost += job_cost(instance, costly.job, max(costly.least_end, trial[costly.job].free))


@inlined
def _time_the_rest(instance: Instance, walk: Walk, move: Record) -> None:
    one, two = walk.trial[move.vehicle], walk.trial[move.partner]
    if move.exchanges:  # The later trips still name the other vehicle.
        one.free, two.free, one.outset, two.outset = two.free, one.free, two.outset, one.outset
    run_tasks(instance, walk.trial, walk.timetable.tasks, walk.solution.order[move.high :])
    move.cost, move.makespan = cost_and_makespan(instance, walk.trial)
    move.overflow = overflow_time(instance, walk.trial, walk.least_overflow)


@inlined
def _dispatch(instance: Instance, walk: Walk, move: Record, task: int) -> None:
    trip, step = walk.timetable.tasks[task], step_of(task)
    if is_vehicle(instance, trip.resource) and trip.origin != NOWHERE:
        vehicle = best_vehicle(instance, walk.trial, trip.job, (trip.origin, trip.destination), 1.0)
        if vehicle != trip.resource:
            log_change(walk, move, step, walk.solution.option[step], trip.resource)
            walk.solution.vehicle[step] = trip.resource = vehicle
            if instance.is_mixed:
                express(instance, walk.solution, walk.timetable.tasks, step)


@inlined
def _swap_tails_if_shorter(instance: Instance, one: Record, two: Record) -> bool:
    """For two vehicles' rows of the frontier: each may go on with the other's trips."""
    kept = max(_finish(instance, one, one), _finish(instance, two, two))
    if max(_finish(instance, one, two), _finish(instance, two, one)) >= kept:
        return False
    one.tail, two.tail = two.tail, one.tail
    one.next_place, two.next_place = two.next_place, one.next_place
    return True


@inlined
def _finish(instance: Instance, before: Record, after: Record) -> int:
    return arrival(instance, before, after.next_place) + after.tail


@inlined
def _accept(instance: Instance, walk: Walk, move: Record) -> None:
    solution, tasks, mark = walk.solution, walk.timetable.tasks, walk.mark[0]
    window = solution.order[move.low : move.high]
    if move.exchanges:
        for task in solution.order[move.high :]:
            if is_trip(task):
                solution.vehicle[step_of(task)] = exchanged(move, solution.vehicle[step_of(task)])
                tasks[task].resource = exchanged(move, tasks[task].resource)
    mark.overflow, driving_after = move.overflow, tasks[window[-1]].driving_after
    copy_into(window, walk.draft)
    add_tails(instance, walk.trial, tasks, window, driving_after)
    for resource, row in enumerate(walk.timetable.frontier):
        row.tail, row.next_place = walk.trial[resource].tail, walk.trial[resource].next_place
    if move.cost + TIE_BREAK * move.driving < mark.record and not move.overflow:
        mark.record = move.cost + TIE_BREAK * move.driving
        copy_solution(walk.best, solution)

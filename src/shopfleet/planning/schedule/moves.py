"""The moves of the local search. Each rewrites a window of the order that begins at the frontier.

A move may also change machines and vehicles. Those changes are logged, to be taken back if the
move is rejected.
"""

from __future__ import annotations

import math

from shopfleet.planning.core.instance import Instance, is_job, is_vehicle, may_carry, options_of
from shopfleet.planning.core.jit import NONE, Array, Record, inlined, routine
from shopfleet.planning.core.randomness import below, few, uniform
from shopfleet.planning.core.solution import ends_job, is_trip, operation_of, step_of
from shopfleet.planning.core.timing import arrival
from shopfleet.planning.schedule.walk import Walk, log_change

SMALL_FLEET = 3
"""Beyond this, choosing a window's vehicles anew is slower and spoils more, so it is rarer."""


@inlined
def propose(instance: Instance, walk: Walk, move: Record) -> bool:
    """Drafts a move for the task at `move.low`, if it has one."""
    task, random, fleet = walk.solution.order[move.low], walk.random, len(instance.workers)
    resource, may_move = walk.timetable.tasks[task].resource, move.low >= instance.on_board
    is_driven = is_vehicle(instance, resource) and may_move
    is_flexible = is_trip(task) and len(options_of(instance, step_of(task))) > 1
    move.changes, move.early, move.late = 0, NONE, NONE
    move.dispatches = fleet > 1 and uniform(random) < 0.6 * min(1.0, SMALL_FLEET / fleet) ** 2
    move.vehicle = move.partner = resource
    if move.dispatches:
        move.vehicle = instance.workers[below(random, fleet)]
        move.partner = _other_vehicle(instance, random, move.vehicle)
    if is_flexible and (not is_driven or uniform(random) < 0.35):
        _change_machine(instance, walk, move)
    elif is_job(instance, resource) or not may_move:
        return False
    elif is_driven and fleet > 1 and uniform(random) < 0.15:
        _change_vehicle(instance, walk, move)
    else:
        return _change_order(instance, walk, move)
    _regroup(walk, move)
    return True


@inlined
def _change_machine(instance: Instance, walk: Walk, move: Record) -> None:
    """Another machine for the step. Its job may also go earlier or later."""
    solution, random = walk.solution, walk.random
    step, draw = step_of(solution.order[move.low]), uniform(random)
    options, job = options_of(instance, step), instance.steps[step].job
    option = options.start + below(random, len(options) - 1)
    option += option >= solution.option[step]
    if uniform(random) < 0.25:
        _exchange_machines(instance, walk, move, instance.options[option].resource)
    else:
        _move_run_of_steps(instance, walk, move, option)
    if move.low >= instance.on_board:
        move.early, move.late = job if draw < 0.15 else NONE, job if draw > 0.85 else NONE


@inlined
def _move_run_of_steps(instance: Instance, walk: Walk, move: Record, option: int) -> None:
    """The job's next steps may change their machines too, and often follow to the same one."""
    solution, step = walk.solution, instance.options[option].step
    while option != solution.option[step]:
        log_change(walk, move, step, option, solution.vehicle[step])
        if instance.steps[step].is_last:
            break
        station, step, draw = instance.options[option].station, step + 1, uniform(walk.random)
        option, options = solution.option[step], options_of(instance, step)
        if draw < 0.15:
            option = options.start + below(walk.random, len(options))
        elif draw < 0.7:
            for other in options:
                option = other if instance.options[other].station == station else option
    move.high = _job_goes_on(instance, solution.order, move.low, 2 * move.changes) + 1


@inlined
def _exchange_machines(instance: Instance, walk: Walk, move: Record, other: int) -> None:
    """The step's machine and the other take each other's next few steps, where they can."""
    solution, tasks, wanted = walk.solution, walk.timetable.tasks, 2 + few(walk.random, 0.6)
    own, move.high = tasks[solution.order[move.low] + 1].resource, move.low
    for position in range(move.low, len(solution.order)):
        task, step = solution.order[position], step_of(solution.order[position])
        machine = tasks[operation_of(step)].resource
        if is_trip(task) & ((machine == own) | (machine == other)):
            for option in options_of(instance, step):
                if instance.options[option].resource == own + other - machine:
                    log_change(walk, move, step, option, solution.vehicle[step])
                    next_trip = _job_goes_on(instance, solution.order, position, 2)
                    move.high = max(move.high, next_trip + 1)
            if move.changes == wanted:
                break


@inlined
def _change_vehicle(instance: Instance, walk: Walk, move: Record) -> None:
    """A vehicle that is near takes the trip. The two may also exchange their next few trips."""
    trip, soonest = walk.timetable.tasks[walk.solution.order[move.low]], math.inf
    move.vehicle, move.high, move.dispatches = trip.resource, move.low + 1, False
    for _ in range(1 + len(instance.workers) // 3):
        other = _other_vehicle(instance, walk.random, trip.resource)
        there = arrival(instance, walk.timetable.frontier[other], trip.origin)
        if there < soonest:
            move.partner, soonest = other, there
    if uniform(walk.random) < 0.6:
        move.high = _next_on(walk, move.low, move.partner, move.partner, few(walk.random, 0.5)) + 1
    _reassign(instance, walk, move)


@inlined
def _change_order(instance: Instance, walk: Walk, move: Record) -> bool:
    """A later operation on the same machine, or a later trip, goes before the task."""
    order, tasks, random = walk.solution.order, walk.timetable.tasks, walk.random
    task = tasks[order[move.low]]
    is_driven, first, last = is_vehicle(instance, task.resource), task.resource, task.resource
    if is_driven and uniform(random) < 0.7:
        first, last = instance.workers[0], instance.workers[-1]
    target = _next_on(walk, move.low, first, last, few(random, 0.8 if is_driven else 0.2))
    other, draw = tasks[order[target]], uniform(random)
    if other.job == task.job:
        return False
    is_first = instance.steps[step_of(order[move.low])].is_first
    if is_driven and uniform(random) < (0.4 if is_first else 0.08):
        move.early, move.late, length = other.job, task.job, 1 + few(random, 0.88)
        move.high = _job_goes_on(instance, order, move.low, length) + 1
        move.high = max(move.high, _job_goes_on(instance, order, target, length) + 1)
        move.dispatches = move.dispatches or len(instance.workers) <= SMALL_FLEET
        _trade(walk, move)
        return True
    move.early, move.late = other.job if draw < 0.6 else NONE, task.job if draw > 0.4 else NONE
    move.high = _job_goes_on(instance, order, target, few(random, 0.45) if draw < 0.6 else 0) + 1
    if is_driven and not move.dispatches and uniform(random) < 0.8:
        move.partner = other.resource
        _reassign(instance, walk, move)
    _regroup(walk, move)
    return True


@inlined
def _regroup(walk: Walk, move: Record) -> None:
    """In the window, the tasks of the job `early` go first and those of `late` last."""
    window, tasks = walk.solution.order[move.low : move.high], walk.timetable.tasks
    draft, size = walk.draft, 0
    if move.early != NONE:
        for task in window:
            draft[size] = task
            size += tasks[task].job == move.early
    for task in window:
        draft[size] = task
        size += (tasks[task].job != move.early) & (tasks[task].job != move.late)
    if move.late != NONE:
        for task in window:
            draft[size] = task
            size += tasks[task].job == move.late


@inlined
def _trade(walk: Walk, move: Record) -> None:
    """In the window, the jobs `early` and `late` take each other's positions while they last."""
    window, tasks = walk.solution.order[move.low : move.high], walk.timetable.tasks
    next_early = next_late = left_early = left_late = 0
    for task in window[::-1]:
        if tasks[task].job == move.early:
            next_early, left_early = task, left_early + 1
        elif tasks[task].job == move.late:
            next_late, left_late = task, left_late + 1
    for position, task in enumerate(window):
        job = tasks[task].job
        if (job != move.early) & (job != move.late):
            walk.draft[position] = task
        elif left_late == 0 or (job == move.late and left_early > 0):
            walk.draft[position] = next_early
            next_early, left_early = next_early + 1, left_early - 1
        else:
            walk.draft[position] = next_late
            next_late, left_late = next_late + 1, left_late - 1


@inlined
def _reassign(instance: Instance, walk: Walk, move: Record) -> None:
    """In the window, `vehicle` takes the early job's trips and `partner` the late one's.

    With no such jobs, the two exchange their trips.
    """
    solution, exchange = walk.solution, move.early == NONE and move.late == NONE
    for task in solution.order[move.low : move.high]:
        step, job = step_of(task), walk.timetable.tasks[task].job
        old = new = solution.vehicle[step]
        if exchange:
            new = exchanged(move, old)
        elif (job == move.early) | (job == move.late):
            new = move.vehicle if job == move.early else move.partner
        if (new != old) & is_trip(task) and may_carry(instance, new, job):
            log_change(walk, move, step, solution.option[step], new)


@inlined
def exchanged(move: Record, vehicle: int) -> int:
    """The other one, if it is one of the move's two vehicles."""
    is_one = (vehicle == move.vehicle) | (vehicle == move.partner)
    return move.vehicle - vehicle + move.partner if is_one else vehicle


@inlined
def _other_vehicle(instance: Instance, random: Array, vehicle: int) -> int:
    other = instance.workers[below(random, len(instance.workers) - 1)]
    return instance.workers[-1] if other == vehicle else other


@inlined
def _next_on(walk: Walk, low: int, first: int, last: int, skip: int) -> int:
    """The position of a later task on a resource from `first` to `last`, past `skip` such."""
    found = low
    for position, task in enumerate(walk.solution.order[low + 1 :], low + 1):
        resource = walk.timetable.tasks[task].resource
        hit = (first <= resource) & (resource <= last)
        found, skip = position if hit else found, skip - hit
        if skip < 0:
            break
    return found


@routine
def _job_goes_on(instance: Instance, order: Array, position: int, count: int) -> int:
    """The position of the task that comes `count` later in the same job, or of the job's last."""
    task = order[position]
    for _ in range(count):
        task += not ends_job(instance, task)
    while order[position] != task:
        position += 1
    return position

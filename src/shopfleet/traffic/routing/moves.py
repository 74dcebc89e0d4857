"""Small random changes to a genome, which keep each part's tasks in their order."""

from __future__ import annotations

from shopfleet.traffic.routing.kernel import NONE, Table, inner
from shopfleet.traffic.routing.randomness import below, uniform
from shopfleet.traffic.routing.work import CHOICE, ORDER, Work


@inner
def mutate(work: Work, genome: Table, random: Table) -> None:
    tasks = genome.shape[1]
    position = below(random, tasks)
    task = genome[ORDER, position]
    reach = 1 + int(min(tasks, 8 * len(work.starts) + 24) * uniform(random) ** 2)
    near = min(tasks - 1, max(0, position + below(random, 2 * reach + 1) - reach))
    trip, other_trip = task & ~1, genome[ORDER, near] & ~1
    step, dice = work.steps[task >> 1], uniform(random)
    free = step.carrier == NONE and work.steps[other_trip >> 1].carrier == NONE
    if dice < 0.2:
        options = step.end_option - step.first_option
        genome[CHOICE, trip + 1] = step.first_option + below(random, options)
    elif dice < 0.4 and free and len(work.workers):
        genome[CHOICE, trip] = work.workers[below(random, len(work.workers))]
    elif dice < 0.5 and free:
        first, second = genome[CHOICE, trip], genome[CHOICE, other_trip]
        genome[CHOICE, trip], genome[CHOICE, other_trip] = second, first
    elif dice < 0.65 and free:
        _swap_vehicles(work, genome, position, genome[CHOICE, trip], genome[CHOICE, other_trip])
    if dice >= 0.65 or uniform(random) < 0.3:
        _shift(work, genome, position, near)


@inner
def _swap_vehicles(work: Work, genome: Table, position: int, first: int, second: int) -> None:
    """From the position on, each does the other's trips."""
    for later in range(position, genome.shape[1]):
        task = genome[ORDER, later]
        if task & 1 == 0 and work.steps[task >> 1].carrier == NONE:
            if genome[CHOICE, task] == first:
                genome[CHOICE, task] = second
            elif genome[CHOICE, task] == second:
                genome[CHOICE, task] = first


@inner
def _shift(work: Work, genome: Table, source: int, target: int) -> None:
    """Moves a task, along with those of its part that it would pass."""
    order = genome[ORDER]
    part = work.steps[order[source] >> 1].part
    task, way = order[source], 1 if target > source else -1
    kept = source
    for position in range(source, target + way, way):
        if work.steps[order[position] >> 1].part != part:
            order[kept] = order[position]
            kept += way
    for position in range(kept, target + way, way):
        order[position] = task
        task += way

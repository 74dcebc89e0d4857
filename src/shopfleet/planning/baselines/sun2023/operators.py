"""Section 4.1: decoding, vehicle assignment, crossover, mutation and recovery."""

from __future__ import annotations

from shopfleet.planning.core.decoder import decode
from shopfleet.planning.core.instance import Instance, is_on_board
from shopfleet.planning.core.jit import Array, inlined, kernel
from shopfleet.planning.core.solution import OPEN, Solution, operation_of, trip_of
from shopfleet.planning.core.timing import Timetable

FIRST_TO_LOAD = 0.0
"""Algorithm 2: a trip goes to the vehicle that can load its part first, with no thrift. As in
equation 13, the empty drive may begin before the part is ready."""


@kernel
def decode_all(
    instance: Instance, population: Array, costs: Array, solution: Solution, timetable: Timetable
) -> None:
    """Algorithm 1, for each chromosome. `solution` is left with the last one's schedule.

    Each operation in turn gets a vehicle, then the machine that ends it first, and then its times.
    """
    for individual, chromosome in enumerate(population):
        position = instance.on_board
        for step in chromosome:
            if not is_on_board(instance, step):
                solution.order[position], solution.vehicle[step] = trip_of(step), OPEN
                position += 1
            solution.order[position], solution.option[step] = operation_of(step), OPEN
            position += 1
        costs[individual] = decode(instance, solution, timetable, FIRST_TO_LOAD)[0]


@inlined
def uniform_crossover(parent: Array, mate: Array, mask: Array, child: Array, kept: Array) -> None:
    """Genes under a 0 stay. The places under a 1 get the other operations, in the mate's order."""
    for position, step in enumerate(parent):
        kept[step] = not mask[position]
    source = 0
    for position, step in enumerate(parent):
        child[position] = step
        if mask[position]:
            while kept[mate[source]]:
                source += 1
            child[position] = mate[source]
            source += 1


@inlined
def swap_mutation(chromosome: Array, first: int, second: int) -> None:
    chromosome[first], chromosome[second] = chromosome[second], chromosome[first]


@inlined
def recover(instance: Instance, chromosome: Array, position_of: Array) -> None:
    """Algorithm 3: an operation changes places with its predecessor while that comes later."""
    for position, step in enumerate(chromosome):
        position_of[step] = position
    for position in range(len(chromosome)):
        step = chromosome[position]
        while not instance.steps[step].is_first and position_of[step - 1] > position:
            later = position_of[step - 1]
            chromosome[position], chromosome[later] = step - 1, step
            position_of[step - 1], position_of[step] = position, later
            step -= 1


@kernel
def breed(instance: Instance, pairs: Array, swaps: Array, children: Array, notes: Array) -> None:
    """`pairs` has three layers: mothers, fathers and masks. `swaps` has two positions for each."""
    for number, child in enumerate(children):
        uniform_crossover(pairs[0, number], pairs[1, number], pairs[2, number], child, notes)
        swap_mutation(child, swaps[number, 0], swaps[number, 1])
        recover(instance, child, notes)

"""Section 4.1 of Sun et al. 2023: decoding, vehicle assignment, crossover, mutation, recovery.

A chromosome lists every operation once, by its step number.
"""

from __future__ import annotations

import numpy as np

from shopfleet.scheduling.graph import AT, FREE, Cut, clear_of_busy, final_cost, reset
from shopfleet.scheduling.instance import Genes, Tables
from shopfleet.scheduling.jit import Array, below, inlined, kernel, larger, signed, uniform


@inlined
def assign_vehicle(tables: Tables, shop: Cut, job: int) -> tuple[int, float]:
    """Algorithm 2: the vehicle that can load the part first, and when.

    As in equation 13, the empty trip may begin before the part is ready.
    """
    best_vehicle, earliest = 0, np.inf
    for vehicle in range(tables.first_vehicle, tables.first_vehicle + tables.fleet):
        deadhead = tables.travel[shop.places[AT, vehicle], shop.places[AT, job]]
        pickup = larger(shop.times[FREE, job], shop.times[FREE, vehicle] + deadhead)
        if pickup < earliest:
            best_vehicle, earliest = vehicle, pickup
    return best_vehicle, earliest


@inlined
def schedule_operation(tables: Tables, shop: Cut, genes: Genes, step: int) -> None:
    """The body of Algorithm 1. Of several machines it takes the one that finishes first."""
    operation, free, at = tables.steps[step], shop.times[FREE], shop.places[AT]
    job = operation.job
    if operation.carried:
        vehicle = signed(tables.resources[job].carrier)
        origin, loaded = at[vehicle], larger(free[job], free[vehicle])
    else:
        vehicle, pickup = assign_vehicle(tables, shop, job)
        origin, loaded = at[job], pickup + tables.load_time
    completion, delivery = np.inf, 0.0
    for number in range(operation.first_option, operation.end_option):
        option, arrival = tables.options[number], free[job]
        if operation.carried or option.station != origin:
            arrival = loaded + tables.travel[origin, option.station] + tables.unload_time
        start = larger(arrival, free[option.resource])
        end = clear_of_busy(tables, option.resource, start, option.duration) + option.duration
        if end < completion:
            completion, delivery, genes.option[step] = end, arrival, number
    option, genes.vehicle[step] = tables.options[genes.option[step]], vehicle
    if operation.carried or option.station != origin:
        free[vehicle], at[vehicle] = delivery, option.station
    free[job] = free[option.resource] = completion
    at[job] = option.station


@kernel
def decode_all(tables: Tables, population: Array, costs: Array, shop: Cut, genes: Genes) -> None:
    """Algorithm 1 for each chromosome. `genes` is left with the last one's schedule."""
    for individual in range(len(population)):
        reset(tables, shop)
        for job in range(tables.jobs):
            shop.places[AT, job] = tables.resources[job].place
        for job in range(tables.carried):
            schedule_operation(tables, shop, genes, tables.resources[job].first_step)
        for step in population[individual]:
            if not tables.steps[step].carried:
                schedule_operation(tables, shop, genes, step)
        costs[individual] = final_cost(tables, shop)[0]


@inlined
def uniform_crossover(parent: Array, mate: Array, mask: Array, child: Array, kept: Array) -> None:
    """Genes under a 0 stay. The places under a 1 get the other operations, in the mate's order."""
    for position in range(len(parent)):
        kept[parent[position]] = not mask[position]
    source = 0
    for position in range(len(parent)):
        child[position] = parent[position]
        if mask[position]:
            while kept[mate[source]]:
                source += 1
            child[position] = mate[source]
            source += 1


@inlined
def swap_mutation(chromosome: Array, random: Array) -> None:
    first, second = below(random, len(chromosome)), below(random, len(chromosome))
    chromosome[first], chromosome[second] = chromosome[second], chromosome[first]


@inlined
def recover(tables: Tables, chromosome: Array, position_of: Array) -> None:
    """Algorithm 3: an operation changes places with its predecessor while that comes later."""
    for position in range(len(chromosome)):
        position_of[chromosome[position]] = position
    for position in range(len(chromosome)):
        step = signed(chromosome[position])
        while not tables.steps[step].first and position_of[step - 1] > position:
            later = position_of[step - 1]
            chromosome[position], chromosome[later] = step - 1, step
            position_of[step - 1], position_of[step] = position, later
            step -= 1


@kernel
def breed(
    tables: Tables,
    parents: Array,
    children: Array,
    crossover: float,
    mutation: float,
    random: Array,
    scratch: Array,
) -> None:
    """Each two parents in a row have two children. `scratch` is two chromosomes long."""
    mask, notes = scratch[0], scratch[1]
    for pair in range(0, len(parents), 2):
        share = 0.5 if uniform(random) < crossover else 0.0
        for position in range(len(mask)):
            mask[position] = uniform(random) < share
        for own in (pair, pair + 1):
            uniform_crossover(parents[own], parents[own ^ 1], mask, children[own], notes)
            if uniform(random) < mutation:
                swap_mutation(children[own], random)
            recover(tables, children[own], notes)

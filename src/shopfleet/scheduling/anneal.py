"""The local search: annealing at a cut that sweeps along the order."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.scheduling.graph import (
    AT,
    FREE,
    TAIL,
    WANTS,
    Cut,
    drop_tails,
    final_cost,
    new_cut,
    new_events,
    reset,
    run_backward,
    run_forward,
)
from shopfleet.scheduling.instance import Genes, Tables
from shopfleet.scheduling.jit import Array, inlined, kernel, larger, uniform
from shopfleet.scheduling.moves import NONE, Draft, exchange_genes, new_draft, propose

CRITICAL_TRIES = 3
"""Moves tried for an event on a critical path, where any other gets one."""


class Workspace(NamedTuple):
    events: Array
    cut: Cut
    trial: Cut
    draft: Draft


def new_workspace(tables: Tables) -> Workspace:
    return Workspace(new_events(tables), new_cut(tables), new_cut(tables), new_draft(tables))


@inlined
def copy_cut(source: Cut, target: Cut) -> None:
    for row in range(2):
        for resource in range(source.times.shape[1]):
            target.times[row, resource] = source.times[row, resource]
        for resource in range(source.times.shape[1]):
            target.places[row, resource] = source.places[row, resource]


@inlined
def copy_range(source: Array, target: Array, low: int, high: int) -> None:
    for position in range(low, high):
        target[np.uint32(position)] = source[np.uint32(position)]


@inlined
def sort_by_time(tables: Tables, events: Array, order: Array, lateness: float) -> None:
    """Order the same graph by a time between each event's earliest and latest start.

    Events that are close in time then lie close in the order, where moves can reach both.
    """
    for position in range(tables.carried, len(order)):
        number = order[position]
        event = events[number]
        event.start = np.floor((1 - lateness) * event.start) - np.floor(lateness * event.tail)
        while position > tables.carried and events[order[position - 1]].start > event.start:
            order[position] = order[position - 1]
            position -= 1
        order[position] = number


@inlined
def longest_path(tables: Tables, cut: Cut) -> tuple[float, float]:
    """The makespan, and the empty driving that crosses the cut."""
    longest = driving = 0.0
    for resource in range(tables.first_vehicle):
        longest = larger(longest, cut.times[FREE, resource] + cut.times[TAIL, resource])
    for resource in range(tables.first_vehicle, len(tables.resources)):
        vehicle = np.uint32(resource)
        empty = tables.travel[cut.places[AT, vehicle], cut.places[WANTS, vehicle]]
        longest = larger(longest, cut.times[FREE, vehicle] + empty + cut.times[TAIL, vehicle])
        driving += empty
    return longest, driving


@inlined
def swap_if_shorter(tables: Tables, cut: Cut, first: int, second: int) -> bool:
    """Let two vehicles exchange all their trips after the cut, if that ends sooner."""
    times, places, travel = cut.times, cut.places, tables.travel
    kept = swapped = -np.inf
    for this, that in ((first, second), (second, first)):
        free, place = times[FREE, this], places[AT, this]
        kept = larger(kept, free + travel[place, places[WANTS, this]] + times[TAIL, this])
        swapped = larger(swapped, free + travel[place, places[WANTS, that]] + times[TAIL, that])
    if swapped >= kept:
        return False
    times[TAIL, first], times[TAIL, second] = times[TAIL, second], times[TAIL, first]
    places[WANTS, first], places[WANTS, second] = places[WANTS, second], places[WANTS, first]
    return True


@inlined
def swap_later_trips(genes: Genes, events: Array, low: int, first: int, second: int) -> None:
    for position in range(low, len(events)):
        number = genes.order[position]
        vehicle = genes.vehicle[number >> 1]
        if number & 1 == 0 and (vehicle == first or vehicle == second):
            genes.vehicle[number >> 1] = first + second - vehicle
            if events[number].resource == vehicle:
                events[number].resource = first + second - vehicle


@kernel
def sweep(
    tables: Tables,
    genes: Genes,
    best: Genes,
    work: Workspace,
    random: Array,
    temperature: float,
    driving_cost: float,
    record: float,
    evaluations: int,
) -> float:
    """Try so many moves on the genes, which `decode` has expressed in `work.events`.

    Whatever costs less than `record` is copied to `best`. Returns the new record.
    """
    events, cut, trial, draft = work
    order, size, zero = genes.order, len(events), np.int64(0)
    while evaluations > 0:
        evaluations -= 1
        reset(tables, cut)
        driving = run_forward(tables, events, cut, order, zero, size)
        cost, makespan = final_cost(tables, cut)
        energy = cost + driving_cost * driving
        for again in range(2):
            reset(tables, cut)
            run_backward(tables, events, cut, order, zero, size, np.float64(0))
            if not again:
                sort_by_time(tables, events, order, uniform(random))
        driven = 0.0
        for low in range(size):
            event = events[order[low]]
            head = larger(
                cut.times[FREE, event.job],
                cut.times[FREE, event.resource]
                + tables.travel[cut.places[AT, event.resource], event.origin],
            )
            for _ in range(
                min(evaluations, CRITICAL_TRIES if head + event.tail >= makespan else 1)
            ):
                vehicle = np.int64(events[order[low]].resource)
                high, changes, partner = propose(tables, genes, events, cut, draft, low, random)
                if high == low:
                    continue
                evaluations -= 1
                copy_cut(cut, trial)
                drop_tails(events, trial, order, low, high)
                exchange_genes(tables, genes, events, draft.changes, changes)
                driving = driven + run_forward(tables, events, trial, draft.order, low, high)
                after = events[order[high - 1]].driving_after
                swapped = False
                if tables.plain:
                    swapped = partner != NONE and swap_if_shorter(tables, trial, vehicle, partner)
                    cost, crossing = longest_path(tables, trial)
                    length, driving = cost, driving + crossing + after
                else:
                    driving += run_forward(tables, events, trial, order, high, size)
                    cost, length = final_cost(tables, trial)
                rise = cost + driving_cost * driving - energy
                if rise > 0 and (
                    rise > 12 * temperature or uniform(random) > math.exp(-rise / temperature)
                ):
                    exchange_genes(tables, genes, events, draft.changes, changes)
                    continue
                energy, makespan = energy + rise, length
                copy_range(draft.order, order, low, high)
                if swapped:
                    swap_later_trips(genes, events, high, vehicle, partner)
                run_backward(tables, events, trial, order, low, high, after)
                for resource in range(len(tables.resources)):
                    cut.times[TAIL, resource] = trial.times[TAIL, resource]
                    cut.places[WANTS, resource] = trial.places[WANTS, resource]
                if cost < record:
                    record = cost
                    copy_range(order, best.order, zero, size)
                    copy_range(genes.option, best.option, zero, size // 2)
                    copy_range(genes.vehicle, best.vehicle, zero, size // 2)
            drop_tails(events, cut, order, low, low + 1)
            driven += run_forward(tables, events, cut, order, low, low + 1)
    return record

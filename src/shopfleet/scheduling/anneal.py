"""The local search: annealing at a cut that sweeps along the order."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.scheduling.changes import exchange, run_dispatching
from shopfleet.scheduling.graph import (
    AT,
    FREE,
    TAIL,
    WANTS,
    Cut,
    drop_tails,
    final_cost,
    new_cut,
    reset,
    run_backward,
    run_forward,
)
from shopfleet.scheduling.instance import Genes, Tables
from shopfleet.scheduling.jit import Array, inlined, kernel, larger, signed, uniform, unsigned
from shopfleet.scheduling.moves import Move, propose
from shopfleet.scheduling.windows import Draft, new_draft

TIE_BREAK = 1e-7
"""Of two plans that cost the same, the one that drives less is the record."""


class Workspace(NamedTuple):
    events: Array
    cut: Cut
    trial: Cut
    draft: Draft


def new_workspace(tables: Tables, events: Array) -> Workspace:
    return Workspace(events, new_cut(tables), new_cut(tables), new_draft(tables))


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
        target[unsigned(position)] = source[unsigned(position)]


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
        vehicle = unsigned(resource)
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
        if number & 1 == 0 and (vehicle == first) | (vehicle == second):
            genes.vehicle[number >> 1] = first + second - vehicle
            if events[number].resource == vehicle:
                events[number].resource = first + second - vehicle


@inlined
def rewind(
    tables: Tables, work: Workspace, order: Array, random: Array
) -> tuple[float, float, float]:
    """Put the cut before the first event. Returns the cost, the makespan and the driving."""
    events, cut, zero = work.events, work.cut, signed(0)
    reset(tables, cut)
    driving = run_forward(tables, events, cut, order, zero, len(order))
    cost, makespan = final_cost(tables, cut)
    for is_sorted in range(2):
        reset(tables, cut)
        run_backward(tables, events, cut, order, zero, len(order), np.float64(0))
        if not is_sorted:
            sort_by_time(tables, events, order, uniform(random))
    for position in range(len(order)):
        work.draft.clock[position] = events[order[position]].start
    return cost, makespan, driving


@inlined
def tries(tables: Tables, cut: Cut, events: Array, number: int, makespan: float) -> float:
    """How many moves the event at the cut deserves: most if it is on a critical path."""
    event = events[number]
    empty = tables.travel[cut.places[AT, event.resource], event.origin]
    start = larger(cut.times[FREE, event.job], cut.times[FREE, event.resource] + empty)
    if number & 1 == 0:
        return 3.0 if start + event.tail >= makespan else 2.0
    if start + event.duration + event.resource_tail >= makespan:
        return 3.0
    return 0.1 if tables.plain else 0.5


@inlined
def evaluate(
    tables: Tables, genes: Genes, work: Workspace, low: int, move: Move
) -> tuple[float, float, float, int, bool]:
    """Apply a move's genes, and time its window on the trial cut.

    Returns the cost, the makespan, the driving from `low` on, the length of the log, and whether
    the move's two vehicles exchange their later trips.
    """
    events, cut, trial, draft = work
    high, changes, (first, second) = move.high, move.changes, move.vehicles
    copy_cut(cut, trial)
    drop_tails(events, trial, genes.order, low, high)
    exchange(tables, genes, events, draft.changes, changes)
    if move.dispatch:
        driving, changes = run_dispatching(
            tables, genes, events, trial, draft, (low, high), changes
        )
    else:
        driving = run_forward(tables, events, trial, draft.order, low, high)
    if not tables.plain:
        driving += run_forward(tables, events, trial, genes.order, high, len(events))
        cost, makespan = final_cost(tables, trial)
        return cost, makespan, driving, changes, False
    swapped = first != second and swap_if_shorter(tables, trial, first, second)
    makespan, crossing = longest_path(tables, trial)
    driving += crossing + events[genes.order[high - 1]].driving_after
    return makespan, makespan, driving, changes, swapped


@inlined
def accept(tables: Tables, genes: Genes, work: Workspace, low: int, high: int) -> None:
    events, cut, trial, draft = work
    after = events[genes.order[high - 1]].driving_after
    copy_range(draft.order, genes.order, low, high)
    run_backward(tables, events, trial, genes.order, low, high, after)
    for resource in range(len(tables.resources)):
        cut.times[TAIL, resource] = trial.times[TAIL, resource]
        cut.places[WANTS, resource] = trial.places[WANTS, resource]


@inlined
def copy_genes(source: Genes, target: Genes) -> None:
    zero = signed(0)
    copy_range(source.order, target.order, zero, len(source.order))
    copy_range(source.option, target.option, zero, len(source.option))
    copy_range(source.vehicle, target.vehicle, zero, len(source.vehicle))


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
    resume: int,
    evaluations: int,
) -> tuple[float, int]:
    """Try so many moves on the genes, which `work.events` must express, from position `resume`.

    Whatever costs less than `record` is copied to `best`. Returns the record and where to resume.
    """
    events, order = work.events, genes.order
    tolerance = 12 * max(1.0, tables.fleet / 2) * temperature
    while evaluations > 0:
        cost, makespan, driving = rewind(tables, work, order, random)
        energy, driven, evaluations = cost + driving_cost * driving, 0.0, evaluations - 1
        for low in range(len(order)):
            deserved = tries(tables, work.cut, events, signed(order[low]), makespan)
            for _ in range(int(deserved + uniform(random)) if low >= resume else 0):
                if evaluations <= 0:
                    return record, low
                move = propose(tables, genes, events, work.cut, work.draft, low, tolerance, random)
                if move.high == low:
                    continue
                evaluations -= 1
                cost, length, driving, changes, swapped = evaluate(tables, genes, work, low, move)
                driving += driven
                rise = cost + driving_cost * driving - energy
                if rise > 0 and (
                    rise > 12 * temperature or uniform(random) > math.exp(-rise / temperature)
                ):
                    exchange(tables, genes, events, work.draft.changes, changes)
                    continue
                energy, makespan = energy + rise, length
                if swapped:
                    swap_later_trips(genes, events, move.high, move.vehicles[0], move.vehicles[1])
                accept(tables, genes, work, low, move.high)
                if cost + TIE_BREAK * driving < record:
                    record = cost + TIE_BREAK * driving
                    copy_genes(genes, best)
            drop_tails(events, work.cut, order, low, low + 1)
            driven += run_forward(tables, events, work.cut, order, low, low + 1)
        resume = 0
    return record, resume


@kernel
def redispatch(tables: Tables, genes: Genes, work: Workspace) -> None:
    """Choose every vehicle anew. `work.events` must express the genes."""
    zero, size = signed(0), len(genes.order)
    reset(tables, work.cut)
    copy_range(genes.order, work.draft.order, zero, size)
    run_dispatching(tables, genes, work.events, work.cut, work.draft, (zero, size), zero)

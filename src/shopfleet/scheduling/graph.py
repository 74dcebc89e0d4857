"""Timing on the machine-and-vehicle graph.

An order of events fixes the sequence of every job, machine and vehicle. A cut through the order
knows when each resource is free of the events before it, and the longest path through those
after it. So a change next to the cut is timed exactly without a look at the rest.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.scheduling.instance import NEVER, NOWHERE, Genes, Solution, Tables, record
from shopfleet.scheduling.jit import Array, inlined, kernel, larger, signed, unsigned

EVENT = record(
    duration="f8",
    start="f8",
    tail="f8",  # the longest path from its start
    job_tail="f8",  # this and the next three: the cut just after the event
    resource_tail="f8",
    driving_after="f8",
    resource_wants="u4",
    job="u4",
    resource="u4",  # its own job where it needs no machine or vehicle
    origin="u4",
    destination="u4",
)
UNUSED = -1e3 * NEVER
"""The tail of a machine or vehicle with nothing more to do."""

FREE, TAIL = 0, 1
AT, WANTS = 0, 1


class Cut(NamedTuple):
    times: Array
    """Rows FREE and TAIL, by resource."""
    places: Array
    """Rows AT (where its last event ended) and WANTS (where its next begins)."""


def new_cut(tables: Tables) -> Cut:
    shape = 2, len(tables.resources)
    return Cut(np.zeros(shape), np.zeros(shape, np.uint32))


def new_events(tables: Tables) -> Array:
    return np.zeros(2 * len(tables.steps), EVENT)


@inlined
def express(tables: Tables, genes: Genes, events: Array, step: int) -> None:
    """Fill in a step's two events from its genes."""
    facts, option = tables.steps[step], tables.options[genes.option[step]]
    trip, operation = events[2 * step], events[2 * step + 1]
    trip.job = operation.job = facts.job
    operation.resource, operation.duration = option.resource, option.duration
    if facts.first:
        origin = tables.resources[facts.job].place
    else:
        origin = tables.options[genes.option[step - 1]].station
    trip.resource, trip.destination = genes.vehicle[step], option.station
    if facts.carried:
        trip.origin = NOWHERE
        origin = tables.resources[trip.resource].place
        trip.duration = tables.travel[origin, option.station] + tables.unload_time
    elif origin != option.station:
        trip.origin = origin
        handling = tables.load_time + tables.unload_time
        trip.duration = tables.travel[origin, option.station] + handling
    else:
        trip.resource, trip.duration = facts.job, 0.0
        trip.origin = trip.destination = NOWHERE


@inlined
def clear_of_busy(tables: Tables, resource: int, start: float, duration: float) -> float:
    facts = tables.resources[resource]
    for window in range(facts.first_busy, facts.end_busy):
        if start < tables.busy[window, 1] and start + duration > tables.busy[window, 0]:
            start = tables.busy[window, 1]
    return start


@inlined
def run_forward(
    tables: Tables, events: Array, cut: Cut, order: Array, low: int, high: int
) -> float:
    """Time these events as early as can be. Returns what the vehicles drive for them."""
    times, places, driving = cut.times, cut.places, 0.0
    for position in range(low, high):
        event = events[order[unsigned(position)]]
        job, resource = event.job, event.resource
        empty = tables.travel[places[AT, resource], event.origin]
        start = larger(times[FREE, job], times[FREE, resource] + empty)
        if len(tables.busy):
            start = clear_of_busy(tables, resource, start, event.duration)
        event.start = start
        times[FREE, job] = times[FREE, resource] = start + event.duration
        places[AT, resource] = event.destination
        driving += empty + event.duration * (resource >= tables.first_vehicle)
    return driving


@inlined
def run_backward(
    tables: Tables, events: Array, cut: Cut, order: Array, low: int, high: int, driving: float
) -> float:
    """Move the cut's tails back over these events, which remember what they replace."""
    times, places = cut.times, cut.places
    for position in range(high - 1, low - 1, -1):
        event = events[order[unsigned(position)]]
        job, resource = event.job, event.resource
        event.job_tail, event.resource_tail = times[TAIL, job], times[TAIL, resource]
        event.resource_wants, event.driving_after = places[WANTS, resource], driving
        empty = tables.travel[event.destination, event.resource_wants]
        event.tail = event.duration + larger(event.job_tail, event.resource_tail + empty)
        times[TAIL, job] = times[TAIL, resource] = event.tail
        places[WANTS, resource] = event.origin
        driving += empty + event.duration * (resource >= tables.first_vehicle)
    return driving


@inlined
def drop_tails(events: Array, cut: Cut, order: Array, low: int, high: int) -> None:
    """Undo `run_backward` for these events."""
    for position in range(low, high):
        event = events[order[unsigned(position)]]
        cut.times[TAIL, event.job] = event.job_tail
        cut.times[TAIL, event.resource] = event.resource_tail
        cut.places[WANTS, event.resource] = event.resource_wants


@inlined
def reset(tables: Tables, cut: Cut) -> None:
    """Nothing before the cut, and nothing after it."""
    for resource in range(len(tables.resources)):
        facts = tables.resources[resource]
        cut.times[FREE, resource] = facts.ready
        cut.times[TAIL, resource] = 0.0 if resource < tables.jobs else UNUSED
        cut.places[AT, resource] = facts.place if resource >= tables.first_vehicle else NOWHERE
        cut.places[WANTS, resource] = NOWHERE


@inlined
def final_cost(tables: Tables, cut: Cut) -> tuple[float, float]:
    """The cost and the makespan, once every event is before the cut."""
    makespan = weighted = 0.0
    for job in range(tables.jobs):
        makespan = larger(makespan, cut.times[FREE, job])
        weighted += tables.resources[job].weight * cut.times[FREE, job]
    return makespan + weighted, makespan


@kernel
def decode(tables: Tables, genes: Genes, events: Array, cut: Cut) -> tuple[float, float, float]:
    """Time every event. Returns the cost, the makespan and the time driven."""
    for step in range(len(tables.steps)):
        express(tables, genes, events, step)
    reset(tables, cut)
    driving = run_forward(tables, events, cut, genes.order, signed(0), len(events))
    cost, makespan = final_cost(tables, cut)
    return cost, makespan, driving


class Decoder:
    """For one thread. `events` holds the times of the genes that it saw last."""

    def __init__(self, tables: Tables) -> None:
        self.tables, self.events, self.cut = tables, new_events(tables), new_cut(tables)

    def solution(self, genes: Genes) -> Solution:
        return Solution(genes, *decode(self.tables, genes, self.events, self.cut))

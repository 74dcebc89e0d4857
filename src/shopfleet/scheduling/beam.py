"""Builds plans in time order, keeping the partial plans that have wasted least.

At width 1 it is a dispatching rule, quick enough for thousands of steps. A wide beam finds the
long chains of trips with no empty driving that a short fleet needs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.scheduling.graph import clear_of_busy
from shopfleet.scheduling.instance import NOWHERE, Tables, record
from shopfleet.scheduling.jit import Array, inlined, kernel, larger, signed, unsigned

STATE = record(free="f8", promise="f8", place="u4", step="u4")
"""Of one resource in one partial plan. Only jobs have a promise and a next step."""
NODE = record(score="f8", key="u8")
CHILD = record(score="f8", key="u8", parent="u4", step="u4", option="u4", vehicle="u4")
CHOICE = record(parent="u4", option="u4", vehicle="u4")
DONE = 2**32 - 1


class Guide(NamedTuple):
    """What partial plans are compared by, beside the time that their vehicles have used."""

    promise: Array
    """By option: what is left of the job after it."""
    delay_cost: float
    """For each tick from a pickup to the end of its operation."""
    job_keys: Array
    place_keys: Array
    """Random numbers, whose sum tells partial plans apart."""


class Beam(NamedTuple):
    states: Array
    """By the level's parity, node and resource."""
    nodes: Array
    children: Array
    """A hash table, of a size that is a power of two. Each slot keeps its best."""
    choices: Array
    """By level and node."""


@inlined
def step_times(
    tables: Tables, state: Array, step: int, option: int, vehicle: int
) -> tuple[float, float, float]:
    """The pickup, the dropoff (negative with no trip) and the operation's end."""
    facts, choice = tables.steps[step], tables.options[option]
    part, carrier = state[facts.job], state[vehicle]
    pickup = arrival = part.free
    dropoff = -1.0
    if facts.carried:
        pickup = larger(pickup, carrier.free)
        way = tables.travel[carrier.place, choice.station]
        dropoff = arrival = pickup + way + tables.unload_time
    elif part.place != choice.station:
        pickup = larger(pickup, carrier.free + tables.travel[carrier.place, part.place])
        way = tables.travel[part.place, choice.station]
        dropoff = arrival = pickup + way + tables.load_time + tables.unload_time
    start = larger(arrival, state[choice.resource].free)
    if len(tables.busy):
        start = clear_of_busy(tables, choice.resource, start, choice.duration)
    return pickup, dropoff, start + choice.duration


@inlined
def expand(tables: Tables, guide: Guide, beam: Beam, level: int, parent: int) -> None:
    """Offer every next step, with the vehicle that is free first."""
    state, node = beam.states[level & 1, parent], beam.nodes[parent]
    vehicle, low, high = tables.first_vehicle, 0, tables.jobs
    for other in range(vehicle + 1, vehicle + tables.fleet):
        if state[other].free < state[vehicle].free:
            vehicle = other
    if level < tables.carried:
        vehicle, low, high = signed(tables.resources[level].carrier), level, level + 1
    carrier, mask = state[vehicle], np.uint64(len(beam.children) - 1)
    for job in range(low, high):
        part = state[unsigned(job)]
        if part.step == DONE:
            continue
        facts = tables.steps[part.step]
        for option in range(facts.first_option, facts.end_option):
            pickup, dropoff, end = step_times(
                tables, state, part.step, unsigned(option), unsigned(vehicle)
            )
            score = node.score + guide.promise[option] - part.promise
            score += guide.delay_cost * (end - pickup)
            station = tables.options[option].station
            moved = guide.place_keys[station] - guide.place_keys[part.place]
            key = node.key + guide.job_keys[job] * (moved + guide.place_keys[NOWHERE])
            if dropoff >= 0:
                score += dropoff - carrier.free
                key += guide.place_keys[station] - guide.place_keys[carrier.place]
            child = beam.children[(key >> np.uint64(32)) & mask]
            if score < child.score:
                child.score, child.key, child.parent = score, key, parent
                child.step, child.option, child.vehicle = part.step, option, vehicle


@inlined
def cutoff(children: Array, width: int) -> float:
    """About the score below which `width` children lie."""
    low, high = np.inf, -np.inf
    for child in children:
        if child.score < np.inf:
            low, high = -larger(-low, -child.score), larger(high, child.score)
    for _ in range(12):
        middle, count = (low + high) / 2, 0
        for child in children:
            count += child.score <= middle
        low, high = (middle, high) if count <= width else (low, middle)
    return low


@inlined
def soonest_vehicle(tables: Tables, state: Array, job: int) -> int:
    """The one that can pick the part up first; of equals, the one that idles least."""
    best, least = 0, np.inf
    for vehicle in range(tables.first_vehicle, tables.first_vehicle + tables.fleet):
        arrival = state[vehicle].free + tables.travel[state[vehicle].place, state[job].place]
        cost = larger(arrival, state[job].free) - 0.5 * state[vehicle].free
        if cost < least:
            best, least = vehicle, cost
    return best


@inlined
def adopt(tables: Tables, guide: Guide, beam: Beam, level: int, slot: int, node: int) -> None:
    """Make a child a node of the next level."""
    child = beam.children[slot]
    before, state = beam.states[level & 1, child.parent], beam.states[1 - (level & 1), node]
    for resource in range(len(state)):
        old, new = before[resource], state[resource]
        new.free, new.promise, new.place, new.step = old.free, old.promise, old.place, old.step
    facts, option = tables.steps[child.step], tables.options[child.option]
    if len(beam.nodes) == 1 and not facts.carried:
        child.vehicle = soonest_vehicle(tables, state, facts.job)
    _, dropoff, end = step_times(tables, state, child.step, child.option, child.vehicle)
    if dropoff >= 0:
        state[child.vehicle].free, state[child.vehicle].place = dropoff, option.station
    part = state[facts.job]
    part.free = state[option.resource].free = end
    part.place, part.promise = option.station, guide.promise[child.option]
    part.step = DONE if facts.last else child.step + 1
    beam.nodes[node].score, beam.nodes[node].key = child.score, child.key
    choice = beam.choices[level, node]
    choice.parent, choice.option, choice.vehicle = child.parent, child.option, child.vehicle


@kernel
def grow(tables: Tables, guide: Guide, beam: Beam, low: int, high: int, count: int) -> int:
    """Add the levels from `low` to `high` to `count` nodes. Returns how many there are then."""
    for level in range(low, high):
        for child in beam.children:
            child.score = np.inf
        for parent in range(count):
            expand(tables, guide, beam, level, parent)
        limit, count = cutoff(beam.children, len(beam.nodes)), signed(0)
        for slot in range(len(beam.children)):
            if beam.children[slot].score <= limit and count < len(beam.nodes):
                adopt(tables, guide, beam, level, slot, count)
                count += 1
    return count

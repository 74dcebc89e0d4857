"""Picks a move for the event at the cut. Each rewrites a window of the order that begins there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.scheduling.changes import (
    added_carrying,
    change_machines,
    change_vehicles,
    swap_machines,
)
from shopfleet.scheduling.graph import AT, FREE, Cut
from shopfleet.scheduling.instance import Genes, Tables
from shopfleet.scheduling.jit import Array, below, inlined, signed, uniform, unsigned
from shopfleet.scheduling.windows import NONE, Draft, overtake, regroup, trade

SMALL_FLEET = 3
"""Beyond this, choosing a window's vehicles anew is slower and spoils more, so it is rarer."""


class Move(NamedTuple):
    high: int
    """The end of its window, which is empty if there is no move."""
    changes: int
    """The length of its log."""
    dispatch: bool
    """Whether the window's vehicles are to be chosen anew."""
    vehicles: tuple[int, int]
    """Two that may exchange all their trips after the window, unless they are the same."""


@inlined
def few(random: Array, go_on: float) -> int:
    """0, 1, 2 and so on, each `go_on` times as likely as the one before."""
    count, draw, limit = 0, uniform(random), go_on
    while draw < limit:
        count, limit = count + 1, limit * go_on
    return count


@inlined
def position_of(order: Array, low: int, event: int) -> int:
    while order[unsigned(low)] != event:
        low += 1
    return low


@inlined
def next_on(events: Array, order: Array, low: int, first: int, last: int, skip: int) -> int:
    """The position of a later event on a resource from `first` to `last`, past `skip` such."""
    found = low
    for position in range(low + 1, len(order)):
        resource = events[order[unsigned(position)]].resource
        hit = (first <= resource) & (resource <= last)
        found, skip = position if hit else found, skip - hit
        if skip < 0:
            break
    return found


@inlined
def nearest_vehicle(tables: Tables, cut: Cut, place: int, other_than: int, random: Array) -> int:
    """Of a few other vehicles, the one that can be at the place first."""
    best, soonest = other_than, np.inf
    for _ in range(min(tables.fleet - 1, 1 + tables.fleet // 3)):
        vehicle = tables.first_vehicle + below(random, tables.fleet - 1)
        vehicle += vehicle >= other_than
        arrival = cut.times[FREE, vehicle] + tables.travel[cut.places[AT, vehicle], place]
        if arrival < soonest:
            best, soonest = vehicle, arrival
    return best


@inlined
def some_pair(tables: Tables, random: Array) -> tuple[int, int]:
    first = below(random, tables.fleet)
    second = (first + 1 + below(random, tables.fleet - 1)) % tables.fleet
    return tables.first_vehicle + first, tables.first_vehicle + second


@inlined
def with_followers(tables: Tables, order: Array, position: int, count: int) -> int:
    """The position of the event that comes `count` later in the same job, or of its last."""
    number = signed(order[position])
    for _ in range(count):
        number += number & 1 == 0 or not tables.steps[number >> 1].last
    return position_of(order, position, number)


@inlined
def machine_move(
    tables: Tables, genes: Genes, changes: Array, low: int, tolerance: float, random: Array
) -> tuple[int, int]:
    """Another machine for the step at the cut. Returns the window's end and the log's length."""
    last, count = change_machines(tables, genes, changes, signed(genes.order[low]) >> 1, random)
    if uniform(random) < 0.25:
        return swap_machines(tables, genes, changes, low, 2 + few(random, 0.6))
    if added_carrying(tables, genes, changes, count) > tolerance * uniform(random):
        return low, count
    return position_of(genes.order, low, last) + 1, count


@inlined
def pick_target(tables: Tables, events: Array, order: Array, low: int, random: Array) -> int:
    """The position of a later operation on the same machine, or of a later trip."""
    first = last = signed(events[order[low]].resource)
    is_trip = first >= tables.first_vehicle
    if is_trip and uniform(random) < 0.7:
        first, last = tables.first_vehicle, tables.first_vehicle + tables.fleet - 1
    return next_on(events, order, low, first, last, few(random, 0.8 if is_trip else 0.2))


@inlined
def propose(
    tables: Tables,
    genes: Genes,
    events: Array,
    cut: Cut,
    draft: Draft,
    low: int,
    tolerance: float,
    random: Array,
) -> Move:
    """`tolerance` is how much more carrying a change of machines may bring, at most."""
    order, number = genes.order, signed(genes.order[low])
    event, facts = events[number], tables.steps[number >> 1]
    job, resource = signed(event.job), signed(event.resource)
    is_trip = resource >= tables.first_vehicle and low >= tables.carried
    flexible = number & 1 == 0 and facts.end_option - facts.first_option > 1
    chance = 0.6 * min(1.0, SMALL_FLEET / tables.fleet) ** 2
    dispatch = tables.fleet > 1 and uniform(random) < chance
    pair = some_pair(tables, random) if dispatch else (resource, resource)
    early = late = signed(NONE)
    partner, count, kind = resource, signed(0), uniform(random)

    if flexible and (not is_trip or uniform(random) < 0.35):
        high, count = machine_move(tables, genes, draft.changes, low, tolerance, random)
        if low >= tables.carried:
            early, late = job if kind < 0.15 else NONE, job if kind > 0.85 else NONE
    elif resource < tables.jobs or low < tables.carried:
        high = low
    elif is_trip and tables.fleet > 1 and uniform(random) < 0.15:
        partner = nearest_vehicle(tables, cut, signed(event.origin), resource, random)
        high, dispatch = low + 1, False
        if kind < 0.6:
            high = next_on(events, order, low, partner, partner, few(random, 0.5)) + 1
    else:
        target = pick_target(tables, events, order, low, random)
        other, draw = events[order[target]], uniform(random)
        if other.job == job:
            return Move(low, count, dispatch, pair)
        if not is_trip and draw < 0.6:
            high = overtake(tables, events, order, draft, low, target, few(random, 0.3))
            return Move(high, count, dispatch, pair)
        if is_trip and draw < (0.4 if facts.first else 0.08):
            length = 1 + few(random, 0.88)
            high = with_followers(tables, order, low, length) + 1
            high = max(high, with_followers(tables, order, target, length) + 1)
            trade(events, order, draft.order, low, high, job, signed(other.job))
            return Move(high, count, dispatch or tables.fleet <= SMALL_FLEET, pair)
        early, late = signed(other.job) if kind < 0.6 else NONE, job if kind > 0.4 else NONE
        high = with_followers(tables, order, target, few(random, 0.45) if early != NONE else 0) + 1
        if is_trip and not dispatch and uniform(random) < 0.8:
            partner = signed(other.resource)

    if partner != resource:
        pair = resource, partner
        count = change_vehicles(genes, events, draft.changes, (low, high), (early, late), pair)
    regroup(events, order, draft.order, low, high, early, late)
    return Move(high, count, dispatch, pair)

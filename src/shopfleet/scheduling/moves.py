"""The moves of the local search. Each rewrites a window of the order that begins at the cut."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.scheduling.graph import AT, FREE, Cut, express
from shopfleet.scheduling.instance import Genes, Tables
from shopfleet.scheduling.jit import Array, below, inlined, uniform

NONE = -1


class Draft(NamedTuple):
    """A move that is being tried."""

    order: Array
    """The new window, at its own positions."""
    changes: Array
    """Rows of (step, option, vehicle): the genes that it sets."""


def new_draft(tables: Tables) -> Draft:
    steps = len(tables.steps)
    return Draft(np.zeros(2 * steps, np.uint32), np.zeros((steps + 1, 3), np.uint32))


@inlined
def exchange_genes(tables: Tables, genes: Genes, events: Array, changes: Array, count: int) -> None:
    """Apply the changes, which then hold the old genes: a second call takes them back."""
    for row in range(count):
        step = changes[row, 0]
        genes.option[step], changes[row, 1] = changes[row, 1], genes.option[step]
        genes.vehicle[step], changes[row, 2] = changes[row, 2], genes.vehicle[step]
        express(tables, genes, events, np.int64(step))


@inlined
def note(changes: Array, row: int, step: int, option: int, vehicle: int) -> int:
    changes[row, 0], changes[row, 1], changes[row, 2] = step, option, vehicle
    return row + 1


@inlined
def next_on(events: Array, order: Array, low: int, first: int, last: int, skip: int) -> int:
    """The position of a later event on a resource from `first` to `last`, past `skip` such."""
    found = low
    for position in range(low + 1, len(order)):
        if first <= events[order[np.uint32(position)]].resource <= last:
            found = position
            skip -= 1
            if skip < 0:
                break
    return found


@inlined
def position_of(order: Array, low: int, event: int) -> int:
    while order[np.uint32(low)] != event:
        low += 1
    return low


@inlined
def few(random: Array, go_on: float) -> int:
    """0, 1, 2 and so on, each `go_on` times as likely as the one before."""
    count, draw = 0, uniform(random)
    limit = go_on
    while draw < limit:
        count, limit = count + 1, limit * go_on
    return count


@inlined
def regroup(
    events: Array, order: Array, window: Array, low: int, high: int, early: int, late: int
) -> None:
    """Write the window with one job's events first and another's last."""
    size = low
    if early != NONE:
        for position in range(low, high):
            event = order[np.uint32(position)]
            window[np.uint32(size)] = event
            size += events[event].job == early
    for position in range(low, high):
        event = order[np.uint32(position)]
        if events[event].job != early and events[event].job != late:
            window[np.uint32(size)] = event
            size += 1
    position = low
    while size < high:
        event = order[np.uint32(position)]
        window[np.uint32(size)] = event
        size += events[event].job == late
        position += 1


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
def change_machine(
    tables: Tables, genes: Genes, changes: Array, low: int, random: Array
) -> tuple[int, int]:
    """Give the step at the cut another machine, and maybe the steps after it too.

    Returns the end of the window and the number of changes.
    """
    step = np.int64(genes.order[low] >> 1)
    facts = tables.steps[step]
    option = facts.first_option + below(random, np.int64(facts.end_option - facts.first_option) - 1)
    option += option >= genes.option[step]
    count = np.int64(0)
    while True:
        vehicle = np.int64(genes.vehicle[step])
        if not tables.steps[step].carried and uniform(random) < 0.25:
            vehicle = tables.first_vehicle + below(random, tables.fleet)
        count = note(changes, count, step, option, vehicle)
        if tables.steps[step].last:
            return position_of(genes.order, low, 2 * step + 1) + 1, count
        station, step = tables.options[option].station, step + 1
        facts, option = tables.steps[step], np.int64(genes.option[step])
        draw = uniform(random)
        if draw < 0.15:
            option = facts.first_option + below(
                random, np.int64(facts.end_option - facts.first_option)
            )
        elif draw < 0.7:
            for other in range(facts.first_option, facts.end_option):
                if tables.options[other].station == station:
                    option = np.int64(other)
        if option == genes.option[step]:
            count = note(changes, count, step, option, np.int64(genes.vehicle[step]))
            return position_of(genes.order, low, 2 * step) + 1, count


@inlined
def reassign(
    genes: Genes, events: Array, changes: Array, low: int, high: int,
    early: int, late: int, first: int, second: int,
) -> int:  # fmt: skip
    """Give the early job's trips to the first vehicle and the late job's to the second.

    With neither job, the two vehicles exchange their trips.
    """
    count = np.int64(0)
    for position in range(low, high):
        event = np.int64(genes.order[np.uint32(position)])
        step, job = event >> 1, events[event].job
        old = new = np.int64(genes.vehicle[step])
        if early == NONE and late == NONE:
            new = second if old == first else first if old == second else old
        else:
            new = first if job == early else second if job == late else old
        if new != old and event & 1 == 0:
            count = note(changes, count, step, np.int64(genes.option[step]), new)
    return count


@inlined
def propose(
    tables: Tables, genes: Genes, events: Array, cut: Cut, draft: Draft, low: int, random: Array
) -> tuple[int, int, int]:
    """Draft a move of the event at the cut.

    Returns the end of the window (`low` if there is no move), the number of changes, and a
    vehicle that may swap its later trips with this event's.
    """
    order, number = genes.order, np.int64(genes.order[low])
    event, facts = events[number], tables.steps[number >> 1]
    job, resource = np.int64(event.job), np.int64(event.resource)
    is_trip = resource >= tables.first_vehicle and not facts.carried
    flexible = number & 1 == 0 and facts.end_option - facts.first_option > 1
    early = late = partner = np.int64(NONE)
    count, kind = np.int64(0), uniform(random)
    if flexible and (not is_trip or uniform(random) < 0.3):
        high, count = change_machine(tables, genes, draft.changes, low, random)
        if kind < 0.15 and not facts.carried:
            early = job
        elif kind < 0.3 and not facts.carried:
            late = job
    elif resource < tables.jobs or (facts.carried and number & 1 == 0):
        return low, count, partner
    elif is_trip and kind < 0.15 and tables.fleet > 1:
        partner = nearest_vehicle(tables, cut, np.int64(event.origin), resource, random)
        high = low + 1
        if kind < 0.1:
            high += next_on(events, order, low, partner, partner, few(random, 0.5)) - low
        count = reassign(genes, events, draft.changes, low, high, early, late, resource, partner)
    else:
        first = last = resource
        if is_trip and uniform(random) < 0.7:
            first, last = tables.first_vehicle, tables.first_vehicle + tables.fleet - 1
        high = next_on(events, order, low, first, last, few(random, 0.7 if is_trip else 0.3))
        target = np.int64(order[high])
        other, vehicle = np.int64(events[target].job), np.int64(events[target].resource)
        if other == job:
            return low, count, partner
        kind = uniform(random)
        early, late = other if kind < 0.65 else NONE, job if kind > 0.35 else NONE
        if early != NONE:
            for _ in range(few(random, 0.4)):
                if target & 1 == 0 or not tables.steps[target >> 1].last:
                    target += 1
            high = position_of(order, high, target)
        high += 1
        if is_trip and tables.fleet > 1:
            if uniform(random) < 0.8:
                count = reassign(
                    genes, events, draft.changes, low, high, early, late, resource, vehicle
                )
            partner = vehicle if vehicle != resource else NONE
    regroup(events, order, draft.order, low, high, early, late)
    return high, count, partner

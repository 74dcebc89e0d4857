"""Ways to rewrite a window of the order. Each keeps every job's events in their own order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.scheduling.instance import Tables
from shopfleet.scheduling.jit import Array, inlined, signed, unsigned

NONE = -1


class Draft(NamedTuple):
    """A move that is being tried."""

    order: Array
    """The new window, at its own positions."""
    changes: Array
    """Rows of (step, option, vehicle): the genes from before the move."""
    clock: Array
    """By position: about when its event happens. It never falls."""
    times: Array
    """The same for the new window."""


def new_draft(tables: Tables) -> Draft:
    events = 2 * len(tables.steps)
    changes = np.zeros((events, 3), np.uint32)
    return Draft(np.zeros(events, np.uint32), changes, np.zeros(events), np.zeros(events))


@inlined
def regroup(
    events: Array, order: Array, window: Array, low: int, high: int, early: int, late: int
) -> None:
    """One job's events go first and another's last."""
    size = low
    if early != NONE:
        for position in range(low, high):
            number = window[unsigned(size)] = order[unsigned(position)]
            size += events[number].job == early
    position = low
    while size < high and position < high:
        number = window[unsigned(size)] = order[unsigned(position)]
        size += (events[number].job != early) & (events[number].job != late)
        position += 1
    position = low
    while size < high:
        number = window[unsigned(size)] = order[unsigned(position)]
        size += events[number].job == late
        position += 1


@inlined
def trade(
    events: Array, order: Array, window: Array, low: int, high: int, one: int, two: int
) -> None:
    """Two jobs take each other's positions, as far as their events go."""
    next_one = next_two = left_one = left_two = signed(0)
    for position in range(high - 1, low - 1, -1):
        number = signed(order[unsigned(position)])
        if events[number].job == one:
            next_one, left_one = number, left_one + 1
        elif events[number].job == two:
            next_two, left_two = number, left_two + 1
    for position in range(low, high):
        number = signed(order[unsigned(position)])
        job = events[number].job
        if (job == one) | (job == two):
            if left_one == 0 or (job == one and left_two > 0):
                number, next_two, left_two = next_two, next_two + 1, left_two - 1
            else:
                number, next_one, left_one = next_one, next_one + 1, left_one - 1
        window[unsigned(position)] = number


@inlined
def overtake(
    tables: Tables, events: Array, order: Array, draft: Draft, low: int, target: int, follow: int
) -> int:
    """The operation at `target` goes before the one at `low`, and both jobs move along in time.

    The job that is overtaken slips until its slack is used up; of the other, `follow` more
    events come sooner. Returns the end of the window.
    """
    late, early = events[order[low]].job, events[order[target]].job
    gain = draft.clock[target] - draft.clock[low]
    late_ready = draft.clock[low] + events[order[target]].duration + 1
    for position in range(low, len(order)):
        number, time = order[unsigned(position)], draft.clock[unsigned(position)]
        if position > target and follow == 0 and time >= late_ready:
            return position
        event = events[number]
        if event.job == late and time < late_ready:
            time, late_ready = late_ready, late_ready + event.duration
        elif event.job == early:
            if position <= target:
                time = -np.inf
            elif follow > 0:
                time, follow = time - gain, follow - 1
            if number & 1 and tables.steps[number >> 1].last:
                follow = 0
        slot = unsigned(position)
        while slot > low and draft.times[slot - unsigned(1)] > time:
            before = unsigned(slot - unsigned(1))
            draft.times[slot], draft.order[slot] = draft.times[before], draft.order[before]
            slot = before
        draft.times[slot], draft.order[slot] = time, number
    return len(order)

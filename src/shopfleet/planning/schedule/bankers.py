"""The banker's algorithm (Dijkstra 1965), which keeps the beam from filling machines for good.

A state is safe if the parts that hold slots could all be finished, one after the other. A safe
state always has a step that leads to another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.instance import Instance, has_slots, options_of
from shopfleet.planning.core.jit import NONE, Array, bundle, inlined, record, routine
from shopfleet.planning.core.slots import free_slots, slots_of

HOLDER = record(job="i8", host="i8", next_step="i8", is_done="?")


@bundle
class Bank(NamedTuple):
    """The slots of one partial plan."""

    free: Array
    """By resource: how many it has free. One with room for all parts has plenty."""
    holders: Array
    """The parts that hold one, up to the first row whose job is NONE."""


def new_bank(instance: Instance) -> Bank:
    return Bank(np.zeros(instance.first_slot, np.int64), np.zeros(len(instance.jobs) + 1, HOLDER))


@routine
def count_slots(instance: Instance, bank: Bank, frontier: Array, stage_of: Array) -> None:
    for resource in range(len(bank.free)):
        is_limited = len(slots_of(instance, resource)) > 0
        bank.free[resource] = free_slots(instance, frontier, resource) if is_limited else 2
    count = 0
    for job, stage in enumerate(stage_of):
        if frontier[job].host != NONE:
            holder, count = bank.holders[count], count + 1
            holder.job, holder.host = job, frontier[job].host
            holder.next_step = instance.jobs[job].first_step
            if stage < len(instance.options):
                holder.next_step = instance.options[stage].step + 1
    bank.holders[count].job = NONE


@inlined
def is_safe(instance: Instance, bank: Bank, option: int) -> bool:
    """Whether a safe state stays so if the option's step is done next."""
    return not has_slots(instance) or _stays_safe(instance, bank, option)


@routine
def _stays_safe(instance: Instance, bank: Bank, option: int) -> bool:
    choice = instance.options[option]
    job, machine = instance.steps[choice.step].job, choice.resource
    if not len(slots_of(instance, machine)):
        return True
    for holder in bank.holders:
        if holder.job == NONE:
            break
        holder.is_done = False
        if holder.job == job:
            holder.is_done = True
            bank.free[holder.host] += 1
    safe = bank.free[machine] > 0
    # The state before was safe. So it is enough that this part can be finished.
    while safe and not _can_finish(instance, bank, choice.step):
        bank.free[machine] -= 1
        safe = _finish_others(instance, bank)
        bank.free[machine] += 1
    for holder in bank.holders:
        if holder.job == NONE:
            break
        bank.free[holder.host] -= holder.is_done
    return safe


@inlined
def _finish_others(instance: Instance, bank: Bank) -> bool:
    """Frees the slots of the parts that could be finished. False if there is none."""
    found = False
    for holder in bank.holders:
        if holder.job == NONE:
            break
        if not holder.is_done:
            bank.free[holder.host] += 1
            holder.is_done = _can_finish(instance, bank, holder.next_step)
            bank.free[holder.host] -= not holder.is_done
            found |= holder.is_done
    return found


@inlined
def _can_finish(instance: Instance, bank: Bank, step: int) -> bool:
    """Whether this step and each later one of its job has a machine with a free slot."""
    while True:
        has_room = False
        for option in options_of(instance, step):
            has_room |= bank.free[instance.options[option].resource] > 0
        if not has_room or instance.steps[step].is_last:
            return has_room
        step += 1

"""Changes to the machine and vehicle genes, logged so that a rejected move can be taken back."""

from __future__ import annotations

import numpy as np

from shopfleet.scheduling.graph import AT, FREE, Cut, express, run_forward
from shopfleet.scheduling.instance import Genes, Tables
from shopfleet.scheduling.jit import Array, below, inlined, larger, signed, uniform, unsigned
from shopfleet.scheduling.windows import NONE, Draft

STEP, OPTION, VEHICLE = 0, 1, 2
IDLE_COST = 0.3
"""In the choice of a vehicle, beside the pickup's time and the empty drive, which count 1."""


@inlined
def note(changes: Array, row: int, step: int, option: int, vehicle: int) -> int:
    changes[row, STEP], changes[row, OPTION], changes[row, VEHICLE] = step, option, vehicle
    return row + 1


@inlined
def exchange(tables: Tables, genes: Genes, events: Array, changes: Array, count: int) -> None:
    """Set the genes in the log, last row first. The log then holds what they replaced."""
    for row in range(count - 1, -1, -1):
        step = changes[row, STEP]
        genes.option[step], changes[row, OPTION] = changes[row, OPTION], genes.option[step]
        genes.vehicle[step], changes[row, VEHICLE] = changes[row, VEHICLE], genes.vehicle[step]
    for row in range(count):
        step = signed(changes[row, STEP])
        moved = genes.option[step] != changes[row, OPTION] and not tables.steps[step].last
        for touched in range(step, step + 1 + moved):
            express(tables, genes, events, touched)


@inlined
def change_machines(
    tables: Tables, genes: Genes, changes: Array, step: int, random: Array
) -> tuple[int, int]:
    """Log another machine for the step, and maybe for the steps after it, often the same one.

    Returns the last event that this touches, and the length of the log.
    """
    facts, count = tables.steps[step], signed(0)
    option = facts.first_option + below(random, signed(facts.end_option - facts.first_option) - 1)
    option += option >= genes.option[step]
    while True:
        if option == genes.option[step]:
            return 2 * step, count
        count = note(changes, count, step, option, signed(genes.vehicle[step]))
        if facts.last:
            return 2 * step + 1, count
        station, step, draw = tables.options[option].station, step + 1, uniform(random)
        facts, option = tables.steps[step], signed(genes.option[step])
        first, end = signed(facts.first_option), signed(facts.end_option)
        if draw < 0.15:
            option = first + below(random, end - first)
        elif draw < 0.7:
            for other in range(first, end):
                if tables.options[other].station == station:
                    option = other


@inlined
def swap_machines(
    tables: Tables, genes: Genes, changes: Array, low: int, wanted: int
) -> tuple[int, int]:
    """From the change in the log's first row on, its two machines exchange up to `wanted` steps.

    Returns the end of the window and the length of the log.
    """
    one = tables.options[genes.option[changes[0, STEP]]].resource
    two = tables.options[changes[0, OPTION]].resource
    count, high, open_steps = signed(0), low, 0
    for position in range(low, len(genes.order)):
        number = signed(genes.order[position])
        step, facts = number >> 1, tables.steps[number >> 1]
        # A change reaches as far as the job's next trip, or else its last operation.
        if facts.last if number & 1 else not facts.first:
            for row in range(count):
                if signed(changes[row, STEP]) == step - (number & 1 == 0):
                    high, open_steps = position + 1, open_steps - 1
        machine = tables.options[genes.option[step]].resource
        if number & 1 == 0 and count < wanted and (machine == one) | (machine == two):
            for option in range(signed(facts.first_option), signed(facts.end_option)):
                if tables.options[option].resource == one + two - machine:
                    count = note(changes, count, step, option, signed(genes.vehicle[step]))
                    open_steps += 1
        if open_steps == 0 and count == wanted:
            break
    return high, count


@inlined
def added_carrying(tables: Tables, genes: Genes, changes: Array, count: int) -> float:
    """How much longer a job's trips get with the machines that the log has for a run of steps."""
    first, added = signed(changes[0, STEP]), 0.0
    place = tables.resources[tables.steps[first].job].place
    if not tables.steps[first].first:
        place = tables.options[genes.option[first - 1]].station
    old_place = place
    for row in range(count + 1 - tables.steps[first + count - 1].last):
        station = old_station = tables.options[genes.option[first + row]].station
        if row < count:
            station = tables.options[changes[row, OPTION]].station
        added += tables.travel[place, station] - tables.travel[old_place, old_station]
        place, old_place = station, old_station
    return added


@inlined
def change_vehicles(
    genes: Genes,
    events: Array,
    changes: Array,
    window: tuple[int, int],
    jobs: tuple[int, int],
    vehicles: tuple[int, int],
) -> int:
    """Log each job's trips for its vehicle. With no jobs, the vehicles exchange their trips."""
    count, (first, second) = signed(0), vehicles
    for position in range(window[0], window[1]):
        number = signed(genes.order[unsigned(position)])
        step, job = number >> 1, events[number].job
        old = signed(genes.vehicle[step])
        if jobs[0] == NONE and jobs[1] == NONE:
            new = second if old == first else first if old == second else old
        else:
            new = first if job == jobs[0] else second if job == jobs[1] else old
        if (new != old) & (number & 1 == 0):
            count = note(changes, count, step, signed(genes.option[step]), new)
    return count


@inlined
def run_dispatching(
    tables: Tables,
    genes: Genes,
    events: Array,
    cut: Cut,
    draft: Draft,
    window: tuple[int, int],
    count: int,
) -> tuple[float, int]:
    """As `run_forward` over the draft, but each trip takes the vehicle that suits it best.

    Also returns the new length of the log.
    """
    driving = 0.0
    for position in range(window[0], window[1]):
        number = draft.order[unsigned(position)]
        event = events[number]
        if event.resource >= tables.first_vehicle and position >= tables.carried:
            best, least = event.resource, np.inf
            for other in range(tables.first_vehicle, tables.first_vehicle + tables.fleet):
                vehicle = unsigned(other)
                empty = tables.travel[cut.places[AT, vehicle], event.origin]
                pickup = larger(cut.times[FREE, event.job], cut.times[FREE, vehicle] + empty)
                cost = pickup + empty + IDLE_COST * (pickup - cut.times[FREE, vehicle])
                if cost < least:
                    best, least = vehicle, cost
            if best != event.resource:
                step = signed(number >> 1)
                option, old = signed(genes.option[step]), signed(event.resource)
                count = note(draft.changes, count, step, option, old)
                genes.vehicle[step] = event.resource = best
        driving += run_forward(tables, events, cut, draft.order, position, position + 1)
    return driving, count

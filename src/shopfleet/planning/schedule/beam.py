"""A beam search that builds a solution step by step, in time order.

It keeps the partial plans that have used least vehicle time for what they got done. At width 1 it
is a dispatching rule. Given a floor, it routes each trip as it goes, and so picks trips that keep
out of each other's way: on a busy floor, a schedule made in advance loses time at every meeting.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from shopfleet.planning.core.dispatch import best_vehicle
from shopfleet.planning.core.heap import clear, least_key, pop, push, size_of
from shopfleet.planning.core.instance import Instance, has_slots, options_of
from shopfleet.planning.core.jit import (
    NONE,
    Array,
    Record,
    bundle,
    copy_into,
    inlined,
    kernel,
    record,
)
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.randomness import scramble, slot_of
from shopfleet.planning.core.slots import first_room
from shopfleet.planning.core.solution import operation_of, trip_of
from shopfleet.planning.core.timing import (
    carrying_time,
    changeover,
    earliest_start,
    run_task,
    set_step,
)
from shopfleet.planning.routing.batteries import guess_drain
from shopfleet.planning.routing.floor import Floor, discard, restore, save
from shopfleet.planning.routing.queues import forget_estimates
from shopfleet.planning.routing.trips import estimate_trip, route_task
from shopfleet.planning.schedule.bankers import Bank, count_slots, is_safe
from shopfleet.planning.schedule.rule import Rule, note_due_dates, update_promises

NODE = record(
    spent="f8",  # vehicle time, and delays at the rule's price
    promise="f8",  # of all its parts' stages
    score="f8",  # these two together
    key="i8",  # alike for those that have done the same
    pickup="i8",
    lead="i8",  # how much later its vehicle is free than the first one, which cannot do the trip
    parent="u4",
    option="u4",
    vehicle="u4",
    slot="u4",
)
"""A partial plan: its parent and one more step."""

GROWTH = record(
    level="i8",
    count="i8",  # of the nodes at that level
    tries="i8",  # how many offers are timed for each node that is kept
    period="i8",  # levels between two updates of the promises
    deadline="f8",
)


@bundle
class Beam(NamedTuple):
    """The partial plans. Each has a slot for its state, and levels use the two halves in turn."""

    rule: Rule
    growth: Array
    stages: Array
    nodes: Array
    """[level, node], best first."""
    stage_of: Array
    """[slot, job]"""
    frontiers: Array
    """[slot, resource]"""
    offers: Array
    """A hash table of the children, which keeps the most promising of those that are alike."""
    queue: Array
    kept: Array
    """Heaps of offers: those to be timed, best first; and the best that were, worst first."""
    tasks: Array
    bank: Bank


@kernel
def grow(instance: Instance, floor: Floor | None, beam: Beam, until: int) -> None:
    """Adds levels. It ends with no nodes if no step finds a way."""
    growth = beam.growth[0]
    first = growth.level
    while growth.count and growth.level < until:
        if (growth.level - first) % growth.period == 0:
            best = beam.nodes[growth.level, 0].slot
            frontier, stage_of = beam.frontiers[best], beam.stage_of[best]
            note_due_dates(instance, beam.stages, beam.rule, frontier, stage_of)
            update_promises(beam.stages, beam.rule, growth.level / len(instance.steps))
        for offer in beam.offers:
            offer.score = math.inf
        for parent in range(growth.count):
            _make_offers(instance, floor, beam, parent)
        _keep_best_offers(instance, floor, beam)
        growth.level, growth.count = growth.level + 1, size_of(beam.kept)
        for node in range(growth.count - 1, -1, -1):
            beam.nodes[growth.level, node] = beam.offers[pop(beam.kept)]


@inlined
def _make_offers(instance: Instance, floor: Floor | None, beam: Beam, node: int) -> None:
    """Offers every next step to the vehicle that is free first. Parts on board come before."""
    level, deadline = beam.growth[0].level, beam.growth[0].deadline
    parent = beam.nodes[level, node]
    frontier, stage_of = beam.frontiers[parent.slot], beam.stage_of[parent.slot]
    vehicle, jobs, promised = instance.workers[0], range(len(stage_of)), 0.0
    for worker in instance.workers:
        vehicle = worker if frontier[worker].free < frontier[vehicle].free else vehicle
    if has_slots(instance):
        count_slots(instance, beam.bank, frontier, stage_of)
    on_board = _next_on_board(instance, beam, stage_of)
    if on_board != NONE:
        vehicle, jobs = instance.jobs[on_board].carrier, range(on_board, on_board + 1)
        frontier[vehicle].free = instance.resources[vehicle].ready
    for job, stage in enumerate(stage_of):
        promised += beam.stages[stage].promise
        goes_on = max(frontier[job].free, frontier[vehicle].free)
        if beam.stages[stage].next_step != NONE and goes_on + beam.stages[stage].tail > deadline:
            return
    if floor is not None:
        restore(floor, parent.slot)
        forget_estimates(floor)
    for job in jobs:
        before = beam.stages[stage_of[job]]
        if before.next_step == NONE or (before.place == NOWHERE and job != on_board):
            continue
        for option in options_of(instance, before.next_step):
            set_step(instance, beam.tasks, before.place, option, vehicle)
            after, trip = beam.stages[option], beam.tasks[trip_of(before.next_step)]
            carrier = vehicle
            if instance.is_mixed and on_board == NONE and _cannot(instance, frontier, trip):
                carrier = best_vehicle(instance, frontier, job, (before.place, after.place), 0.0)
                set_step(instance, beam.tasks, before.place, option, carrier)
            pickup, dropoff, end = _estimate(instance, floor, beam, frontier, before.next_step)
            if end + after.tail > deadline:
                continue
            promise, vehicle_time = promised + after.promise - before.promise, 0
            key = parent.key + after.key - before.key
            if after.place != before.place:
                vehicle_time = dropoff - frontier[vehicle].free
                key += scramble(trip.outset) - scramble(frontier[carrier].outset)
            score = parent.spent + _cost(beam.rule, vehicle_time, end - pickup) + promise
            offer = beam.offers[slot_of(key, len(beam.offers))]
            if score < offer.score and is_safe(instance, beam.bank, option):
                offer.score, offer.promise, offer.key = score, promise, key
                offer.parent, offer.option, offer.vehicle = node, option, carrier
                offer.pickup, offer.lead = pickup, frontier[carrier].free - frontier[vehicle].free


@inlined
def _next_on_board(instance: Instance, beam: Beam, stage_of: Array) -> int:
    """A job whose part is still on board, and has room now; or NONE."""
    for job in range(instance.on_board):
        if beam.stages[stage_of[job]].place == NOWHERE:
            for option in options_of(instance, instance.jobs[job].first_step):
                if is_safe(instance, beam.bank, option):
                    return job
    return NONE


@inlined
def _cannot(instance: Instance, frontier: Array, trip: Record) -> bool:
    """Whether the trip's vehicle may not carry the part, or has no way there."""
    way_there = changeover(instance, frontier[trip.resource].outset, trip.origin)
    return way_there + trip.duration >= NEVER


@inlined
def _estimate(
    instance: Instance, floor: Floor | None, beam: Beam, frontier: Array, step: int
) -> tuple[int, int, int]:
    """About when the step's pickup, its dropoff and the end of its operation would be."""
    trip, operation = beam.tasks[trip_of(step)], beam.tasks[operation_of(step)]
    ready = frontier[trip.job].free
    pickup = earliest_start(instance, frontier, trip, ready)
    dropoff = pickup + trip.duration
    if floor is not None and trip.origin != NOWHERE and dropoff < NEVER:
        pickup, dropoff = estimate_trip(instance, floor, trip, ready, instance.steps[step].is_last)
    if trip.host != NONE:
        room = first_room(instance, frontier, trip.host)
        dropoff = max(dropoff, room + instance.resources[trip.resource].unload)
    end = earliest_start(instance, frontier, operation, dropoff) + operation.duration
    return pickup, dropoff, end


@inlined
def _cost(rule: Rule, vehicle_time: int, from_pickup_to_end: int) -> float:
    return vehicle_time + rule.delay * from_pickup_to_end


@inlined
def _keep_best_offers(instance: Instance, floor: Floor | None, beam: Beam) -> None:
    """Times the most promising offers, and leaves the best of those in `kept`."""
    growth, queue, kept, width = beam.growth[0], beam.queue, beam.kept, beam.nodes.shape[1]
    clear(queue)
    for number, offer in enumerate(beam.offers):
        if offer.score < math.inf:
            push(queue, offer.score, number)
    spare, tries = (width + 1) * (1 - growth.level % 2), growth.tries * width
    while size_of(queue) and (tries > 0 or not size_of(kept)):
        number, tries = pop(queue), tries - 1
        child, worst = beam.offers[number], -least_key(kept) if size_of(kept) == width else math.inf
        if child.score >= worst:
            break
        child.slot = spare
        if _take_step(instance, floor, beam, child, worst):
            push(kept, -child.score, number)
            spare = beam.offers[pop(kept)].slot if size_of(kept) > width else spare + 1


@inlined
def _take_step(
    instance: Instance, floor: Floor | None, beam: Beam, child: Record, worst: float
) -> bool:
    """Times the child in its slot. True if it then scores below `worst`."""
    parent = beam.nodes[beam.growth[0].level, child.parent]
    step = instance.options[child.option].step
    trip, operation = beam.tasks[trip_of(step)], beam.tasks[operation_of(step)]
    frontier, stage_of = beam.frontiers[child.slot], beam.stage_of[child.slot]
    copy_into(frontier, beam.frontiers[parent.slot])
    copy_into(stage_of, beam.stage_of[parent.slot])
    place, stage_of[trip.job] = beam.stages[stage_of[trip.job]].place, child.option
    if place != NOWHERE:
        child.vehicle = _nearest_in_time(instance, frontier, place, child)
    set_step(instance, beam.tasks, place, child.option, child.vehicle)
    since = frontier[child.vehicle].free - child.lead
    if floor is None:
        run_task(instance, frontier, trip)
        run_task(instance, frontier, operation)
    else:
        restore(floor, parent.slot)
        trip.drain = guess_drain(instance, floor, trip.resource, beam.growth[0].level)
        for task in range(trip_of(step), operation_of(step) + 1):
            if not route_task(instance, floor, frontier, beam.tasks, task):
                discard(floor)
                return False
    vehicle_time = operation.ready - since if trip.resource == child.vehicle else 0
    end = frontier[trip.job].free
    child.spent = parent.spent + _cost(beam.rule, vehicle_time, end - trip.start)
    child.score = child.spent + child.promise
    if floor is not None:
        if child.score < worst:
            save(floor, child.slot)
        else:
            discard(floor)
    return child.score < worst


@inlined
def _nearest_in_time(instance: Instance, frontier: Array, place: int, child: Record) -> int:
    """The offer's vehicle, or a nearer one that would be there for its pickup in good time."""
    best, choice = child.vehicle, instance.options[child.option]
    job, least = instance.steps[choice.step].job, changeover(instance, frontier[best].outset, place)
    carrying = carrying_time(instance, best, job, place, choice.station)
    for vehicle in instance.workers:
        away = changeover(instance, frontier[vehicle].outset, place)
        if away < least and frontier[vehicle].free + away + away // 4 <= child.pickup:
            extra = carrying_time(instance, vehicle, job, place, choice.station) - carrying
            if away + extra < least:
                best, least = vehicle, away + extra
    return best

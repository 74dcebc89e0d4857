"""A beam search that builds a genome trip by trip, routing as it goes.

On a busy floor a schedule made in advance loses time at every meeting, and each delay passes down
its fixed orders. The beam instead keeps the partial plans that have really used least vehicle time
for what they got done, and so picks trips that keep out of each other's way.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.decoder import Timetable, decode, first_load
from shopfleet.traffic.routing.heap import HEAP, pop, push
from shopfleet.traffic.routing.kernel import NONE, Table, as_int, inner, kernel, record
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.pathfinding import first_stay
from shopfleet.traffic.routing.randomness import scramble
from shopfleet.traffic.routing.shuffling import Puzzle
from shopfleet.traffic.routing.traffic import Snapshots, Traffic, restore, save
from shopfleet.traffic.routing.work import CHOICE, ORDER, Work, after_busy

PART = record(free=np.int64, place=np.int64, step=np.int64, option=np.int64)
"""`step` is its next, or NONE. `option` indexes its promise: the last that it took, if any."""

CHILD = record(
    score=np.float64,
    code=np.int64,
    parent=np.int64,
    step=np.int64,
    option=np.int64,
    vehicle=np.int64,
    pickup=np.int64,
    slot=np.int64,
)
"""A partial plan: `parent` and one step. Those that have done the same share a `code`."""


class Guide(NamedTuple):
    promise: Table
    """[option]: the cost of what is left of the part after it; then each part's whole cost."""
    delay: float
    """The cost of each tick from a pickup to the end of its operation."""
    tries: int
    """How many children are routed for each that is kept."""


class Beam(NamedTuple):
    """Each node's state has a slot: even levels use the first half, and odd ones the second."""

    parts: Table
    machine_free: Table
    snapshots: Snapshots
    nodes: Table
    """[level, node], best first."""
    offers: Table
    """A hash table of the children, which keeps the most promising of those that are alike."""
    queue: Table
    kept: Table
    """A heap of the best offers that are routed, worst first."""


def new_beam(work: Work, snapshots: Snapshots, width: int, tries: int) -> Beam:
    offers = 4 * width * tries + 61
    return Beam(
        np.zeros((2 * width, int(work.steps["is_last"].sum())), PART),
        np.zeros((2 * width, len(work.stations)), np.int64),
        snapshots,
        np.zeros((len(work.steps) + 1, width), CHILD),
        np.zeros(offers, CHILD),
        np.zeros(offers, HEAP),
        np.zeros(width, HEAP),
    )


@kernel
def grow(
    network: Network,
    work: Work,
    traffic: Traffic,
    puzzle: Puzzle,
    timetable: Timetable,
    scratch: Table,
    guide: Guide,
    beam: Beam,
    begin: int,
    end: int,
    count: int,
) -> int:
    """Adds levels to the `count` nodes at level `begin`, and gives how many there are at `end`."""
    width, counts = len(beam.kept), traffic.counts[0]
    for level in range(begin, end):
        for offer in beam.offers:
            offer.score = math.inf
        for node in range(count):
            restore(network, traffic, beam.snapshots, beam.nodes[level, node].slot)
            _make_offers(network, work, traffic, guide, beam, beam.nodes[level, node], node)
        queued = count = as_int(0)
        for number in range(len(beam.offers)):
            if beam.offers[number].score < math.inf:
                push(beam.queue, queued, beam.offers[number].score, number)
                queued += 1
        for tried in range(queued):
            number = pop(beam.queue, queued - tried)
            child = beam.offers[number]
            worst = -beam.kept[0].key if count == width else math.inf
            if child.score >= worst or (count > 0 and tried >= guide.tries * width):
                break
            parent = beam.nodes[level, child.parent]
            windows, visits = counts.windows, counts.visits
            restore(network, traffic, beam.snapshots, parent.slot)
            since = traffic.vehicles[child.vehicle].free
            _set_up(network, work, traffic, timetable, scratch, beam, parent.slot, child)
            zero, two = as_int(0), as_int(2)
            routed = decode(network, work, traffic, puzzle, timetable, scratch, zero, two, math.inf)
            child.score = _score(work, timetable, guide, beam, parent, child, since)
            if not routed or child.score >= worst:
                counts.windows, counts.visits, counts.full = windows, visits, False
                continue
            child.slot = (1 - level % 2) * width + count
            if count == width:
                child.slot = beam.offers[pop(beam.kept, count)].slot
                count -= 1
            push(beam.kept, count, -child.score, number)
            count += 1
            _keep(work, traffic, timetable, beam, parent.slot, child)
        for left in range(count, 0, -1):
            beam.nodes[level + 1, left - 1] = beam.offers[pop(beam.kept, left)]
    return count


@inner
def _make_offers(
    network: Network,
    work: Work,
    traffic: Traffic,
    guide: Guide,
    beam: Beam,
    parent: Table,
    node: int,
) -> None:
    """Offers every next step to the vehicle that is free first; parts on board come before."""
    parts, fleet = beam.parts[parent.slot], traffic.vehicles
    vehicle, first, end = as_int(NONE), 0, len(parts)
    for worker in work.workers:
        if vehicle == NONE or fleet[worker].free < fleet[vehicle].free:
            vehicle = worker
    for number in range(len(parts)):
        if parts[number].step != NONE and work.steps[parts[number].step].carrier != NONE:
            vehicle, first, end = work.steps[parts[number].step].carrier, number, number + 1
    here = network.arcs[traffic.visits[fleet[vehicle].anchor].arc].head
    place, ready, pickup = NONE, NONE, 0
    dock, asked, turn = NONE, 0, 0
    for number in range(first, end):
        part = parts[number]
        if part.step == NONE:
            continue
        step = work.steps[part.step]
        if part.place != place or part.free != ready:
            place, ready = part.place, part.free
            pickup = first_load(network, work, traffic, vehicle, place, ready)
        for option in range(step.first_option, step.end_option):
            station, start, time = work.options[option].station, ready, ready
            score = parent.score + guide.promise[option] - guide.promise[part.option]
            code = parent.code + scramble(option + 1)
            if step.carrier != NONE:
                start = time = 0
            elif station != place:
                start, time = pickup, pickup + work.load + work.travel[place, station]
                if step.is_last:
                    if not (station == dock and asked <= time <= turn):
                        dock, asked = station, time
                        turn = first_stay(network, traffic, vehicle, station, time, work.unload)
                    time = turn
                time += work.unload
                score += time - fleet[vehicle].free
                code += scramble(-1 - network.stations[station]) - scramble(-1 - here)
            if step.is_operation:
                time = after_busy(work, option, max(time, beam.machine_free[parent.slot, station]))
            score += guide.delay * (time + work.options[option].ticks - start)
            child = beam.offers[((code & 0xFFFFFFFF) * len(beam.offers)) >> 32]
            if score < child.score:
                child.score, child.code, child.parent = score, code, node
                child.step, child.option = part.step, option
                child.vehicle, child.pickup = vehicle, pickup


@inner
def _set_up(
    network: Network,
    work: Work,
    traffic: Traffic,
    timetable: Timetable,
    scratch: Table,
    beam: Beam,
    slot: int,
    child: Table,
) -> None:
    """Makes the step the first of the scratch genome, for the nearest vehicle that is in time."""
    step, station = work.steps[child.step], work.options[child.option].station
    part, trip = beam.parts[slot, step.part], 2 * child.step
    nearest = math.inf
    for worker in work.workers[: len(work.workers) * (step.carrier == NONE)]:
        state = traffic.vehicles[worker]
        away = network.standing[part.place, traffic.visits[state.anchor].arc]
        in_time = worker == child.vehicle or state.free + away + away // 4 <= child.pickup
        if in_time and away < nearest:
            scratch[CHOICE, trip], nearest = worker, away
    if step.carrier == NONE:
        child.vehicle = scratch[CHOICE, trip]
    scratch[ORDER, 0], scratch[ORDER, 1] = trip, trip + 1
    scratch[CHOICE, trip], scratch[CHOICE, trip + 1] = child.vehicle, child.option
    if step.place == NONE:
        scratch[CHOICE, trip - 1], timetable.times[trip - 1, 1] = part.option, part.free
    timetable.machine_free[station] = beam.machine_free[slot, station]


@inner
def _score(
    work: Work,
    timetable: Timetable,
    guide: Guide,
    beam: Beam,
    parent: Table,
    child: Table,
    since: int,
) -> float:
    step, trip = work.steps[child.step], timetable.times[2 * child.step]
    part = beam.parts[parent.slot, step.part]
    score = parent.score + guide.promise[child.option] - guide.promise[part.option]
    if step.carrier != NONE or part.place != work.options[child.option].station:
        score += trip[1] - since
    return score + guide.delay * (timetable.times[2 * child.step + 1, 1] - trip[0])


@inner
def _keep(
    work: Work, traffic: Traffic, timetable: Timetable, beam: Beam, source: int, child: Table
) -> None:
    slot, step = child.slot, work.steps[child.step]
    save(traffic, beam.snapshots, slot)
    for number in range(beam.parts.shape[1]):
        beam.parts[slot, number] = beam.parts[source, number]
    for station in range(len(work.stations)):
        beam.machine_free[slot, station] = beam.machine_free[source, station]
    part, station = beam.parts[slot, step.part], work.options[child.option].station
    beam.machine_free[slot, station] = timetable.machine_free[station]
    part.free, part.place = timetable.times[2 * child.step + 1, 1], station
    part.step, part.option = NONE if step.is_last else child.step + 1, child.option

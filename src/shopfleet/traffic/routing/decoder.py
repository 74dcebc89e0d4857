"""Routes a genome, trip by trip in its order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.giving_way import run_errand
from shopfleet.traffic.routing.kernel import NONE, Table, as_int, inner, kernel
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.pathfinding import CARRYING, FETCHING, Errand, first_stay, leaving
from shopfleet.traffic.routing.routes import hindsight, hold, keep_until
from shopfleet.traffic.routing.shuffling import Puzzle, shuffle_errand
from shopfleet.traffic.routing.traffic import OWNER_BITS, Traffic
from shopfleet.traffic.routing.work import (
    CHOICE,
    ORDER,
    Work,
    destination,
    needs_trip,
    operate,
    origin,
    part_ready,
)


class Timetable(NamedTuple):
    times: Table
    """[task]: start and end. A trip that is not needed has both when its part is ready."""
    machine_free: Table
    aims: Table
    """[task]: where its vehicle loads next, if known. After the tasks, scratch for each vehicle."""
    tails: Table
    """[task]: no more than the time from its end to the makespan."""


def new_timetable(work: Work) -> Timetable:
    tasks = 2 * len(work.steps)
    return Timetable(
        np.zeros((tasks + 1, 2), np.int64),
        np.zeros(len(work.stations), np.int64),
        np.full(tasks + len(work.starts), NONE, np.int64),
        np.zeros(tasks + len(work.starts), np.int64),
    )


@kernel
def decode(
    network: Network,
    work: Work,
    traffic: Traffic,
    puzzle: Puzzle,
    timetable: Timetable,
    genome: Table,
    begin: int,
    end: int,
    limit: float,
) -> bool:
    """Routes the order from `begin` up to `end`, on top of what came before.

    Past the last task come the vehicles, one position each, to be parked. False if a trip finds
    no way, or the makespan is sure to pass `limit`.
    """
    times, counts, tasks = timetable.times, traffic.counts[0], genome.shape[1]
    for position in range(begin, min(end, tasks)):
        task = genome[ORDER, position]
        vehicle = genome[CHOICE, task]
        if task & 1:
            operate(work, genome, times, timetable.machine_free, task)
        elif not needs_trip(work, genome, task >> 1):
            times[task, 0] = times[task, 1] = part_ready(work, times, task >> 1)
        else:
            errand = _errand(network, work, traffic, times, genome, task)
            state, aim = traffic.vehicles[vehicle], timetable.aims[task]
            reloads = work.steps[task >> 1].is_operation and aim in (NONE, errand.destination)
            state.aim, state.linger, times[task, 0] = aim, reloads * work.load, 0
            if not run_errand(network, traffic, vehicle, errand, 0.3, times[task]):
                counts.failed_task = task
                if not shuffle_errand(network, traffic, puzzle, vehicle, errand, times[task]):
                    return False
            counts.clock = max(counts.clock, times[task, 0])
        if counts.full or times[task, 1] + timetable.tails[task] > limit:
            return False
    for vehicle in range(max(0, begin - tasks), end - tasks):
        traffic.vehicles[vehicle].linger = 0
        run_errand(network, traffic, vehicle, leaving(), 1000.0, times[tasks])
    return not counts.full


@kernel
def start(network: Network, work: Work, traffic: Traffic, timetable: Timetable) -> None:
    """Puts every vehicle at its start, and holds it there until it is ready."""
    counts, fleet = traffic.counts[0], len(work.starts)
    counts.windows = counts.shared = counts.clock = counts.most_effort = 0
    counts.visits, counts.full = fleet, False
    for place in range(len(traffic.newest)):
        traffic.newest[place] = NONE
    for node in range(len(traffic.resting)):
        traffic.resting[node] = NONE
    for station in range(len(work.stations)):
        timetable.machine_free[station] = 0
    for vehicle in range(fleet):
        visit, state, facts = (
            traffic.visits[vehicle],
            traffic.vehicles[vehicle],
            work.starts[vehicle],
        )
        visit.arc, visit.previous = len(network.arcs) - fleet + vehicle, NONE
        visit.left = visit.arrive = visit.driven = state.linger = 0
        state.last, state.claim = vehicle, vehicle + (1 << OWNER_BITS)
        state.works, state.aim = facts.works or facts.loaded, NONE
        traffic.resting[network.arcs[visit.arc].head] = vehicle
        hold(network, traffic, vehicle, facts.ready)


@kernel
def foresee(work: Work, timetable: Timetable, genome: Table) -> None:
    """Fills in the aims, and the tails as they would be on an empty floor. Call before `start`."""
    aims, tails, tasks = timetable.aims, timetable.tails, genome.shape[1]
    machine_tail, lengths = timetable.machine_free, timetable.times
    for station in range(len(machine_tail)):
        machine_tail[station] = 0
    for vehicle in range(tasks, len(aims)):
        aims[vehicle] = NONE
    for position in range(tasks - 1, -1, -1):
        task = genome[ORDER, position]
        step, vehicle = task >> 1, tasks + genome[CHOICE, task]
        station = destination(work, genome, step)
        last = task & 1 and work.steps[step].is_last
        tails[task] = 0 if last else tails[task + 1] + lengths[task + 1, 0]
        lengths[task, 0] = 0
        if task & 1:
            lengths[task, 0] = work.options[genome[CHOICE, task]].ticks
            if work.steps[step].is_operation:
                tails[task] = max(tails[task], machine_tail[station])
                machine_tail[station] = tails[task] + lengths[task, 0]
        elif needs_trip(work, genome, step):
            aims[task] = aims[vehicle]
            if aims[task] != NONE:
                tails[task] = max(tails[task], work.travel[station, aims[task]] + tails[vehicle])
            if work.steps[step].carrier == NONE:
                source = origin(work, genome, step)
                lengths[task, 0] = work.load + work.travel[source, station] + work.unload
                station = source
            aims[vehicle], tails[vehicle] = station, tails[task] + lengths[task, 0]


@inner
def first_load(
    network: Network, work: Work, traffic: Traffic, vehicle: int, station: int, ready: int
) -> int:
    """About when the vehicle could begin to load there."""
    state = traffic.vehicles[vehicle]
    away = network.standing[station, traffic.visits[state.anchor].arc]
    time = max(ready, state.free + away, hindsight(network, traffic))
    return first_stay(network, traffic, vehicle, station, time, work.load) if away else time


@inner
def _errand(
    network: Network, work: Work, traffic: Traffic, times: Table, genome: Table, task: int
) -> Errand:
    """Also spends spare time where the vehicle rests, and not in a queue on the lanes."""
    step, vehicle = task >> 1, genome[CHOICE, task]
    source, target = origin(work, genome, step), destination(work, genome, step)
    ready = part_ready(work, times, step)
    if work.steps[step].carrier != NONE:
        return Errand(CARRYING, target, target, ready, 0, work.unload, 0, 0, 0)
    load, carry = (
        first_load(network, work, traffic, vehicle, source, ready),
        work.travel[source, target],
    )
    unload = load + work.load + carry
    if carry > 0:
        unload = first_stay(network, traffic, vehicle, target, unload, work.unload)
        in_time = unload - work.load - _with_slack(network, carry)
        if in_time > load + 4 * network.lane:
            ready = load = first_load(network, work, traffic, vehicle, source, in_time)
    away = network.standing[source, traffic.visits[traffic.vehicles[vehicle].last].arc]
    keep_until(network, traffic, vehicle, load - _with_slack(network, as_int(away)))
    return Errand(FETCHING, source, target, ready, work.load, work.unload, carry, load, unload)


@inner
def _with_slack(network: Network, time: int) -> int:
    return time + time // 4 + 4 * network.lane

"""Routes a whole genome, trip by trip in its order."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.giving_way import run_errand
from shopfleet.traffic.routing.kernel import NONE, Table, inner, kernel
from shopfleet.traffic.routing.network import Network
from shopfleet.traffic.routing.pathfinding import CARRYING, FETCHING, LEAVING, Errand, first_stay
from shopfleet.traffic.routing.shuffling import Puzzle, shuffle
from shopfleet.traffic.routing.traffic import Traffic, clear, hold, settled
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

STAY, PARK_MOVED, PARK_ALL = range(3)
"""Which vehicles make for a bay once all is done."""


class Timetable(NamedTuple):
    times: Table
    """[task]: start and end. A trip that is not needed has both when its part is ready."""
    machine_free: Table
    aims: Table
    """[task]: the origin of the same vehicle's next trip."""
    tails: Table
    """[task]: no more than the time from its end to the makespan."""


def new_timetable(work: Work) -> Timetable:
    tasks = 2 * len(work.steps)
    return Timetable(
        np.zeros((tasks, 2), np.int64),
        np.zeros(len(work.stations), np.int64),
        np.zeros(tasks, np.int64),
        np.zeros(tasks, np.int64),
    )


@kernel
def decode(
    network: Network,
    work: Work,
    traffic: Traffic,
    puzzle: Puzzle,
    timetable: Timetable,
    genome: Table,
    limit: float,
    parking: int,
) -> float:
    """The objective, in ticks. Infinite if a trip finds no way, or it is sure to pass `limit`."""
    times = timetable.times
    clear(network, traffic)
    _look_ahead(work, traffic, timetable, genome)
    for vehicle in range(len(work.starts)):
        start = work.starts[vehicle]
        traffic.vehicles[vehicle]["works"] = start["works"] or start["loaded"]
        hold(network, traffic, vehicle, start["ready"])
    makespan, lateness = 0, 0.0
    for task in genome[ORDER]:
        step = task >> 1
        if task & 1:
            end = operate(work, genome, times, timetable.machine_free, task)
            makespan = max(makespan, end)
            if work.steps[step]["is_last"]:
                lateness += work.steps[step]["weight"] * end
        elif not needs_trip(work, genome, step):
            times[task, 0] = times[task, 1] = part_ready(work, times, step)
        elif not _make_trip(network, work, traffic, puzzle, timetable, genome, task):
            traffic.counts[0]["failed_task"] = task
            return math.inf
        if times[task, 1] + timetable.tails[task] + lateness > limit:
            return math.inf
    if parking != STAY:
        _park(network, traffic, parking, timetable.aims)
    return math.inf if traffic.counts[0]["full"] else makespan + lateness


@inner
def _look_ahead(work: Work, traffic: Traffic, timetable: Timetable, genome: Table) -> None:
    """Fills in the aims, and the tails as they would be on an empty floor."""
    machine_tail, tails = timetable.machine_free, timetable.tails
    for vehicle in range(len(work.starts)):
        traffic.vehicles[vehicle]["aim"] = NONE
    for station in range(len(machine_tail)):
        machine_tail[station] = 0
    lengths = timetable.times
    for position in range(genome.shape[1] - 1, -1, -1):
        task = genome[ORDER, position]
        step = task >> 1
        station = destination(work, genome, step)
        last = task & 1 and work.steps[step]["is_last"]
        tails[task] = 0 if last else tails[task + 1] + lengths[task + 1, 0]
        lengths[task, 0] = 0
        if task & 1:
            lengths[task, 0] = work.options[genome[CHOICE, task]]["ticks"]
            if work.steps[step]["is_operation"]:
                tails[task] = max(tails[task], machine_tail[station])
                machine_tail[station] = tails[task] + lengths[task, 0]
        elif needs_trip(work, genome, step):
            state = traffic.vehicles[genome[CHOICE, task]]
            timetable.aims[task] = state["aim"]
            if state["aim"] != NONE:
                tails[task] = max(tails[task], work.travel[station, state["aim"]] + state["tail"])
            if work.steps[step]["carrier"] == NONE:
                source = origin(work, genome, step)
                lengths[task, 0] = work.load + work.travel[source, station] + work.unload
                station = source
            state["aim"], state["tail"] = station, tails[task] + lengths[task, 0]
    for station in range(len(machine_tail)):
        timetable.machine_free[station] = 0


@inner
def _make_trip(
    network: Network,
    work: Work,
    traffic: Traffic,
    puzzle: Puzzle,
    timetable: Timetable,
    genome: Table,
    task: int,
) -> bool:
    vehicle, times = genome[CHOICE, task], timetable.times[task]
    errand = _errand(network, work, traffic, timetable.times, genome, task)
    traffic.vehicles[vehicle]["aim"] = timetable.aims[task]
    times[0] = 0
    if run_errand(network, traffic, vehicle, errand, 0.3 * network.lane, times):
        return not traffic.counts[0]["full"]
    for phase in range(errand.phase, LEAVING):
        station = errand.origin if phase == FETCHING else errand.destination
        traffic.counts[0]["failed_station"] = station
        if not shuffle(network, traffic, puzzle, vehicle, station):
            return False
        begin = max(settled(network, traffic, vehicle), errand.ready)
        times[phase] = begin if phase == FETCHING else begin + work.unload
        hold(network, traffic, vehicle, begin + (work.load if phase == FETCHING else work.unload))
    return not traffic.counts[0]["full"]


@inner
def _errand(
    network: Network, work: Work, traffic: Traffic, times: Table, genome: Table, task: int
) -> Errand:
    """Also keeps a vehicle with much time to spare where it rests, not in a queue on the lanes."""
    step, vehicle = task >> 1, genome[CHOICE, task]
    source, target = origin(work, genome, step), destination(work, genome, step)
    ready = part_ready(work, times, step)
    if work.steps[step]["carrier"] != NONE:
        return Errand(CARRYING, target, target, ready, 0, work.unload, 0, 0, 0)
    state = traffic.vehicles[vehicle]
    away = network.standing[source, traffic.visits[state["anchor"]]["arc"]]
    load = max(ready, state["free"] + away)
    if away > 0:
        load = first_stay(network, traffic, vehicle, source, load, work.load)
    carry = work.travel[source, target]
    unload = load + work.load + carry
    if carry > 0:
        unload = first_stay(network, traffic, vehicle, target, unload, work.unload)
    away = network.standing[source, traffic.visits[state["last"]]["arc"]]
    set_out = load - away - away // 4 - 4 * network.lane
    if set_out > settled(network, traffic, vehicle):
        hold(network, traffic, vehicle, set_out)
    return Errand(FETCHING, source, target, ready, work.load, work.unload, carry, load, unload)


@inner
def _park(network: Network, traffic: Traffic, parking: int, unused: Table) -> None:
    """Takes back needless tails, and ends the others where nobody is cut off."""
    leave = Errand(LEAVING, NONE, NONE, 0, 0, 0, 0, 0, 0)
    for vehicle in range(len(traffic.vehicles)):
        if parking == PARK_ALL or traffic.vehicles[vehicle]["last"] != vehicle:
            run_errand(network, traffic, vehicle, leave, 1000.0 * network.lane, unused)

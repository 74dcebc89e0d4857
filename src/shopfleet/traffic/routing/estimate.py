"""Times a genome with no routes: hundreds of times faster than the decoder.

With no queues it is a lower bound on the routed objective. With queues, vehicles also take turns
at each station, which is where most of the waiting on a real floor comes from.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.kernel import NONE, Table, inner, kernel, record
from shopfleet.traffic.routing.work import (
    CHOICE,
    ORDER,
    Work,
    destination,
    operate,
    origin,
    part_ready,
)

TURN = record(begin=np.int64, end=np.int64, next=np.int32, vehicle=np.int32)
DRIVER = record(free=np.int64, place=np.int64, loaded=np.bool_)


class Sketch(NamedTuple):
    times: Table
    machine_free: Table
    drivers: Table
    turns: Table
    """Two for each trip; each station lists its latest first."""
    latest: Table


def new_sketch(work: Work) -> Sketch:
    tasks, stations = 2 * len(work.steps), len(work.stations)
    return Sketch(
        np.zeros((tasks, 2), np.int64),
        np.zeros(stations, np.int64),
        np.zeros(len(work.starts), DRIVER),
        np.zeros(tasks, TURN),
        np.zeros(stations, np.int64),
    )


@kernel
def estimate(work: Work, sketch: Sketch, genome: Table, queues: bool) -> tuple[float, float]:
    """The objective and the driving, in ticks."""
    times = sketch.times
    for station in range(len(work.stations)):
        sketch.machine_free[station], sketch.latest[station] = 0, NONE
    for vehicle in range(len(work.starts)):
        driver, start = sketch.drivers[vehicle], work.starts[vehicle]
        driver["free"], driver["loaded"] = start["ready"], start["loaded"]
        driver["place"] = len(work.stations) + vehicle
    makespan, lateness, driving = 0, 0.0, 0
    for task in genome[ORDER]:
        step = task >> 1
        if task & 1:
            end = operate(work, genome, times, sketch.machine_free, task)
            makespan = max(makespan, end)
            if work.steps[step]["is_last"]:
                lateness += work.steps[step]["weight"] * end
            continue
        source, target = origin(work, genome, step), destination(work, genome, step)
        time, carried = part_ready(work, times, step), work.steps[step]["carrier"] != NONE
        if source == target and not carried:
            times[task, 0] = times[task, 1] = time
            continue
        vehicle = genome[CHOICE, task]
        driver = sketch.drivers[vehicle]
        if carried:
            source, times[task, 0] = driver["place"], 0
            time = max(driver["free"], time - work.travel[source, target])
        elif driver["loaded"]:
            return math.inf, math.inf
        else:
            driving += work.travel[driver["place"], source]
            time = max(time, driver["free"] + work.travel[driver["place"], source])
            if queues:
                time = _take_turn(work, sketch, source, vehicle, task, time, work.load)
            times[task, 0] = time
            time += work.load
        driving += work.travel[source, target]
        time += work.travel[source, target]
        if queues:
            time = _take_turn(work, sketch, target, vehicle, task + 1, time, work.unload)
        times[task, 1] = driver["free"] = time + work.unload
        driver["place"], driver["loaded"] = target, False
    return makespan + lateness, float(driving)


@inner
def first_turn(
    work: Work, sketch: Sketch, station: int, vehicle: int, time: int, length: int
) -> int:
    """The first moment from `time` on at which the station is free for that much handling."""
    doorway = work.stations[station]
    row = sketch.latest[station]
    while row != NONE and sketch.turns[row]["end"] > time - doorway["entering"]:
        turn = sketch.turns[row]
        row = turn["next"]
        if turn["vehicle"] != vehicle and turn["begin"] < time + length + doorway["leaving"]:
            time, row = turn["end"] + doorway["entering"], sketch.latest[station]
    return time


@inner
def _take_turn(
    work: Work, sketch: Sketch, station: int, vehicle: int, slot: int, time: int, length: int
) -> int:
    doorway = work.stations[station]
    if doorway["entering"] == 0:
        return time
    time = first_turn(work, sketch, station, vehicle, time, length)
    turn = sketch.turns[slot]
    turn["begin"], turn["end"] = time - doorway["entering"], time + length + doorway["leaving"]
    later, earlier = NONE, sketch.latest[station]
    while earlier != NONE and sketch.turns[earlier]["end"] > turn["end"]:
        later, earlier = earlier, sketch.turns[earlier]["next"]
    turn["vehicle"], turn["next"] = vehicle, earlier
    if later == NONE:
        sketch.latest[station] = slot
    else:
        sketch.turns[later]["next"] = slot
    return time

"""Times a genome on an empty floor: far faster than the decoder, and never later."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from shopfleet.traffic.routing.kernel import NONE, Table, kernel, record
from shopfleet.traffic.routing.work import (
    CHOICE,
    ORDER,
    Work,
    destination,
    objective,
    operate,
    origin,
    part_ready,
)

DRIVER = record(free=np.int64, place=np.int64, loaded=np.bool_)


class Sketch(NamedTuple):
    times: Table
    machine_free: Table
    drivers: Table


def new_sketch(work: Work) -> Sketch:
    tasks, stations = 2 * len(work.steps), len(work.stations)
    return Sketch(
        np.zeros((tasks, 2), np.int64),
        np.zeros(stations, np.int64),
        np.zeros(len(work.starts), DRIVER),
    )


@kernel
def estimate(work: Work, sketch: Sketch, genome: Table) -> tuple[float, float]:
    """The objective and the driving, in ticks."""
    times = sketch.times
    for station in range(len(work.stations)):
        sketch.machine_free[station] = 0
    for vehicle in range(len(work.starts)):
        driver, start = sketch.drivers[vehicle], work.starts[vehicle]
        driver.free, driver.loaded = start.ready, start.loaded
        driver.place = len(work.stations) + vehicle
    driving = 0
    for task in genome[ORDER]:
        step = task >> 1
        if task & 1:
            operate(work, genome, times, sketch.machine_free, task)
            continue
        source, target = origin(work, genome, step), destination(work, genome, step)
        time, carried = part_ready(work, times, step), work.steps[step].carrier != NONE
        if source == target and not carried:
            times[task, 0] = times[task, 1] = time
            continue
        vehicle = genome[CHOICE, task]
        driver = sketch.drivers[vehicle]
        if carried:
            source, times[task, 0] = driver.place, 0
            time = max(driver.free, time - work.travel[source, target])
        elif driver.loaded:
            return math.inf, math.inf
        else:
            driving += work.travel[driver.place, source]
            time = max(time, driver.free + work.travel[driver.place, source])
            times[task, 0] = time
            time += work.load
        driving += work.travel[source, target]
        time += work.travel[source, target]
        times[task, 1] = driver.free = time + work.unload
        driver.place, driver.loaded = target, False
    return objective(work, times), float(driving)

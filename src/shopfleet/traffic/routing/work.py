"""The jobs as flat tables, and the genome that says how they are done.

Step `s` has two tasks: its trip, 2s, and its operation, 2s + 1. A genome is two rows over tasks.
ORDER lists them all, each part's in their own order: it is the order on every machine and
vehicle, and the priority on the floor. CHOICE has each trip's vehicle and each operation's option.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopfleet.model.problem import Problem
from shopfleet.traffic.routing.kernel import NONE, Table, inner, record, ticks
from shopfleet.traffic.routing.network import UNREACHABLE, Network

ORDER, CHOICE = range(2)
NEVER = 1e10
"""Seconds that stand for a window with no end."""

STEP = record(
    part=np.int64,
    place=np.int64,
    carrier=np.int64,
    first_option=np.int64,
    end_option=np.int64,
    is_operation=np.bool_,
    is_last=np.bool_,
    ready=np.int64,
    weight=np.float64,
)
"""`place` and `carrier` are NONE but for a part's first step."""

OPTION = record(station=np.int64, ticks=np.int64)
STATION = record(first_busy=np.int64, end_busy=np.int64)
START = record(ready=np.int64, works=np.bool_, loaded=np.bool_)


class Work(NamedTuple):
    steps: Table
    options: Table
    stations: Table
    busy: Table
    starts: Table
    workers: Table
    """The vehicles that take work."""
    travel: Table
    """[place, station] on an empty floor. The places are the stations, then the starts."""
    load: int
    unload: int


def used_stations(problem: Problem) -> list[str]:
    """With no work, all that are on the map: idle vehicles stay within reach of them."""
    assert problem.roadmap is not None
    used = {part.place for part in problem.parts if part.steps and part.carrier is None}
    used |= {name for part in problem.parts for step in part.steps for name in step.options}
    on_map = (name for name, node in problem.stations.items() if node in problem.roadmap.nodes)
    return [name for name in on_map if name in used or not used]


def build_work(problem: Problem, network: Network, stations: Sequence[str]) -> Work:
    number = {name: index for index, name in enumerate(stations)}
    vehicles = {vehicle.name: index for index, vehicle in enumerate(problem.vehicles)}
    steps: list[tuple[float, ...]] = []
    options: list[tuple[int, int]] = []
    for index, part in enumerate(part for part in problem.parts if part.steps):
        place = number.get(part.place, 0)
        carrier = NONE if part.carrier is None else vehicles[part.carrier]
        for step in part.steps:
            first = len(options)
            options += [(number[name], ticks(seconds)) for name, seconds in step.options.items()]
            kind = step.is_operation, step is part.steps[-1]
            steps.append(
                (index, place, carrier, first, len(options), *kind, ticks(part.ready), part.weight)
            )
            place = carrier = NONE
    busy: list[tuple[int, int]] = []
    rows = []
    for name in stations:
        first = len(busy)
        busy += [
            (-ticks(-start), ticks(min(end, NEVER))) for start, end in problem.busy.get(name, ())
        ]
        rows.append((first, len(busy)))
    carriers = {part.carrier for part in problem.parts if part.steps}
    starts = np.array(
        [(max(0, ticks(v.ready)), v.takes_work, v.name in carriers) for v in problem.vehicles],
        START,
    )
    travel = _travel(network, len(starts))
    can_work = (travel[len(stations) :] < UNREACHABLE).any(axis=1)
    return Work(
        np.array(steps, STEP),
        np.array(options, OPTION),
        np.array(rows, STATION),
        np.array(busy, np.int64).reshape(-1, 2),
        starts,
        np.flatnonzero(starts["works"] & can_work).astype(np.int64),
        travel,
        ticks(problem.fleet.load_time),
        ticks(problem.fleet.unload_time),
    )


def _travel(network: Network, vehicles: int) -> Table:
    """From a station, for the best of the ways in which a vehicle may be facing there."""
    heads, standing = network.arcs["head"], network.standing
    rows = [
        standing[:, heads == node].min(axis=1, initial=UNREACHABLE) for node in network.stations
    ]
    rows += list(standing[:, len(heads) - vehicles :].T)
    return np.array(rows, np.int64).reshape(len(rows), len(network.stations))


@inner
def destination(work: Work, genome: Table, step: int) -> int:
    return work.options[genome[CHOICE, 2 * step + 1]].station


@inner
def origin(work: Work, genome: Table, step: int) -> int:
    place = work.steps[step].place
    return destination(work, genome, step - 1) if place == NONE else place


@inner
def needs_trip(work: Work, genome: Table, step: int) -> bool:
    carried = work.steps[step].carrier != NONE
    return carried or origin(work, genome, step) != destination(work, genome, step)


@inner
def part_ready(work: Work, times: Table, step: int) -> int:
    return times[2 * step - 1, 1] if work.steps[step].place == NONE else work.steps[step].ready


@inner
def after_busy(work: Work, option: int, start: int) -> int:
    """The first time from `start` on at which the operation overlaps no busy window."""
    station, length = work.stations[work.options[option].station], work.options[option].ticks
    for row in range(station.first_busy, station.end_busy):
        if start < work.busy[row, 1] and start + length > work.busy[row, 0]:
            start = work.busy[row, 1]
    return start


@inner
def operate(work: Work, genome: Table, times: Table, machine_free: Table, task: int) -> int:
    """Starts an operation as soon as its part and its machine allow. Gives its end."""
    option = work.options[genome[CHOICE, task]]
    start = times[task - 1, 1]
    if work.steps[task >> 1].is_operation:
        start = after_busy(work, genome[CHOICE, task], max(start, machine_free[option.station]))
        machine_free[option.station] = start + option.ticks
    times[task, 0], times[task, 1] = start, start + option.ticks
    return start + option.ticks


@inner
def objective(work: Work, times: Table) -> float:
    """The makespan, plus each part's weight times its end."""
    makespan, lateness = 0, 0.0
    for step in range(len(work.steps)):
        if work.steps[step].is_last:
            makespan = max(makespan, times[2 * step + 1, 1])
            lateness += work.steps[step].weight * times[2 * step + 1, 1]
    return makespan + lateness

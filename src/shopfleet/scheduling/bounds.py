"""Makespans that no plan can beat."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from shopfleet.model.problem import Problem
from shopfleet.scheduling.instance import NEVER, TICKS, Tables, build_instance


@dataclass(frozen=True)
class Paths:
    """By option: the least times around it, for a part that has the shop to itself."""

    head: list[float]
    """Until the operation can start."""
    tail: list[float]
    """From its end to the job's."""
    carrying: list[float]
    """Vehicle time that the job needs after it."""


def lower_bound(problem: Problem) -> float:
    """In seconds. Needs `problem.travel`."""
    tables = build_instance(problem).tables
    return bound_of(tables, shortest_paths(tables)) / TICKS


def bound_of(tables: Tables, paths: Paths) -> float:
    if not tables.jobs:
        return 0.0
    bound = max(_earliest_ends(tables, paths).max(), _machine_bound(tables, paths))
    bound, grain = max(bound, _fleet_bound(tables, paths)), time_grain(tables)
    return math.ceil(bound / grain - 1e-9) * grain


def time_grain(tables: Tables) -> float:
    """Every time in a plan without needless waits is a multiple of this."""
    handling = np.array([tables.load_time, tables.unload_time])
    sources = tables.travel, tables.busy, tables.options["duration"], tables.resources["ready"]
    times = np.concatenate([handling, *(source.ravel() for source in sources)])
    return float(np.gcd.reduce(times[times < NEVER].astype(np.int64))) or 1.0


def _trip_times(tables: Tables) -> list[list[float]]:
    trips = tables.travel + tables.load_time + tables.unload_time
    np.fill_diagonal(trips, 0.0)
    return trips.tolist()


def _first_pickups(tables: Tables) -> list[float]:
    """By place: when a vehicle can first be there, by way of any other places."""
    vehicles = tables.resources[tables.first_vehicle :]
    arrival = (vehicles["ready"][:, None] + tables.travel[vehicles["place"], 1:]).min(axis=0)
    while True:
        sooner = np.minimum(arrival, (arrival[:, None] + tables.travel[1:, 1:]).min(axis=0))
        if (sooner == arrival).all():
            return [0.0, *arrival.tolist()]
        arrival = sooner


def shortest_paths(tables: Tables) -> Paths:
    count = len(tables.options)
    paths = Paths([0.0] * count, [0.0] * count, [0.0] * count)
    if not count:
        return paths
    trip, pickups, steps = _trip_times(tables), _first_pickups(tables), tables.steps.tolist()
    options, resources = tables.options.tolist(), tables.resources.tolist()
    busy = tables.busy.tolist()
    ends: list[tuple[float, int]] = []
    for job, low, high, first, _, carried in steps:
        if first:
            ends = [(resources[job][0], resources[job][2])]
        for option in range(low, high):
            duration, station, resource = options[option]
            if carried:
                head = max(ends[0][0], pickups[station]) + tables.unload_time
            else:
                head = min(
                    end if place == station else max(end, pickups[place]) + trip[place][station]
                    for end, place in ends
                )
            for start, until in busy[resources[resource][3] : resources[resource][4]]:
                if head < until and head + duration > start:
                    head = until
            paths.head[option] = head
        ends = [(paths.head[o] + options[o][0], options[o][1]) for o in range(low, high)]
    later = range(0)
    for _, low, high, _, last, _ in reversed(steps):
        for option in () if last else range(low, high):
            row = trip[options[option][1]]
            paths.tail[option] = min(
                row[options[o][1]] + options[o][0] + paths.tail[o] for o in later
            )
            paths.carrying[option] = min(row[options[o][1]] + paths.carrying[o] for o in later)
        later = range(low, high)
    return paths


def least_weighted_cost(tables: Tables, paths: Paths) -> float:
    weights = tables.resources["weight"][: tables.jobs]
    return float(weights @ _earliest_ends(tables, paths)) if weights.any() else 0.0


def _earliest_ends(tables: Tables, paths: Paths) -> np.ndarray:
    """By job."""
    ends = np.array(paths.head) + tables.options["duration"]
    return np.minimum.reduceat(ends, tables.steps["first_option"])[tables.steps["last"]]


def _machine_bound(tables: Tables, paths: Paths) -> float:
    """Each set of machines must get through the operations that only it can do."""
    firsts, options = tables.steps["first_option"], tables.options
    columns = paths.head, options["duration"], paths.tail
    rows = np.stack([np.minimum.reduceat(np.asarray(c), firsts) for c in columns], axis=1)
    resources = options["resource"].tolist()
    groups = defaultdict(list)
    for step, (_, low, high, *_) in enumerate(tables.steps.tolist()):
        if resources[low] >= tables.jobs:
            groups[frozenset(resources[low:high])].append(step)
    everything = [step for steps in groups.values() for step in steps]
    singles = {min(group): steps for group, steps in groups.items() if len(group) == 1}
    bound = _work_bound(rows[everything], tables.first_vehicle - tables.jobs) if groups else 0.0
    for group, steps in groups.items():
        if len(group) > 1:
            steps = steps + [step for machine in group for step in singles.get(machine, ())]
        if len(steps) > len(group):
            bound = max(bound, _work_bound(rows[steps], len(group)))
    return bound


def _work_bound(rows: np.ndarray, machines: int) -> float:
    """Rows of (head, duration, tail): the best of least head + shared work + least tail."""
    bound = 0.0
    for column in (0, 2):
        ordered = rows[np.argsort(-rows[:, column])]
        other = np.minimum.accumulate(ordered[:, 2 - column])
        bound = max(bound, (ordered[:, column] + ordered[:, 1].cumsum() / machines + other).max())
    return float(bound)


def _fleet_bound(tables: Tables, paths: Paths) -> float:
    """The vehicles must carry every part, and drive back to where more leave than arrive."""
    trip, options = _trip_times(tables), tables.options.tolist()
    work, balance = 0.0, defaultdict[int, int](int)
    for job, low, high, first, _, carried in tables.steps.tolist():
        stations = {options[option][1] for option in range(low, high)}
        for station in stations:
            balance[station] -= 1
        if first:
            place = int(tables.resources["place"][job])
            row = trip[0 if carried else place]
            work += min(row[options[o][1]] + paths.carrying[o] for o in range(low, high))
            balance[place] += not carried and place not in stations
    vehicles = tables.resources[tables.first_vehicle :][: tables.fleet]
    for place in vehicles["place"].tolist():
        balance[place] -= 1
    sources = sorted({station for _, station, _ in options} | set(vehicles["place"].tolist()))
    for place, surplus in balance.items():
        if surplus > 0:
            work += surplus * min(tables.travel[s, place] for s in sources if s != place)
    if not work:
        return 0.0
    # Vehicles that are ready late may stay unused.
    ready = np.sort(vehicles["ready"])
    return float(((work + ready.cumsum()) / np.arange(1, len(ready) + 1)).min())

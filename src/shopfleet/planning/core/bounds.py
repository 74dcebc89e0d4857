"""The least time that each part needs, and makespans that no plan can beat."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from shopfleet.planning.core.instance import Instance, is_job, least_by_step
from shopfleet.planning.core.jit import Array
from shopfleet.planning.core.numbering import NEVER, NOWHERE
from shopfleet.planning.core.timing import after_busy_windows, trip_time


class LeastTimes(NamedTuple):
    """For a part that has the shop to itself.

    A part's stage is the option that it took last. Before its first step, it is its job's
    number, counted on from the last option.
    """

    head: Array
    """By option: until the operation can start."""
    tail: Array
    """By stage: until the job's end."""
    carrying: Array
    """By stage: the vehicle time that the job still needs."""


class Bounds(NamedTuple):
    """No solution has less. One that reaches this cost ends the search."""

    makespan: float = 0.0
    cost: float = 0.0


def least_times(instance: Instance) -> LeastTimes:
    places = np.arange(len(instance.travel))
    trips = trip_time(instance, places[:, None], places).tolist()
    steps = instance.steps[["job", "first_option", "end_option", "is_first"]].tolist()
    durations, stations = (instance.options[name].tolist() for name in ("duration", "station"))
    stations += instance.jobs["place"].tolist()
    ends = durations + instance.resources["ready"][: len(instance.jobs)].tolist()
    links = []
    for step, (job, first, end, is_first) in enumerate(steps):
        before = [len(durations) + job] if is_first else range(*steps[step - 1][1:3])
        links.append((before, range(first, end)))

    pickups, head = _first_pickups(instance), []

    def arrival(stage: int, goal: int) -> int:
        """A part on board is NOWHERE, and arrives no sooner than any vehicle can."""
        place = stations[stage]
        pickup = 0 if place == goal else pickups[goal if place == NOWHERE else place]
        return max(ends[stage], pickup) + trips[place][goal]

    for before, options in links:
        for option in options:
            start = min(arrival(stage, stations[option]) for stage in before)
            if len(instance.busy):
                machine = instance.options["resource"][option]
                start = after_busy_windows(instance, machine, start, durations[option])
            head.append(min(start, NEVER))
            ends[option] = start + durations[option]

    tail, carrying = [0] * len(stations), [0] * len(stations)
    for before, options in reversed(links):
        for stage in before:
            row = trips[stations[stage]]
            tail[stage] = min(NEVER, *(row[stations[o]] + durations[o] + tail[o] for o in options))
            carrying[stage] = min(NEVER, *(row[stations[o]] + carrying[o] for o in options))
    return LeastTimes(*(np.array(times, np.int64) for times in (head, tail, carrying)))


def _first_pickups(instance: Instance) -> list[int]:
    """By place: when a vehicle can first be there, by way of any other places."""
    vehicles, travel = instance.resources[instance.first_vehicle :], instance.travel
    arrival = (vehicles["ready"][:, None] + travel[vehicles["place"]]).min(axis=0)
    arrival[NOWHERE] = NEVER
    while True:
        sooner = np.minimum(arrival[1:], (arrival[:, None] + travel[:, 1:]).min(axis=0))
        if (sooner == arrival[1:]).all():
            return list(arrival.tolist())
        arrival[1:] = sooner


def least_ends(instance: Instance, least: LeastTimes) -> Array:
    """By job."""
    ends = least_by_step(instance, least.head + instance.options["duration"])
    return np.asarray(ends[instance.steps["is_last"]])


def lower_bounds(instance: Instance, least: LeastTimes) -> Bounds:
    if not len(instance.jobs):
        return Bounds()
    ends = least_ends(instance, least)
    bound = max(ends.max(), _machine_bound(instance, least), _fleet_bound(instance, least))
    grain = time_grain(instance)
    makespan = math.ceil(bound / grain - 1e-9) * grain
    jobs = instance.jobs
    lateness = np.maximum(ends - jobs["due"], 0).sum(dtype=float)
    return Bounds(makespan, makespan + jobs["weight"] @ ends + instance.tardiness_cost * lateness)


def time_grain(instance: Instance) -> int:
    """Every time in a conflict-blind plan without needless waits is a multiple of this."""
    busy, resources = instance.busy, instance.resources
    given = busy["start"], busy["end"], resources["ready"], resources["load"], resources["unload"]
    times = np.concatenate([instance.changeovers, instance.options["duration"], *given])
    return int(np.gcd.reduce(times[times < NEVER])) or 1


def _machine_bound(instance: Instance, least: LeastTimes) -> float:
    """Each set of machines must get through the operations that only it can do."""
    options = instance.options
    columns = least.head, options["duration"], least.tail[: len(options)]
    rows = np.stack([least_by_step(instance, column) for column in columns], axis=1)
    resources, groups = options["resource"].tolist(), defaultdict(list)
    for step, (first, end) in enumerate(instance.steps[["first_option", "end_option"]].tolist()):
        if not is_job(instance, resources[first]):
            groups[frozenset(resources[first:end])].append(step)
    everything = [step for steps in groups.values() for step in steps]
    singles = {min(group): steps for group, steps in groups.items() if len(group) == 1}
    machines = instance.first_slot - len(instance.jobs)
    bound = _work_bound(rows[everything], machines) if groups else 0.0
    for group, steps in groups.items():
        if len(group) > 1:
            steps = steps + [step for machine in group for step in singles.get(machine, ())]
        if len(steps) > len(group):
            bound = max(bound, _work_bound(rows[steps], len(group)))
    return bound


def _work_bound(rows: Array, machines: int) -> float:
    """Rows of (head, duration, tail): the best of least head + shared work + least tail."""
    bound = 0.0
    for column in (0, 2):
        ordered = rows[np.argsort(-rows[:, column])]
        other = np.minimum.accumulate(ordered[:, 2 - column])
        bound = max(bound, (ordered[:, column] + ordered[:, 1].cumsum() / machines + other).max())
    return float(bound)


def _fleet_bound(instance: Instance, least: LeastTimes) -> float:
    """The vehicles must carry every part, and drive back to where more leave than arrive."""
    options, jobs = instance.options, instance.jobs[instance.on_board :]
    vehicles = instance.resources[instance.first_vehicle :]
    vehicles = vehicles[vehicles["works"]]
    work = least.carrying[len(options) :].sum(dtype=float)
    if not work or not len(vehicles):
        return 0.0
    ends = set(options[["step", "station"]].tolist())
    arrivals = Counter([station for _, station in ends] + vehicles["place"].tolist())
    starts = jobs[["first_step", "place"]].tolist()
    departures = Counter(place for step, place in starts if (step, place) not in ends)
    for place, surplus in (departures - arrivals).items():
        work += surplus * instance.travel[list(set(arrivals) - {place}), place].min(initial=NEVER)
    # Vehicles that are ready late may stay unused.
    ready = np.sort(vehicles["ready"])
    return float(((work + ready.cumsum()) / np.arange(1, len(ready) + 1)).min())

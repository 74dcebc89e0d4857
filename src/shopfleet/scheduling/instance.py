"""A problem as the flat arrays that the kernels read.

Times are whole microseconds held in floats, so sums are exact. Jobs, machines and vehicles
share one numbering as resources, in that order. Step `s` has two events: its trip `2 * s` and
its operation `2 * s + 1`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopfleet.model.errors import InputError
from shopfleet.model.problem import Part, Problem, Step, VehicleStart
from shopfleet.scheduling.jit import Array

TICKS = 1e6
"""In one second."""
NEVER = 1e15
"""Stands for an endless time, such as a way that does not exist."""
NOWHERE = 0
"""A place that is no time away from any other."""


def record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


STEP = record(job="u4", first_option="u4", end_option="u4", first="?", last="?", carried="?")
OPTION = record(duration="f8", station="u4", resource="u4")
RESOURCE = record(
    ready="f8",
    weight="f8",
    place="u4",
    first_busy="u4",
    end_busy="u4",
    first_step="u4",
    carrier="u4",
)


class Tables(NamedTuple):
    steps: Array
    options: Array
    """A delivery occupies no machine: its resource is its own job."""
    resources: Array
    travel: Array
    busy: Array
    load_time: float
    unload_time: float
    jobs: int
    first_vehicle: int
    fleet: int
    """How many vehicles take work. Those that only deliver what they carry come after them."""
    carried: int
    """How many parts are on board. Their jobs come first, and their trips lead every order."""
    plain: bool
    """No weights and no busy machines: the cost is the longest path of a graph."""


class Genes(NamedTuple):
    order: Array
    """Every event, each job's in their own order."""
    option: Array
    vehicle: Array

    def copy(self) -> Genes:
        return Genes(self.order.copy(), self.option.copy(), self.vehicle.copy())


@dataclass(frozen=True, eq=False)
class Solution:
    genes: Genes
    cost: float
    makespan: float
    driving: float

    @property
    def rank(self) -> tuple[float, float]:
        return self.cost, self.driving


@dataclass(frozen=True)
class Instance:
    """The tables, and the names behind their numbers."""

    tables: Tables
    steps: Sequence[tuple[Part, Step]]
    places: Sequence[str]
    vehicles: Mapping[int, str]
    """By resource number."""


def blank_genes(tables: Tables) -> Genes:
    count = len(tables.steps)
    return Genes(*(np.zeros(size, np.uint32) for size in (2 * count, count, count)))


def order_of_steps(tables: Tables, steps: Array) -> Array:
    """The events of the steps, in their order."""
    events = np.stack([2 * steps, 2 * steps + 1], axis=1).astype(np.uint32).ravel()
    return order_by_time(tables, events, np.zeros(len(events)))


def order_by_time(tables: Tables, order: Array, times: Array) -> Array:
    """Sorted by each event's time, but for the trips of parts on board, which lead."""
    keys = times.copy()
    keys[2 * tables.resources["first_step"][: tables.carried]] = -np.inf
    return order[keys[order].argsort(kind="stable")]


def to_ticks(seconds: float) -> float:
    return float(round(min(seconds * TICKS, NEVER)))


def build_instance(problem: Problem) -> Instance:
    if problem.travel is None:
        raise InputError("scheduling needs a `travel` matrix")
    parts = sorted((p for p in problem.parts if p.steps), key=lambda p: p.carrier is None)
    steps = [(part, step) for part in parts for step in part.steps]
    machines = list(dict.fromkeys(m for _, s in steps if s.is_operation for m in s.options))
    vehicles, fleet = _vehicles(problem, parts)
    names = [name for _, step in steps for name in step.options]
    places = ["", *dict.fromkeys(names + [p.place for p in parts] + [v.place for v in vehicles])]
    place = {name: number for number, name in enumerate(places) if number != NOWHERE}
    step_table, options = _step_tables(parts, machines, place)
    resources, busy = _resource_tables(problem, parts, machines, vehicles, place)
    first_vehicle = len(parts) + len(machines)
    tables = Tables(
        step_table,
        options,
        resources,
        _travel_table(problem.travel, places[1:]),
        busy,
        to_ticks(problem.fleet.load_time),
        to_ticks(problem.fleet.unload_time),
        len(parts),
        first_vehicle,
        fleet,
        sum(part.carrier is not None for part in parts),
        not len(busy) and not any(part.weight for part in parts),
    )
    numbered = {number: v.name for number, v in enumerate(vehicles, first_vehicle)}
    return Instance(tables, steps, places, numbered)


def _vehicles(problem: Problem, parts: Sequence[Part]) -> tuple[list[VehicleStart], int]:
    working = [vehicle for vehicle in problem.vehicles if vehicle.takes_work]
    if parts and not working:
        # One that never comes, so that the kernels need no case for an empty fleet.
        working = [VehicleStart("", parts[0].place, ready=NEVER)]
    carriers = {part.carrier for part in parts}
    others = [v for v in problem.vehicles if not v.takes_work and v.name in carriers]
    return working + others, len(working)


def _step_tables(
    parts: Sequence[Part], machines: Sequence[str], place: Mapping[str, int]
) -> tuple[Array, Array]:
    resource = {name: number for number, name in enumerate(machines, len(parts))}
    steps = []
    options: list[tuple[float, int, int]] = []
    for job, part in enumerate(parts):
        for position, step in enumerate(part.steps):
            first, last = position == 0, position == len(part.steps) - 1
            carried = first and part.carrier is not None
            end_option = len(options) + len(step.options)
            steps.append((job, len(options), end_option, first, last, carried))
            options += [
                (to_ticks(seconds), place[name], resource[name] if step.is_operation else job)
                for name, seconds in step.options.items()
            ]
    return np.array(steps, STEP), np.array(options, OPTION)


def _resource_tables(
    problem: Problem,
    parts: Sequence[Part],
    machines: Sequence[str],
    vehicles: Sequence[VehicleStart],
    place: Mapping[str, int],
) -> tuple[Array, Array]:
    rows, first_step = [], 0
    numbers = {v.name: number for number, v in enumerate(vehicles, len(parts) + len(machines))}
    for part in parts:
        carrier = 0 if part.carrier is None else numbers[part.carrier]
        ready = to_ticks(part.ready)
        rows.append((ready, part.weight, place[part.place], 0, 0, first_step, carrier))
        first_step += len(part.steps)
    busy: list[tuple[float, float]] = []
    for name in machines:
        windows = problem.busy.get(name, ())
        rows.append((0.0, 0.0, NOWHERE, len(busy), len(busy) + len(windows), 0, 0))
        busy += [(to_ticks(start), to_ticks(end)) for start, end in windows]
    rows += [(to_ticks(v.ready), 0.0, place[v.place], 0, 0, 0, 0) for v in vehicles]
    return np.array(rows, RESOURCE), np.array(busy, float).reshape(-1, 2)


def _travel_table(travel: Mapping[str, Mapping[str, float]], places: Sequence[str]) -> Array:
    table = np.zeros((len(places) + 1, len(places) + 1))
    for number, origin in enumerate(places, 1):
        row = travel.get(origin, {})
        table[number, 1:] = [row.get(name, 0.0 if name == origin else NEVER) for name in places]
    return np.minimum(np.round(table * TICKS), NEVER)

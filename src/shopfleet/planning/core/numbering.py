"""The names behind an instance's numbers, and its unit of time."""

from __future__ import annotations

import math
from collections import Counter

from shopfleet.model.problem import Problem
from shopfleet.planning.core.kinds import vehicle_kinds

NEVER = 1 << 50
"""Ticks that stand for an endless time, such as that of a way that does not exist."""

NOWHERE = 0
"""The place that is no time away from any other."""

MAP_TICKS, MATRIX_TICKS = 1000, 1_000_000
"""In a second. Milliseconds keep the router's tables small; a matrix's times may be finer."""


def map_ticks(seconds: float) -> int:
    """Rounded up, so that a plan never hurries, but not for the noise of a float."""
    return math.ceil(seconds * MAP_TICKS - 1e-6)


class Numbering:
    """Numbers a problem's steps, places and resources.

    A resource is whatever does one task at a time. Jobs come first, then machines, their slots,
    and vehicles. Of the jobs, those with a part on board a vehicle come first.

    Places are the stations, the chargers and, on a map, the vehicles' starts.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        unfinished = (part for part in problem.parts if part.steps)
        self.parts = sorted(unfinished, key=lambda part: part.carrier is None)
        self.steps = [(part, step) for part in self.parts for step in part.steps]
        operations = (step for _, step in self.steps if step.is_operation)
        machines = dict.fromkeys(name for step in operations for name in step.options)
        self.machines = {name: number for number, name in enumerate(machines, len(self.parts))}
        self.slots = self._slots()
        self.first_slot = len(self.parts) + len(machines)
        tallies = len(self.slots) + bool(self.slots)
        self.first_vehicle = self.first_slot + sum(map(len, self.slots.values())) + tallies
        self.kinds = vehicle_kinds(problem)
        self.kind_of = {name: n for n, kind in enumerate(self.kinds) for name in kind.vehicles}
        self.vehicles = {v.name: n for n, v in enumerate(problem.vehicles, self.first_vehicle)}
        self.stations = {name: n for n, name in enumerate(self._stations(), NOWHERE + 1)}
        self.has_batteries = any(problem.fleet_of(v).battery for v in problem.vehicles)
        chargers = dict.fromkeys(problem.chargers if self.has_batteries else ())
        self.chargers = {node: n for n, node in enumerate(chargers, len(self.stations) + 1)}
        self.names_of_stations = {number: name for name, number in self.stations.items()}
        self.names_of_vehicles = {number: name for name, number in self.vehicles.items()}
        self.nodes = list(problem.roadmap.nodes) * len(self.kinds) if problem.roadmap else []
        """Each kind of vehicle has its own copy of them."""
        self.aims_at_cost = bool(problem.rules)
        """Whether a budget's target is a cost. In a plain job shop it is a makespan."""
        self.ticks_per_second = MAP_TICKS if problem.roadmap else MATRIX_TICKS

    def _slots(self) -> dict[str, list[float]]:
        """For each machine whose room may run short: when each of its slots is first free."""
        steps = (step for _, step in self.steps if step.is_operation)
        visits = Counter(name for step in steps for name in step.options)
        held = Counter(part.place for part in self.parts if part.takes_room and not part.carrier)
        slots = {}
        for name, start in self.problem.machines.items():
            capacity, leaving = start.rules.capacity or 0, sorted(start.leaving)
            if visits[name] and 0 < capacity < visits[name] + held[name] + len(leaving):
                # A part that an operator put there may be one too many: it is not counted.
                times = [0.0] * capacity + leaving + [math.inf] * held[name]
                slots[name] = times[-capacity:]
        return slots

    def _stations(self) -> dict[str, None]:
        problem = self.problem
        used = [part.place for part in self.parts if part.carrier is None]
        used += [name for _, step in self.steps for name in step.options]
        if problem.roadmap is None:
            return dict.fromkeys(used + [vehicle.place for vehicle in problem.vehicles])
        # With no work, idle vehicles still have to stay within reach of the stations.
        on_map = (name for name, node in problem.stations.items() if node in problem.roadmap.nodes)
        return dict.fromkeys(used or on_map)

    def start_places(self) -> list[int]:
        """By vehicle. On a map each has a place of its own, after the stations."""
        vehicles = self.problem.vehicles
        if self.problem.roadmap is None:
            return [self.stations[vehicle.place] for vehicle in vehicles]
        first = 1 + len(self.stations) + len(self.chargers)
        return list(range(first, first + len(vehicles)))

    def ticks(self, seconds: float) -> int:
        if seconds >= self.seconds(NEVER):
            return NEVER
        return map_ticks(seconds) if self.problem.roadmap else round(seconds * MATRIX_TICKS)

    def seconds(self, ticks: float) -> float:
        return ticks / self.ticks_per_second

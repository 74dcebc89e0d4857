"""A problem as a CP-SAT model: intervals on the machines, and routes through the trips."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from shopfleet.scheduling.bounds import Paths, time_grain
from shopfleet.scheduling.instance import NEVER, Tables

Choice = dict[int, Any]
"""For each place that it may be, a literal. Exactly one holds."""

WEIGHT_SCALE = 10_000


class ShopModel:
    """Times are in grains. Node `s + 1` of the routes is the trip of step `s`."""

    def __init__(self, tables: Tables, paths: Paths, horizon: float, bound: float) -> None:
        self.tables, self.grain = tables, time_grain(tables)
        self.model = model = cp_model.CpModel()
        self.horizon = int(horizon // self.grain)
        self.travel = [[self.grains(time) for time in row] for row in tables.travel.tolist()]
        self.makespan = model.new_int_var(self.grains(bound), self.horizon, "makespan")
        self.chosen: list[Any] = []
        """By option; the lists below are by step."""
        self.start: list[Any] = []
        self.end: list[Any] = []
        self.pickup: list[Any] = []
        self.dropoff: list[Any] = []
        self.moves: list[Any] = []
        self.origin: list[Choice] = []
        self.station: list[Choice] = []
        self.follows: dict[tuple[int, int], Any] = {}
        """Whether one vehicle makes the two steps' trips in a row."""
        self.opens: dict[tuple[int, tuple[int, ...]], Any] = {}
        """Whether a step's trip is the first of one of these vehicles, which are alike."""
        self._machines: dict[int, list[Any]] = defaultdict(list)
        self._trips: list[Any] = []
        for step in range(len(tables.steps)):
            self._add_operation(step, paths)
            self._add_trip(step)
        self._add_machines()
        self._add_objective()

    def grains(self, ticks: float) -> int:
        """Any time beyond the horizon is as bad as another."""
        return (
            self.horizon + 1 if ticks >= NEVER else min(int(ticks // self.grain), self.horizon + 1)
        )

    def _time(self, low: int = 0) -> Any:
        return self.model.new_int_var(min(low, self.horizon), self.horizon, "")

    def _add_operation(self, step: int, paths: Paths) -> None:
        model, facts = self.model, self.tables.steps[step]
        numbers = range(facts["first_option"], facts["end_option"])
        start, end = self._time(self.grains(min(paths.head[n] for n in numbers))), self._time()
        station, length = {}, cp_model.LinearExpr.constant(0)
        for number in numbers:
            ticks, place, resource = self.tables.options[number].tolist()
            chosen = model.new_bool_var("") if len(numbers) > 1 else model.new_constant(1)
            self.chosen.append(chosen)
            station[place], length = chosen, length + self.grains(ticks) * chosen
            interval = model.new_optional_fixed_size_interval_var(
                start, self.grains(ticks), chosen, ""
            )
            self._machines[resource].append(interval)
        model.add_exactly_one(station.values())
        model.add(end == start + length)
        model.add(end + self.grains(min(paths.tail[n] for n in numbers)) <= self.makespan)
        self.start.append(start)
        self.end.append(end)
        self.station.append(station)

    def _add_trip(self, step: int) -> None:
        model, tables, facts = self.model, self.tables, self.tables.steps[step]
        part = tables.resources[facts["job"]]
        ready = self.grains(part["ready"]) if facts["first"] else self.end[step - 1]
        origin = {int(part["place"]): True} if facts["first"] else self.station[step - 1]
        handling = self.grains(tables.load_time + tables.unload_time)
        pickup, dropoff, moves = self._time(), self._time(), model.new_bool_var("")
        if facts["carried"]:
            carrier = tables.resources[part["carrier"]]
            origin, handling = {int(carrier["place"]): True}, self.grains(tables.unload_time)
            model.add(pickup >= self.grains(carrier["ready"]))
        ways = {
            (a, b): self.travel[a][b] + handling if a != b or facts["carried"] else None
            for a, b in itertools.product(origin, self.station[step])
        }
        lengths = cp_model.Domain.from_values(sorted({way or 0 for way in ways.values()}))
        length = model.new_int_var_from_domain(lengths, "")
        for (a, b), way in ways.items():
            both = [origin[a], self.station[step][b]]
            model.add(length == (way or 0)).only_enforce_if(both)
            model.add(moves == (way is not None)).only_enforce_if(both)
        model.add(pickup >= ready)
        model.add(dropoff == pickup + length)
        model.add(self.start[step] >= dropoff)
        self._trips.append(model.new_optional_interval_var(pickup, length, dropoff, moves, ""))
        self.pickup.append(pickup)
        self.dropoff.append(dropoff)
        self.moves.append(moves)
        self.origin.append(origin)

    def _add_machines(self) -> None:
        for resource, intervals in self._machines.items():
            facts = self.tables.resources[resource]
            for begin, until in self.tables.busy[facts["first_busy"] : facts["end_busy"]]:
                low, high = self.grains(begin), self.grains(until)
                intervals.append(self.model.new_fixed_size_interval_var(low, high - low, ""))
            if resource >= self.tables.jobs:
                self.model.add_no_overlap(intervals)

    def _add_objective(self) -> None:
        weights = self.tables.resources["weight"][: self.tables.jobs]
        ends = [self.end[step] for step in np.flatnonzero(self.tables.steps["last"])]
        weighted = sum(round(w * WEIGHT_SCALE) * end for w, end in zip(weights, ends, strict=True))
        self.model.minimize(
            WEIGHT_SCALE * self.makespan + weighted if weights.any() else self.makespan
        )

    def add_routes(self, stop: Callable[[], bool]) -> bool:
        """The bulk of the model. False if it was stopped."""
        model, tables, steps = self.model, self.tables, self.tables.steps.tolist()
        # A spare node gives the depot a route even when no part moves.
        arcs: list[tuple[int, int, Any]] = [(0, len(steps) + 1, True), (len(steps) + 1, 0, True)]
        for step, (job, *_, carried) in enumerate(steps):
            if stop():
                return False
            arcs += [(step + 1, step + 1, ~self.moves[step]), (step + 1, 0, model.new_bool_var(""))]
            if carried and tables.resources["carrier"][job] >= tables.first_vehicle + tables.fleet:
                continue
            for later, (other, *_, on_board) in enumerate(steps):
                if not on_board and (other != job or later > step):
                    arcs.append((step + 1, later + 1, self._add_empty_trip(step, later)))
        model.add_multiple_circuit(arcs + self._add_first_trips())
        # Implied by the routes, but it prunes far sooner.
        vehicles = len(tables.resources) - tables.first_vehicle
        model.add_cumulative(self._trips, [1] * len(self._trips), vehicles)
        return True

    def _empty_time(self, place: int, step: int) -> Any:
        origin = self.origin[step]
        if len(origin) == 1:
            return self.travel[place][next(iter(origin))]
        return sum(self.travel[place][there] * holds for there, holds in origin.items())

    def _add_empty_trip(self, step: int, later: int) -> Any:
        follows = self.follows[step, later] = self.model.new_bool_var("")
        gap, stations = self.pickup[later] - self.dropoff[step], self.station[step]
        least = min(self.travel[a][b] for a in stations for b in self.origin[later])
        self.model.add(gap >= least).only_enforce_if(follows)
        if len(stations) * len(self.origin[later]) > 1:
            for place, holds in stations.items():
                self.model.add(gap >= self._empty_time(place, later)).only_enforce_if(
                    follows, holds
                )
        return follows

    def _add_first_trips(self) -> list[tuple[int, int, Any]]:
        model, tables = self.model, self.tables
        carriers = tables.resources["carrier"][: tables.carried].tolist()
        alike = defaultdict(list)
        for vehicle in range(tables.first_vehicle, tables.first_vehicle + tables.fleet):
            if vehicle not in carriers:
                facts = tables.resources[vehicle]
                alike[int(facts["place"]), self.grains(facts["ready"])].append(vehicle)
        arcs: list[tuple[int, int, Any]] = []
        for step, (job, *_, carried) in enumerate(tables.steps.tolist()):
            if carried:
                self.opens[step, (carriers[job],)] = model.new_constant(1)
                arcs.append((0, step + 1, True))
                continue
            for (place, ready), vehicles in alike.items():
                opens = self.opens[step, tuple(vehicles)] = model.new_bool_var("")
                arrival = ready + self._empty_time(place, step)
                model.add(self.pickup[step] >= arrival).only_enforce_if(opens)
                arcs.append((0, step + 1, opens))
        for vehicles in alike.values():
            firsts = [opens for (_, group), opens in self.opens.items() if group == tuple(vehicles)]
            model.add(sum(firsts) <= len(vehicles))
        return arcs

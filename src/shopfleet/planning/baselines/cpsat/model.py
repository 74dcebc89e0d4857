"""A problem as a CP-SAT model: intervals on the machines, and routes through the trips."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from shopfleet.planning.core.bounds import LeastTimes, time_grain
from shopfleet.planning.core.instance import Instance, is_job, is_on_board, options_of
from shopfleet.planning.core.numbering import NEVER

Choice = dict[int, Any]
"""For each place that it may be, a literal. Exactly one holds."""

WEIGHT_SCALE = 10_000


class ShopModel:
    """Times are in grains. Node `s + 1` of the routes is the trip of step `s`."""

    def __init__(self, instance: Instance, least: LeastTimes, horizon: float, bound: float) -> None:
        self.instance, self.grain = instance, time_grain(instance)
        self.model = model = cp_model.CpModel()
        self.horizon = int(horizon // self.grain)
        self.travel = [[self.grains(time) for time in row] for row in instance.travel.tolist()]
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
        for step in range(len(instance.steps)):
            self._add_operation(step, least)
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

    def _add_operation(self, step: int, least: LeastTimes) -> None:
        model, numbers = self.model, options_of(self.instance, step)
        start, end = self._time(self.grains(min(least.head[n] for n in numbers))), self._time()
        station, length = {}, cp_model.LinearExpr.constant(0)
        for number in numbers:
            ticks, place, resource, _ = self.instance.options[number].tolist()
            chosen = model.new_bool_var("") if len(numbers) > 1 else model.new_constant(1)
            self.chosen.append(chosen)
            station[place], length = chosen, length + self.grains(ticks) * chosen
            interval = model.new_optional_fixed_size_interval_var(
                start, self.grains(ticks), chosen, ""
            )
            self._machines[resource].append(interval)
        model.add_exactly_one(station.values())
        model.add(end == start + length)
        model.add(end + self.grains(min(least.tail[n] for n in numbers)) <= self.makespan)
        self.start.append(start)
        self.end.append(end)
        self.station.append(station)

    def _add_trip(self, step: int) -> None:
        model, instance, facts = self.model, self.instance, self.instance.steps[step]
        job, on_board = instance.jobs[facts.job], is_on_board(instance, step)
        ready = (
            self.grains(instance.resources[facts.job].ready)
            if facts.is_first
            else self.end[step - 1]
        )
        origin = {int(job.place): True} if facts.is_first else self.station[step - 1]
        handling = self.grains(instance.load_time + instance.unload_time)
        pickup, dropoff, moves = self._time(), self._time(), model.new_bool_var("")
        if on_board:
            carrier = instance.resources[job.carrier]
            origin, handling = {int(carrier["place"]): True}, self.grains(instance.unload_time)
            model.add(pickup >= self.grains(carrier["ready"]))
        ways = {
            (a, b): self.travel[a][b] + handling if a != b or on_board else None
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
            facts = self.instance.resources[resource]
            for begin, until in self.instance.busy[facts.first_busy : facts.end_busy].tolist():
                low, high = self.grains(begin), self.grains(until)
                intervals.append(self.model.new_fixed_size_interval_var(low, high - low, ""))
            if not is_job(self.instance, resource):
                self.model.add_no_overlap(intervals)

    def _add_objective(self) -> None:
        weights = self.instance.jobs["weight"]
        ends = [self.end[step] for step in np.flatnonzero(self.instance.steps["is_last"])]
        weighted = sum(round(w * WEIGHT_SCALE) * end for w, end in zip(weights, ends, strict=True))
        self.model.minimize(
            WEIGHT_SCALE * self.makespan + weighted if weights.any() else self.makespan
        )

    def add_routes(self, stop: Callable[[], bool]) -> bool:
        """The bulk of the model. False if it was stopped."""
        model, instance, jobs = self.model, self.instance, self.instance.steps["job"].tolist()
        on_board = [is_on_board(instance, step) for step in range(len(jobs))]
        # A spare node gives the depot a route even when no part moves.
        arcs: list[tuple[int, int, Any]] = [(0, len(jobs) + 1, True), (len(jobs) + 1, 0, True)]
        for step, job in enumerate(jobs):
            if stop():
                return False
            arcs += [(step + 1, step + 1, ~self.moves[step]), (step + 1, 0, model.new_bool_var(""))]
            if on_board[step] and instance.jobs[job].carrier not in instance.workers:
                continue
            for later, other in enumerate(jobs):
                if not on_board[later] and (other != job or later > step):
                    arcs.append((step + 1, later + 1, self._add_empty_trip(step, later)))
        model.add_multiple_circuit(arcs + self._add_first_trips())
        # Implied by the routes, but it prunes far sooner.
        vehicles = len(instance.resources) - instance.first_vehicle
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
        model, instance = self.model, self.instance
        carriers = instance.jobs["carrier"][: instance.on_board].tolist()
        alike = defaultdict(list)
        for vehicle in instance.workers.tolist():
            if vehicle not in carriers:
                facts = instance.resources[vehicle]
                alike[int(facts["place"]), self.grains(facts["ready"])].append(vehicle)
        arcs: list[tuple[int, int, Any]] = []
        for step, job in enumerate(instance.steps["job"].tolist()):
            if is_on_board(instance, step):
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

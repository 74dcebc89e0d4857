"""A problem as a CP-SAT model: intervals on the machines, and routes through the trips."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from shopfleet.planning.baselines.cpsat.machines import add_machines
from shopfleet.planning.core.bounds import LeastTimes, time_grain
from shopfleet.planning.core.instance import Instance, has_slots, is_on_board, options_of
from shopfleet.planning.core.numbering import NEVER
from shopfleet.planning.core.timing import carrying_time, changeover, outset_at

Choice = dict[int, Any]
"""For each place or vehicle that it may be, a literal. Exactly one holds."""

WEIGHT_SCALE = 10_000


class ShopModel:
    """Times are in grains. Node `s + 1` of the routes is the trip of step `s`."""

    def __init__(self, instance: Instance, least: LeastTimes, horizon: float, bound: float) -> None:
        dues = instance.jobs["due"][instance.jobs["due"] < NEVER].tolist()
        self.instance, self.grain = instance, math.gcd(time_grain(instance), *dues)
        self.model = model = cp_model.CpModel()
        self.horizon = int(horizon // self.grain)
        self.makespan = model.new_int_var(self.grains(bound), self.horizon, "makespan")
        self.chosen: list[Any] = []
        """By option; the lists below are by step."""
        self.start: list[Any] = []
        self.end: list[Any] = []
        self.pickup: list[Any] = []
        self.dropoff: list[Any] = []
        self.loaded: list[Any] = []
        self.unloading: list[Any] = []
        """These two: when loading ends, and when unloading begins."""
        self.loads_at_once: list[Any] = []
        """Whether its vehicle has loaded it at the very time that it began to unload the last."""
        self.moves: list[Any] = []
        self.twin: list[Choice] = []
        """Which vehicle makes the trip, or one of its twins."""
        self.origin: list[Choice] = []
        self.station: list[Choice] = []
        self.follows: dict[tuple[int, int], Any] = {}
        """Whether one vehicle makes the two steps' trips in a row."""
        self.opens: dict[tuple[int, tuple[int, ...]], Any] = {}
        """Whether a step's trip is the first of one of these vehicles, which are alike."""
        self._trips: list[Any] = []
        for step in range(len(instance.steps)):
            self._add_operation(step, least)
            self._add_trip(step)
        add_machines(self)
        self._add_objective()

    def grains(self, ticks: float) -> int:
        """Any time beyond the horizon is as bad as another."""
        return (
            self.horizon + 1 if ticks >= NEVER else min(int(ticks // self.grain), self.horizon + 1)
        )

    def new_time(self, low: int = 0) -> Any:
        return self.model.new_int_var(min(low, self.horizon), self.horizon, "")

    def _add_operation(self, step: int, least: LeastTimes) -> None:
        model, numbers = self.model, options_of(self.instance, step)
        start = self.new_time(self.grains(min(least.head[n] for n in numbers)))
        end = self.new_time()
        station, length = {}, cp_model.LinearExpr.constant(0)
        for number in numbers:
            ticks, place, *_ = self.instance.options[number].tolist()
            chosen = model.new_bool_var("") if len(numbers) > 1 else model.new_constant(1)
            self.chosen.append(chosen)
            station[place], length = chosen, length + self.grains(ticks) * chosen
        model.add_exactly_one(station.values())
        model.add(end == start + length)
        model.add(end + self.grains(min(least.tail[n] for n in numbers)) <= self.makespan)
        self.start.append(start)
        self.end.append(end)
        self.station.append(station)

    def _add_trip(self, step: int) -> None:
        model, instance, facts = self.model, self.instance, self.instance.steps[step]
        job, on_board = instance.jobs[facts.job], is_on_board(instance, step)
        ready = self.grains(instance.resources[facts.job].ready)
        origin = {int(job.place): True} if facts.is_first else self.station[step - 1]
        pickup, dropoff, moves = self.new_time(), self.new_time(), model.new_bool_var("")
        twin = self._any_twin([job.carrier] if on_board else instance.workers)
        if on_board:
            model.add(pickup >= self.grains(instance.resources[job.carrier].ready))
        ways = {
            (v, a, b): self.grains(
                carrying_time(instance, job.carrier if on_board else v, facts.job, a, b)
            )
            for v, a, b in itertools.product(twin, origin, self.station[step])
        }
        lengths = cp_model.Domain.from_values(sorted(set(ways.values())))
        length = model.new_int_var_from_domain(lengths, "")
        may_wait = has_slots(instance)
        loaded, unloading = (self.new_time(), self.new_time()) if may_wait else (pickup, dropoff)
        for (v, a, b), way in ways.items():
            holds, vehicle = [twin[v], origin[a], self.station[step][b]], instance.resources[v]
            model.add(length == way).only_enforce_if(holds)
            model.add(moves == (a != b)).only_enforce_if(holds)
            if may_wait:
                load, unload = (self.grains(t) * (a != b) for t in (vehicle.load, vehicle.unload))
                model.add(loaded == pickup + load).only_enforce_if(holds)
                model.add(unloading == dropoff - unload).only_enforce_if(holds)
        if may_wait:
            least, length = length, self.new_time()
            model.add(length >= least)
            model.add(length == 0).only_enforce_if(~moves)
        model.add(pickup >= (ready if facts.is_first else self.end[step - 1]))
        model.add(dropoff == pickup + length)
        model.add(self.start[step] >= dropoff)
        self._trips.append(model.new_optional_interval_var(pickup, length, dropoff, moves, ""))
        self.pickup.append(pickup)
        self.dropoff.append(dropoff)
        self.loaded.append(loaded)
        self.unloading.append(unloading)
        is_instant = may_wait and not instance.load_time + instance.unload_time
        self.loads_at_once.append(model.new_bool_var("") if is_instant else 0)
        self.moves.append(moves)
        self.twin.append(twin)
        self.origin.append(origin)

    def _any_twin(self, vehicles: Any) -> Choice:
        twins = set(self.instance.resources["twin"][vehicles].tolist())
        if len(twins) == 1:
            return {twins.pop(): True}
        choice = {twin: self.model.new_bool_var("") for twin in sorted(twins)}
        self.model.add_exactly_one(choice.values())
        return choice

    def _add_objective(self) -> None:
        instance, of_jobs = self.instance, []
        last_steps = np.flatnonzero(instance.steps["is_last"])
        for job, step in zip(instance.jobs, last_steps, strict=True):
            if job.weight:
                of_jobs.append(round(job.weight * WEIGHT_SCALE) * self.end[step])
            if job.due < NEVER:
                due = int(job.due) // self.grain
                lateness = self.model.new_int_var(0, max(0, self.horizon - due), "")
                self.model.add(lateness >= self.end[step] - due)
                of_jobs.append(round(instance.tardiness_cost * WEIGHT_SCALE) * lateness)
        self.is_makespan = not of_jobs
        self.model.minimize(
            WEIGHT_SCALE * self.makespan + sum(of_jobs) if of_jobs else self.makespan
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

    def _way(self, vehicle: int, start: int, end: int) -> int:
        return self.grains(changeover(self.instance, outset_at(self.instance, vehicle, start), end))

    def _empty_time(self, vehicle: int, place: int, step: int) -> Any:
        origin = self.origin[step]
        if len(origin) == 1:
            return self._way(vehicle, place, next(iter(origin)))
        return sum(self._way(vehicle, place, there) * holds for there, holds in origin.items())

    def _add_empty_trip(self, step: int, later: int) -> Any:
        model, twins, stations = self.model, self.twin[step], self.station[step]
        follows = self.follows[step, later] = model.new_bool_var("")
        gap = self.pickup[later] - self.dropoff[step]
        ways = [self._way(*way) for way in itertools.product(twins, stations, self.origin[later])]
        model.add(gap >= min(ways)).only_enforce_if(follows)
        if not isinstance(at_once := self.loads_at_once[later], int):
            model.add(self.loaded[later] > self.unloading[step]).only_enforce_if(follows, ~at_once)
        for twin, drives in twins.items():
            if len(self.twin[later]) > 1:
                model.add(self.twin[later][twin] == 1).only_enforce_if(follows, drives)
            for place, holds in stations.items() if len(ways) > 1 else ():
                empty = self._empty_time(twin, place, later)
                model.add(gap >= empty).only_enforce_if(follows, drives, holds)
        return follows

    def _add_first_trips(self) -> list[tuple[int, int, Any]]:
        model, instance = self.model, self.instance
        carriers = instance.jobs["carrier"][: instance.on_board].tolist()
        alike = defaultdict(list)
        for vehicle in instance.workers.tolist():
            if vehicle not in carriers:
                facts = instance.resources[vehicle]
                alike[int(facts.twin), int(facts.place), self.grains(facts.ready)].append(vehicle)
        arcs: list[tuple[int, int, Any]] = []
        for step, job in enumerate(instance.steps["job"].tolist()):
            if is_on_board(instance, step):
                self.opens[step, (carriers[job],)] = model.new_constant(1)
                arcs.append((0, step + 1, True))
                continue
            for (twin, place, ready), vehicles in alike.items():
                opens = self.opens[step, tuple(vehicles)] = model.new_bool_var("")
                arrival = ready + self._empty_time(twin, place, step)
                model.add_implication(opens, self.twin[step][twin])
                model.add(self.pickup[step] >= arrival).only_enforce_if(opens)
                arcs.append((0, step + 1, opens))
        for vehicles in alike.values():
            firsts = [opens for (_, group), opens in self.opens.items() if group == tuple(vehicles)]
            model.add(sum(firsts) <= len(vehicles))
        return arcs

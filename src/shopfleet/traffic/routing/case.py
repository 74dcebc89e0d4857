"""A problem's tables together with its names: from plans to genomes, and back."""

from __future__ import annotations

import heapq
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from shopfleet.model.plan import Operation, Plan, Routes, Trip, Visit
from shopfleet.model.problem import Problem
from shopfleet.traffic.routing.kernel import NONE, TICKS_PER_SECOND, Table
from shopfleet.traffic.routing.network import UNREACHABLE, build_network, least_pause
from shopfleet.traffic.routing.traffic import Traffic
from shopfleet.traffic.routing.work import CHOICE, ORDER, build_work, used_stations


class Case:
    def __init__(self, problem: Problem) -> None:
        assert problem.roadmap is not None
        self.problem = problem
        self.nodes = list(problem.roadmap.nodes)
        self.stations = used_stations(problem)
        self.steps = [(part, step) for part in problem.parts for step in part.steps]
        self.network = build_network(problem, self.stations)
        self.work = build_work(problem, self.network, self.stations)

    @cached_property
    def blind(self) -> Problem:
        """The same problem with a travel matrix: what each way takes on an empty floor."""
        prefix = "@" * (1 + max(map(len, self.problem.stations), default=0))
        vehicles = tuple(replace(v, place=prefix + v.name) for v in self.problem.vehicles)
        places = [*self.stations, *(vehicle.place for vehicle in vehicles)]
        travel = {
            place: {
                station: time / TICKS_PER_SECOND
                for station, time in zip(self.stations, row, strict=True)
                if time < UNREACHABLE
            }
            for place, row in zip(places, self.work.travel.tolist(), strict=True)
        }
        return replace(self.problem, vehicles=vehicles, roadmap=None, stations={}, travel=travel)

    def shortest_way(self, heading: int, station: int, rather: Collection[int] = ()) -> list[int]:
        """The arcs from rest to a station on an empty floor, if any; of equals, those `rather`."""
        network = self.network
        way: list[int] = []
        while (node := network.arcs["head"][heading]) != network.stations[station]:
            exits = range(network.nodes["first_arc"][node], network.nodes["end_arc"][node])
            times = [
                (
                    least_pause(network, heading, arc, not way)
                    + network.arcs["ticks"][arc]
                    + network.rolling[station, arc],
                    arc not in rather,
                    arc,
                )
                for arc in exits
                if network.rolling[station, arc] < UNREACHABLE
            ]
            if not times:
                break
            heading = min(times)[2]
            way.append(heading)
        return way

    def genome(self, plan: Plan) -> Table:
        """From a plan that has every step of this problem."""
        operations = {(o.job, o.index): o for o in plan.operations}
        trips = {(trip.job, trip.index): trip for trip in plan.trips}
        numbers = {vehicle.name: number for number, vehicle in enumerate(self.problem.vehicles)}
        genome = np.zeros((2, 2 * len(self.steps)), np.int64)
        spans = np.full((2 * len(self.steps), 2), -1.0)
        workers = self.work.workers.tolist() or [0]
        for number, (part, step) in enumerate(self.steps):
            trip, operation = (rows.get((part.job, step.index)) for rows in (trips, operations))
            option, vehicle = 0, workers[number % len(workers)]
            if isinstance(trip, Trip):
                option, vehicle = list(step.options).index(trip.destination), numbers[trip.vehicle]
                carried = part.carrier is not None and step is part.steps[0]
                spans[2 * number] = -2 if carried else trip.pickup, trip.dropoff
            if isinstance(operation, Operation):
                option = list(step.options).index(operation.machine)
                spans[2 * number + 1] = operation.start, operation.end
            genome[CHOICE, 2 * number] = vehicle
            genome[CHOICE, 2 * number + 1] = self.work.steps["first_option"][number] + option
        genome[ORDER] = self._in_order(spans)
        return genome

    def trips(self, genome: Table) -> tuple[Table, Table, Table]:
        """For each step: where its part comes from, where it goes, and whether it needs a trip."""
        steps = self.work.steps
        targets = self.work.options["station"][genome[CHOICE, 1::2]]
        sources = np.where(steps["place"] == NONE, np.roll(targets, 1), steps["place"])
        return sources, targets, (sources != targets) | (steps["carrier"] != NONE)

    def _in_order(self, spans: Table) -> list[int]:
        """The tasks by start and end, but each part's in their own order."""
        steps = self.work.steps
        keys, is_last = spans.tolist(), steps["is_last"].tolist()
        firsts = (2 * np.flatnonzero(steps["place"] != NONE)).tolist()
        waiting = sorted((keys[task], task) for task in firsts)
        order = []
        while waiting:
            _, task = heapq.heappop(waiting)
            order.append(task)
            if not (task & 1 and is_last[task >> 1]):
                heapq.heappush(waiting, (keys[task + 1], task + 1))
        return order

    def plan(self, genome: Table, times: Table, traffic: Traffic) -> Plan:
        """The plan that the decoder has just left in `times` and `traffic`."""
        seconds = (times[:-1] / TICKS_PER_SECOND).tolist()
        sources, targets, needed = (column.tolist() for column in self.trips(genome))
        operations, trips = [], []
        for task in genome[ORDER].tolist():
            number = task >> 1
            (part, step), station = self.steps[number], self.stations[targets[number]]
            if task & 1 and step.is_operation:
                operations.append(Operation(part.job, step.index, station, *seconds[task]))
            elif not task & 1 and needed[number]:
                vehicle = self.problem.vehicles[genome[CHOICE, task]].name
                origin = part.place if step is part.steps[0] else self.stations[sources[number]]
                trips.append(Trip(part.job, step.index, vehicle, origin, station, *seconds[task]))
        operations.sort(key=lambda operation: (operation.start, operation.end))
        trips.sort(key=lambda trip: (trip.pickup, trip.dropoff))
        makespan = max((end for _, end in seconds), default=0.0)
        return Plan(makespan, tuple(operations), tuple(trips), self._routes(traffic))

    def _routes(self, traffic: Traffic) -> Routes:
        visits = traffic.visits[: traffic.counts["visits"][0]]
        nodes = self.network.arcs["head"][visits["arc"]].tolist()
        previous = visits["previous"].tolist()
        left, arrive = ((visits[name] / TICKS_PER_SECOND).tolist() for name in ("left", "arrive"))
        routes = {}
        for vehicle, state in zip(self.problem.vehicles, traffic.vehicles, strict=True):
            visit, route = int(state["last"]), []
            depart = max(arrive[visit], int(state["free"]) / TICKS_PER_SECOND)
            while visit != NONE:
                route.append(Visit(self.nodes[nodes[visit]], arrive[visit], depart))
                visit, depart = previous[visit], left[visit]
            routes[vehicle.name] = tuple(reversed(route))
        return routes

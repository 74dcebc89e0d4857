"""From genes to a plan, and from a plan that may be stale back to genes."""

from __future__ import annotations

import heapq

import numpy as np

from shopfleet.model.errors import NoPlanError
from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.scheduling.instance import NEVER, TICKS, Genes, Instance, blank_genes
from shopfleet.scheduling.jit import Array


def to_plan(instance: Instance, genes: Genes, events: Array) -> Plan:
    """The plan whose times are in `events`."""
    stations = instance.tables.options["station"][genes.option].tolist()
    rows = events[["start", "duration", "resource"]].tolist()
    operations, trips, makespan = [], [], 0.0
    for number in genes.order.tolist():
        (part, step), (start, duration, resource) = instance.steps[number >> 1], rows[number]
        station = instance.places[stations[number >> 1]]
        if start + duration >= NEVER:
            raise NoPlanError(f"no vehicle or machine is left to take {part.job} through {station}")
        start, end = start / TICKS, (start + duration) / TICKS
        makespan = max(makespan, end)
        if number & 1:
            if step.is_operation:
                operations.append(Operation(part.job, step.index, station, start, end))
        elif resource in instance.vehicles:
            first = step is part.steps[0]
            origin = part.place if first else instance.places[stations[(number >> 1) - 1]]
            pickup = 0.0 if first and part.carrier is not None else start
            vehicle = instance.vehicles[resource]
            trips.append(Trip(part.job, step.index, vehicle, origin, station, pickup, end))
    operations.sort(key=lambda operation: (operation.start, operation.end))
    trips.sort(key=lambda trip: (trip.pickup, trip.dropoff))
    return Plan(makespan, tuple(operations), tuple(trips))


def from_plan(instance: Instance, plan: Plan) -> Genes:
    """Keeps the plan's order, machines and vehicles where it may, and fits in the other steps."""
    return _Merger(instance, plan).merge()


class _Merger:
    """Replays the known events in their order; any other goes in when its part is ready."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.tables = tables = instance.tables
        self.genes = blank_genes(tables)
        self.free = tables.resources["ready"].copy()
        self.at = tables.resources["place"].copy()
        self.jobs, self.options = tables.steps["job"].tolist(), tables.options.tolist()
        self.order: list[int] = []
        self.known_option: dict[int, int] = {}
        self.known_vehicle: dict[int, int] = {}
        self.rank: dict[int, tuple[float, float, int]] = {}
        self._recall(instance, plan)

    def _recall(self, instance: Instance, plan: Plan) -> None:
        operations = {(o.job, o.index): (n, o) for n, o in enumerate(plan.operations)}
        trips = {(t.job, t.index): (n, t) for n, t in enumerate(plan.trips)}
        number_of = {name: number for number, name in instance.vehicles.items()}
        for number, (part, step) in enumerate(instance.steps):
            _, first_option, *_, carried = self.tables.steps[number].tolist()
            rank, operation = operations.get((part.job, step.index), (0, None))
            if operation and step.is_operation and operation.machine in step.options:
                choice = list(step.options).index(operation.machine)
                self.known_option[number] = first_option + choice
                self.rank[2 * number + 1] = operation.start, operation.end, rank
            rank, trip = trips.get((part.job, step.index), (0, None))
            if carried:
                self.known_vehicle[number] = number_of[part.carrier or ""]
            elif trip:
                self.rank[2 * number] = trip.pickup, trip.dropoff, rank
                vehicle = number_of.get(trip.vehicle, len(self.free))
                if vehicle < self.tables.first_vehicle + self.tables.fleet:
                    self.known_vehicle[number] = vehicle

    def merge(self) -> Genes:
        known: list[tuple[tuple[float, float, int], int]] = []
        new: list[tuple[float, int]] = []
        firsts = (2 * np.flatnonzero(self.tables.steps["first"])).tolist()
        lasts = set((2 * np.flatnonzero(self.tables.steps["last"]) + 1).tolist())

        def offer(event: int) -> None:
            if event in self.rank:
                heapq.heappush(known, (self.rank[event], event))
            elif event >> 1 in self.known_option and self._stays(event >> 1):
                heapq.heappush(new, (-1.0, event))
            else:
                heapq.heappush(new, (self.free[self.jobs[event >> 1]], event))

        for job, event in enumerate(firsts):
            if job < self.tables.carried:
                self._place(event)
            offer(event + (job < self.tables.carried))
        now = 0.0
        while known or new:
            take_new = new and (not known or new[0][0] <= now)
            event = heapq.heappop(new)[1] if take_new else heapq.heappop(known)[1]
            start = self._place(event)
            now = now if take_new else max(now, start)
            if event not in lasts:
                offer(event + 1)
        self.genes.order[:] = self.order
        return self.genes

    def _stays(self, step: int) -> bool:
        _, station, _ = self.options[self.known_option[step]]
        return bool(station == self.at[self.jobs[step]])

    def _place(self, event: int) -> float:
        """Returns about when it starts."""
        self.order.append(event)
        step = event >> 1
        job = self.jobs[step]
        if event & 1:
            duration, _, resource = self.options[self.genes.option[step]]
            start = max(self.free[job], self.free[resource])
            self.free[job] = self.free[resource] = start + duration
            return float(start)
        tables, origin = self.tables, self.at[job]
        vehicle = self.known_vehicle.get(step) or self._soonest_vehicle(job)
        start = max(self.free[job], self.free[vehicle] + tables.travel[self.at[vehicle], origin])
        option = self.known_option.get(step)
        if option is None:
            option = self._soonest_option(step, start)
        self.genes.option[step], self.genes.vehicle[step] = option, vehicle
        _, station, _ = self.options[option]
        if station == origin and not tables.steps["carried"][step]:
            return 0.0
        duration = tables.travel[origin, station] + tables.load_time + tables.unload_time
        self.free[job] = self.free[vehicle] = start + duration
        self.at[job] = self.at[vehicle] = station
        return float(start)

    def _soonest_vehicle(self, job: int) -> int:
        first = self.tables.first_vehicle
        fleet = slice(first, first + self.tables.fleet)
        empty = self.tables.travel[self.at[fleet], self.at[job]]
        return first + int(np.argmin(np.maximum(self.free[fleet] + empty, self.free[job]) + empty))

    def _soonest_option(self, step: int, pickup: float) -> int:
        job, first_option, end_option, *_ = self.tables.steps[step].tolist()

        def end(option: int) -> float:
            duration, station, resource = self.options[option]
            way = self.tables.travel[self.at[job], station]
            arrival = self.free[job] if station == self.at[job] else pickup + way
            start, facts = max(arrival, self.free[resource]), self.tables.resources[resource]
            for begin, until in self.tables.busy[facts["first_busy"] : facts["end_busy"]]:
                if start < until and start + duration > begin:
                    start = until
            return float(start + duration)

        return min(range(first_option, end_option), key=end)

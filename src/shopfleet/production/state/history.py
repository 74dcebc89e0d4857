"""The record of a run: the routes that were really driven, and the run file's content."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace

import networkx as nx

from shopfleet.files.plan_file import plan_from_dict
from shopfleet.model.dispatch import FloorView, Passage
from shopfleet.model.plan import Charge, Plan, Run, Visit
from shopfleet.model.shop import Job, Shop, Vehicle
from shopfleet.production.state.journal import Journal
from shopfleet.production.state.shop_state import ShopState

DECIMALS = 4


class History:
    """Writes each vehicle's visits to the state file, and reads the whole run back from it."""

    def __init__(self, shop: Shop, state: ShopState, journal: Journal) -> None:
        """`shop` is as its file has it."""
        self._shop, self._state, self._journal = shop, state, journal
        self._enrolments = state.shift.enrolments
        self._removals = journal.get("removals", dict[str, float]) or {}
        """When each vehicle that is gone was removed."""
        self._lowest_charge = journal.get("lowest_charge", float)
        self._seen: dict[str, tuple[str, Passage]] = {}
        """Each vehicle's latest passage, and the manager that told of it."""
        self._last: dict[str, tuple[int, Visit]] = {}
        """Each vehicle's latest visit, and its number."""
        for vehicle, route in journal.routes().items():
            self._last[vehicle] = len(route) - 1, route[-1]

    def note_first_plan(self, plan: Plan) -> None:
        self._journal.put("first_plan", plan.to_dict())
        self._journal.put("convergence", plan.convergence)

    def note_fleet(self) -> None:
        """An added vehicle's route goes on from its home, wherever one of its name was before."""
        state, time = self._state, round(self._state.time, DECIMALS)
        for name, enrolment in state.shift.enrolments.items():
            if enrolment != self._enrolments.get(name):
                number, _ = self._last.get(name, (-1, None))
                self._store(
                    name, number + 1, Visit(str(state.shop.vehicles[name].home), time, time)
                )
                self._seen.pop(name, None)
        self._enrolments = state.shift.enrolments
        self._removals = {
            name: self._removals.get(name, time) for name in state.shift.vehicles_removed
        }
        self._journal.put("removals", self._removals)

    def note_floor(self, floor: FloorView) -> None:
        origin = self._state.shift.origin
        if origin is None:
            return
        for vehicle, view in floor.vehicles.items():
            self._note_charge(view.status.charge)
            manager, seen = self._seen.get(vehicle, (None, None))
            if not view.passages or (manager, seen) == (floor.manager, view.passages[-1]):
                continue
            first = seen.serial if seen and manager == floor.manager else 0
            for passage in view.passages:
                if passage.serial >= first:
                    self._note(vehicle, passage, origin)
            self._seen[vehicle] = floor.manager, view.passages[-1]

    def record(self, min_distance: float | None, min_charge: float | None) -> Run:
        """The run up to the last commit."""
        journal, shift = self._journal, self._state.shift
        driven = journal.routes()
        # One that was removed may since have left the shop file.
        added = {
            n: Vehicle(route[0].node) for n, route in driven.items() if n not in self._shop.vehicles
        }
        added |= shift.vehicles_added
        vehicles = {**self._shop.vehicles, **added}
        jobs = {name: stored.job for name, stored in journal.all_jobs().items()}
        completed, unfinished = journal.jobs_with("completed"), journal.jobs_with(None)
        operations, trips = journal.operations(), journal.trips()
        ends = [*(operation.end for operation in operations), *(trip.dropoff for trip in trips)]
        routes = {name: (Visit(str(one.home), 0.0, 0.0),) for name, one in vehicles.items()}
        actual = Plan(max(ends, default=0.0), operations, trips, routes | driven)
        if not unfinished:
            actual = replace(
                actual, cost=self._cost(actual, {name: jobs[name] for name in completed})
            )
        charges = (*journal.charges(), *self._charges_under_way())
        if charges or any(one.within(self._shop.fleet).battery for one in vehicles.values()):
            actual = replace(actual, charges=charges)
        lowest = self._lowest_charge if min_charge is None else min_charge
        return Run(
            actual=actual,
            planned=self._first_plan(),
            planned_makespan=self._state.shift.planned_makespan or 0.0,
            min_distance=None if min_distance is None else round(min_distance, DECIMALS),
            completed=completed,
            cancelled=journal.jobs_with("cancelled"),
            unfinished=unfinished,
            min_charge=None if lowest is None else round(lowest, DECIMALS),
            added_jobs={name: job for name, job in jobs.items() if name not in self._shop.jobs},
            added_vehicles=added,
            removed_vehicles=self._removals,
        )

    def _cost(self, actual: Plan, jobs: Mapping[str, Job]) -> float:
        cost = actual.makespan
        for name, end in actual.job_ends.items():
            if job := jobs.get(name):
                late = 0.0 if job.due is None else max(0.0, end - job.due)
                cost += job.priority * end + self._shop.tardiness_cost * late
        return round(cost, DECIMALS)

    def _charges_under_way(self) -> Iterator[Charge]:
        shift = self._state.shift
        for name, transfer in shift.transfers.items():
            if transfer.stop.kind == "charge":
                level = shift.gauges[name].level if name in shift.gauges else None
                yield Charge(name, transfer.stop.station, transfer.began, shift.time, level)

    def _note_charge(self, charge: float | None) -> None:
        if charge is not None and (self._lowest_charge is None or charge < self._lowest_charge):
            self._lowest_charge = charge
            self._journal.put("lowest_charge", charge)

    def _first_plan(self) -> Plan | None:
        journal = self._journal
        document = journal.get("first_plan", dict)
        convergence = journal.get("convergence", tuple[tuple[float, float], ...]) or ()
        return replace(plan_from_dict(document), convergence=convergence) if document else None

    def _note(self, vehicle: str, passage: Passage, origin: float) -> None:
        arrive = max(0.0, round(passage.arrive - origin, DECIMALS))
        number, last = self._last.get(vehicle, (-1, None))
        if last is not None and arrive < last.arrive:
            return  # Stored before the planner restarted.
        if last is not None and last.node == passage.node:
            # The same visit, or a return after turning round between two nodes.
            number, arrive = number - 1, last.arrive
        elif last is not None:
            arrive = max(arrive, last.depart)
            for missed in self._missed_visits(vehicle, last, passage.node, arrive):
                number += 1
                self._store(vehicle, number, missed)
        depart = arrive if passage.depart is None else round(passage.depart - origin, DECIMALS)
        self._store(vehicle, number + 1, Visit(passage.node, arrive, max(arrive, depart)))

    def _missed_visits(
        self, vehicle: str, last: Visit, node: str, arrive: float
    ) -> Iterator[Visit]:
        """Nodes that it must have passed while no manager listened, with times in proportion."""
        roadmap = self._state.shop.require_map()
        if (last.node, node) in roadmap.arcs:
            return
        roadmap = roadmap.open_to(vehicle)
        with contextlib.suppress(nx.NetworkXNoPath):
            path = nx.shortest_path(roadmap.graph, last.node, node, weight="length")
            along = list(
                itertools.accumulate(itertools.starmap(roadmap.length, itertools.pairwise(path)))
            )
            for missed, distance in zip(path[1:-1], along, strict=False):
                time = last.depart + (arrive - last.depart) * distance / along[-1]
                yield Visit(missed, time, time)

    def _store(self, vehicle: str, number: int, visit: Visit) -> None:
        self._last[vehicle] = number, visit
        self._journal.put_visit(vehicle, number, visit)

"""The record of a run: the routes that were really driven, and the run file's content."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from shopfleet.files.plan_file import plan_from_dict
from shopfleet.model.dispatch import FloorView, Passage
from shopfleet.model.plan import Plan, Run, Visit
from shopfleet.production.state.journal import Journal
from shopfleet.production.state.shop_state import ShopState

DECIMALS = 4


class History:
    """Writes each vehicle's visits to the state file, and reads the whole run back from it."""

    def __init__(self, state: ShopState, journal: Journal) -> None:
        self._state, self._journal = state, journal
        self._seen: dict[str, tuple[str, Passage]] = {}
        """Each vehicle's latest passage, and the manager that told of it."""
        self._last: dict[str, tuple[int, Visit]] = {}
        """Each vehicle's latest visit, and its number."""
        for vehicle in state.shop.vehicles:
            if route := journal.route(vehicle):
                self._last[vehicle] = len(route) - 1, route[-1]

    def note_first_plan(self, plan: Plan) -> None:
        self._journal.put("first_plan", plan.to_dict())
        self._journal.put("convergence", plan.convergence)

    def note_passages(self, floor: FloorView) -> None:
        origin = self._state.shift.origin
        if origin is None:
            return
        for vehicle, view in floor.vehicles.items():
            manager, seen = self._seen.get(vehicle, (None, None))
            if not view.passages or (manager, seen) == (floor.manager, view.passages[-1]):
                continue
            first = seen.serial if seen and manager == floor.manager else 0
            for passage in view.passages:
                if passage.serial >= first:
                    self._note(vehicle, passage, origin)
            self._seen[vehicle] = floor.manager, view.passages[-1]

    def record(self, min_distance: float | None) -> Run:
        """The run up to the last commit."""
        journal = self._journal
        operations, trips = journal.operations(), journal.trips()
        ends = [*(operation.end for operation in operations), *(trip.dropoff for trip in trips)]
        routes = {
            name: journal.route(name) or (Visit(str(vehicle.home), 0.0, 0.0),)
            for name, vehicle in self._state.shop.vehicles.items()
        }
        return Run(
            actual=Plan(max(ends, default=0.0), operations, trips, routes),
            planned=self._first_plan(),
            planned_makespan=self._state.shift.planned_makespan or 0.0,
            min_distance=None if min_distance is None else round(min_distance, DECIMALS),
            completed=journal.jobs_with("completed"),
            cancelled=journal.jobs_with("cancelled"),
            unfinished=journal.jobs_with(None),
        )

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
            for missed in self._missed_visits(last, passage.node, arrive):
                number += 1
                self._store(vehicle, number, missed)
        depart = arrive if passage.depart is None else round(passage.depart - origin, DECIMALS)
        self._store(vehicle, number + 1, Visit(passage.node, arrive, max(arrive, depart)))

    def _missed_visits(self, last: Visit, node: str, arrive: float) -> Iterator[Visit]:
        """Nodes that it must have passed while no manager listened, with times in proportion."""
        roadmap = self._state.shop.require_map()
        if (last.node, node) in roadmap.arcs:
            return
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

"""The record of a run: the routes that were really driven, and the run file's content."""

from __future__ import annotations

from shopfleet.files.plan_file import plan_from_dict
from shopfleet.model.dispatch import Floor, Passage
from shopfleet.model.plan import Plan, Run, Visit
from shopfleet.production.ledger import Ledger


class History:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._seen: dict[str, tuple[str, Passage]] = {}
        self._last: dict[str, tuple[int, Visit]] = {}
        for vehicle in ledger.shop.vehicles:
            if route := ledger.journal.route(vehicle):
                self._last[vehicle] = len(route) - 1, route[-1]

    def note_first_plan(self, plan: Plan) -> None:
        self._ledger.shift.planned_makespan = plan.makespan
        self._ledger.journal.put("first_plan", plan.to_dict())
        self._ledger.changed = True

    def note_passages(self, floor: Floor) -> None:
        origin = self._ledger.shift.origin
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
        ledger, journal = self._ledger, self._ledger.journal
        ledger.commit()
        operations, trips = journal.operations(), journal.trips()
        ends = [*(operation.end for operation in operations), *(trip.dropoff for trip in trips)]
        routes = {
            name: journal.route(name) or (Visit(str(vehicle.home), 0.0, 0.0),)
            for name, vehicle in ledger.shop.vehicles.items()
        }
        first_plan = journal.get("first_plan", dict)
        return Run(
            Plan(max(ends, default=0.0), operations, trips, routes),
            plan_from_dict(first_plan) if first_plan else None,
            ledger.shift.planned_makespan or 0.0,
            min_distance,
            completed=journal.jobs_with("completed"),
            cancelled=journal.jobs_with("cancelled"),
            unfinished=journal.jobs_with(None),
        )

    def _note(self, vehicle: str, passage: Passage, origin: float) -> None:
        number, last = self._last.get(vehicle, (-1, None))
        if last is not None and last.node == passage.node:
            # The same visit, or a return after turning round between two nodes.
            arrive = last.arrive
        else:
            number, arrive = number + 1, max(last.depart if last else 0.0, passage.arrive - origin)
        depart = arrive if passage.depart is None else max(arrive, passage.depart - origin)
        visit = Visit(passage.node, arrive, depart)
        self._last[vehicle] = number, visit
        self._ledger.journal.put_visit(vehicle, number, visit)

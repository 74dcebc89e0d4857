"""The usual way to charge, as a baseline: at a fixed threshold, and then to full."""

from __future__ import annotations

from dataclasses import replace

from shopfleet.model.budget import Budget
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem, VehicleStart
from shopfleet.model.status import Status
from shopfleet.production.charging import NEARLY_FULL
from shopfleet.production.replanning.revision import Solver


class ThresholdCharging:
    """A solver for shops whose vehicles are all alike. It keeps the search that it is given.

    A vehicle that falls under the threshold delivers the part that it has. It then takes no work
    until it is full, and waits for a charger in a bay. The search sees no other battery.
    """

    def __init__(self, solver: Solver, threshold: float) -> None:
        self._solver, self._threshold = solver, threshold
        self._low: set[str] = set()

    def calls_for_plan(self, status: Status) -> bool:
        """Whether a vehicle has crossed the threshold, or is full, since the last call."""
        levels = {name: v.charge for name, v in status.vehicles.items() if v.charge is not None}
        before = self._low
        self._low = {
            name
            for name, level in levels.items()
            if level < (NEARLY_FULL if name in before else self._threshold)
        }
        return self._low != before

    def __call__(self, problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
        vehicles = tuple(self._start(problem, vehicle) for vehicle in problem.vehicles)
        parts = problem.parts
        if not any(vehicle.takes_work for vehicle in vehicles):
            parts = tuple(replace(part, steps=part.steps[:1]) for part in parts if part.carrier)
        return self._solver(replace(problem, parts=parts, vehicles=vehicles), budget, warm)

    def _start(self, problem: Problem, vehicle: VehicleStart) -> VehicleStart:
        fleet = problem.fleet_of(vehicle)
        if vehicle.name not in self._low:
            return replace(vehicle, fleet=replace(fleet, battery=None))
        # With no reserve to keep, its only stop is the one that fills it for the orders to come.
        battery = replace(fleet.battery, reserve=0.0, standing=None)
        return replace(vehicle, takes_work=False, fleet=replace(fleet, battery=battery))

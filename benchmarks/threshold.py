"""The usual way to charge, as a baseline: at a fixed threshold, and then to full."""

from __future__ import annotations

from dataclasses import replace

from shopfleet.model.budget import Budget
from shopfleet.model.fleet import Battery
from shopfleet.model.plan import Plan
from shopfleet.model.problem import Problem, VehicleStart
from shopfleet.model.status import Status
from shopfleet.production.charging import NEARLY_FULL
from shopfleet.production.replanning.revision import Solver

FULL = NEARLY_FULL - 0.002
"""Just under the level at which a charge ends, so that a look each second cannot miss it."""


class ThresholdCharging:
    """A solver for shops whose vehicles are all alike. It keeps the search that it is given.

    A vehicle that falls under the threshold delivers the part that it has. It then takes no work
    until it is full. It waits in a bay for its turn at a charger, first come, first served, and
    keeps that charger. The search sees only the batteries whose turn it is.
    """

    def __init__(self, solver: Solver, threshold: float) -> None:
        self._solver, self._threshold = solver, threshold
        self._low: list[str] = []

    def calls_for_plan(self, status: Status) -> bool:
        """Whether a vehicle has crossed the threshold, or is full, since the last call."""
        levels = {name: v.charge for name, v in status.vehicles.items() if v.charge is not None}
        before = self._low
        self._low = [name for name in before if levels[name] < FULL]
        self._low += (n for n in levels if n not in before and levels[n] < self._threshold)
        return self._low != before

    def __call__(self, problem: Problem, budget: Budget, warm: Plan | None) -> Plan:
        vehicles = tuple(self._start(problem, vehicle) for vehicle in problem.vehicles)
        parts = problem.parts
        if not any(vehicle.takes_work for vehicle in vehicles):
            parts = tuple(replace(part, steps=part.steps[:1]) for part in parts if part.carrier)
        return self._solver(replace(problem, parts=parts, vehicles=vehicles), budget, warm)

    def _start(self, problem: Problem, vehicle: VehicleStart) -> VehicleStart:
        fleet = problem.fleet_of(vehicle)
        if vehicle.name not in self._low[: len(problem.chargers)]:
            takes_work = vehicle.takes_work and vehicle.name not in self._low
            return replace(vehicle, takes_work=takes_work, fleet=replace(fleet, battery=None))
        # With nothing to keep in reserve, its only stop is the one that fills it. The emptiest
        # vehicle picks its charger first, so one that is on a charger passes for nearly empty.
        charge = 0.05 if vehicle.place in problem.chargers else max(0.05, vehicle.charge)
        seconds = fleet.battery.charging * (1 - vehicle.charge) / (1 - charge)
        battery = Battery(driving=1e6, charging=max(1.0, seconds), reserve=0.0)
        fleet = replace(fleet, battery=battery)
        return replace(vehicle, takes_work=False, fleet=fleet, charge=charge)

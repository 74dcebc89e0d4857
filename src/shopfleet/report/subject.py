"""What a report is about: a plan or a run, with the facts that all charts look up."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property

from shopfleet.checking.room import room_times
from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.plan import Charge, Operation, Plan, Run, Trip
from shopfleet.model.problem import Problem
from shopfleet.model.shop import Shop, Vehicle, Window


class ReportSubject:
    """A shop with its plan or run, read in one way whichever of the two it is."""

    def __init__(self, shop: Shop, result: Plan | Run) -> None:
        self.result = result
        self.shop = _with_additions(shop, result) if isinstance(result, Run) else shop

    @property
    def run(self) -> Run | None:
        return self.result if isinstance(self.result, Run) else None

    @property
    def shown(self) -> Plan:
        """The plan, or the times that really occurred."""
        return self.result.actual if isinstance(self.result, Run) else self.result

    @property
    def planned(self) -> Plan | None:
        """What the search returned, where that is known."""
        return self.result.planned if isinstance(self.result, Run) else self.result

    @cached_property
    def problem(self) -> Problem:
        return Problem.from_shop(self.shop)

    @cached_property
    def room_times(self) -> dict[Trip, float]:
        """For each trip to a machine that was full before it: until when."""
        return room_times(self.problem, self.shown)

    @cached_property
    def jobs(self) -> tuple[str, ...]:
        """The shop's jobs, then those that were added while it ran."""
        names = list(self.shop.jobs)
        for plan in filter(None, (self.planned, self.shown)):
            names += [trip.job for trip in plan.trips]
            names += [operation.job for operation in plan.operations]
        if self.run:
            names += [*self.run.completed, *self.run.cancelled, *self.run.unfinished]
        return tuple(dict.fromkeys(names))

    @cached_property
    def horizon(self) -> float:
        """When the last thing happens. Never 0, so that a time axis can be drawn."""
        ends = [self.shown.makespan]
        ends += [operation.end for operation in self.shown.operations]
        ends += [trip.dropoff for trip in self.shown.trips]
        ends += [route[-1].arrive for route in (self.shown.routes or {}).values() if route]
        return max(ends) or 1.0

    @cached_property
    def steps(self) -> dict[str, list[Trip | Operation]]:
        return steps_by_job(self.shown)

    @cached_property
    def ends(self) -> dict[str, float]:
        """When the last step of each job ends."""
        return self.shown.job_ends

    @property
    def is_finished(self) -> bool:
        """If not, there is no makespan and no cost: only a time up to which it got."""
        if (run := self.run) is None:
            return True
        return {*run.completed, *run.cancelled}.issuperset(self.jobs)

    @cached_property
    def due_dates(self) -> dict[str, float]:
        return {name: job.due for name, job in self.shop.jobs.items() if job.due is not None}

    @cached_property
    def lateness(self) -> dict[str, float]:
        """For each completed job with a due date, the seconds past it: 0 if it is in time."""
        due = self.due_dates
        past = {job: end - due[job] for job, end in self._completions() if job in due}
        return {job: late if late > TOLERANCE else 0.0 for job, late in past.items()}

    @property
    def late_jobs(self) -> list[tuple[str, float]]:
        """With their lateness, the latest first."""
        return sorted((item for item in self.lateness.items() if item[1]), key=lambda i: -i[1])

    @cached_property
    def cost(self) -> float | None:
        """What the planner minimises. None if it is just the makespan, or there is none."""
        jobs = self.shop.jobs
        extra = sum(jobs[job].priority * end for job, end in self._completions() if job in jobs)
        extra += self.shop.tardiness_cost * sum(self.lateness.values())
        return self.shown.makespan + extra if extra and self.is_finished else None

    def _completions(self) -> list[tuple[str, float]]:
        completed = self.run.completed if self.run else self.jobs
        return [(job, self.ends[job]) for job in completed if job in self.ends]

    def charges(self, vehicle: str) -> list[Charge]:
        """In order of time."""
        own = (charge for charge in self.shown.charges or () if charge.vehicle == vehicle)
        return sorted(own, key=lambda charge: charge.start)

    def on_floor(self, vehicle: str) -> Window:
        """From when to when. In a run, vehicles come and go."""
        route = (self.shown.routes or {}).get(vehicle)
        if self.run is None or not route:
            return 0.0, math.inf
        return route[0].arrive, self.run.removed_vehicles.get(vehicle, math.inf)

    def release(self, job: str) -> float:
        """An added job that the run does not describe begins with its first step."""
        if job in self.shop.jobs:
            return self.shop.jobs[job].release
        return min((interval(step)[0] for step in self.steps.get(job, ())), default=0.0)


def is_priced(shop: Shop) -> bool:
    """Whether a plan's cost can be more than its makespan."""
    return any(job.priority or job.due is not None for job in shop.jobs.values())


def _with_additions(shop: Shop, run: Run) -> Shop:
    """A vehicle that only the run's routes name is taken to be one of the fleet's usual kind."""
    routes = run.actual.routes or {}
    unknown = {
        name: Vehicle(route[0].node)
        for name, route in routes.items()
        if route and name not in shop.vehicles
    }
    vehicles = {**shop.vehicles, **unknown, **run.added_vehicles}
    return replace(shop, jobs={**shop.jobs, **run.added_jobs}, vehicles=vehicles)


def interval(step: Trip | Operation) -> tuple[float, float]:
    return (step.pickup, step.dropoff) if isinstance(step, Trip) else (step.start, step.end)


def steps_in_order(plan: Plan) -> list[Trip | Operation]:
    """By time; a trip that takes no time still comes before its operation."""
    steps: list[Trip | Operation] = [*plan.trips, *plan.operations]
    return sorted(steps, key=lambda step: (interval(step), step.index, isinstance(step, Operation)))


def steps_by_job(plan: Plan) -> dict[str, list[Trip | Operation]]:
    steps = defaultdict(list)
    for step in steps_in_order(plan):
        steps[step.job].append(step)
    return dict(steps)

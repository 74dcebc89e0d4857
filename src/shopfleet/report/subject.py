"""What a report is about: a plan or a run, with the facts that all charts look up."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from shopfleet.model.plan import Operation, Plan, Run, Trip
from shopfleet.model.shop import Shop


@dataclass(frozen=True)
class ReportSubject:
    """A shop with its plan or run, read in one way whichever of the two it is."""

    shop: Shop
    result: Plan | Run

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

    def release(self, job: str) -> float:
        """A run does not record when a job was added, so such a job begins with its first step."""
        if job in self.shop.jobs:
            return self.shop.jobs[job].release
        return min((interval(step)[0] for step in self.steps.get(job, ())), default=0.0)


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

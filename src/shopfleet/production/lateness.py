"""When an open job is expected to end."""

from __future__ import annotations

from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.production.state.records import OpenJob


class EndForecast:
    """The ends of a plan's jobs, each moved by as much as that job is behind."""

    def __init__(self, plan: Plan) -> None:
        self._ends = plan.job_ends
        self._operations = {(op.job, op.index): op for op in plan.operations}
        self._trips = {(trip.job, trip.index): trip for trip in plan.trips}

    def end_of(self, name: str, job: OpenJob, now: float) -> float:
        """What the plan leaves out is counted at its least processing time."""
        operation, trip = self._operations.get((name, job.step)), self._trips.get((name, job.step))
        if job.is_in_work:
            now = max(now, job.operation_end)
            later = (
                self._operations.get((name, job.done + 1)),
                self._trips.get((name, job.done + 1)),
            )
            planned = operation.end if operation else _next_time(*later, job)
        else:
            planned = _next_time(operation, trip, job)
        end = now if planned is None else self._ends[name] + max(0.0, now - planned)
        steps = range(job.step + job.is_in_work, len(job.job.operations))
        unplanned = (job.job.operations[i] for i in steps if (name, i) not in self._operations)
        return max(end, job.job.release) + sum(min(options.values()) for options in unplanned)


def _next_time(operation: Operation | None, trip: Trip | None, job: OpenJob) -> float | None:
    """When the plan has the next thing happen to its part."""
    if trip is not None and (job.carrier or job.place != trip.destination):
        return trip.dropoff if job.carrier else trip.pickup
    return operation.start if operation else None

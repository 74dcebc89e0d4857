"""Where the time goes: for each job, and for the shop as a whole."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from shopfleet.model.plan import Trip
from shopfleet.report.subject import ReportSubject, interval
from shopfleet.report.timeline import Activity, GanttRow

BUSY: tuple[Activity, ...] = ("work", "setup", "loaded", "handling", "empty", "waiting", "charging")


@dataclass
class JobTimes:
    """Where a job's seconds go. The four parts add up to the time from its release to its end."""

    name: str
    outcome: str
    """For a run: completed, cancelled or unfinished."""
    end: float | None = None
    planned_end: float | None = None
    due: float | None = None
    lateness: float | None = None
    processing: float = 0.0
    transport: float = 0.0
    for_vehicle: float = 0.0
    for_machine: float = 0.0

    @property
    def flow(self) -> float:
        return self.processing + self.transport + self.for_vehicle + self.for_machine


def job_times(subject: ReportSubject) -> list[JobTimes]:
    outcomes: dict[str, str] = {}
    planned: dict[str, float] = {}
    if run := subject.run:
        for outcome in ("completed", "cancelled", "unfinished"):
            outcomes |= dict.fromkeys(getattr(run, outcome), outcome)
        planned = run.planned.job_ends if run.planned else {}
    jobs = [JobTimes(job, outcomes.get(job, ""), None, planned.get(job)) for job in subject.jobs]
    for job in jobs:
        job.due, job.lateness = subject.due_dates.get(job.name), subject.lateness.get(job.name)
        time = subject.release(job.name)
        for step in subject.steps.get(job.name, ()):
            start, end = interval(step)
            if isinstance(step, Trip):
                # No vehicle could help a part whose next machine is full.
                has_room = max(time, min(start, subject.room_times.get(step, 0.0)))
                job.for_machine += has_room - time
                job.for_vehicle += max(0.0, start - has_room)
                job.transport += end - start
            else:
                job.for_machine += max(0.0, start - time)
                job.processing += end - start
            job.end = time = end
    return jobs


def progress(subject: ReportSubject) -> dict[str, list[tuple[float, float]]]:
    """(time, jobs finished by then), as planned and as it really went."""
    ends = {}
    if subject.planned:
        ends["planned"] = list(subject.planned.job_ends.values())
    if subject.run:
        real = subject.ends
        ends["real"] = [real[job] for job in subject.run.completed if job in real]
    return {
        name: [(time, count) for count, time in enumerate([0.0, *sorted(times)])]
        for name, times in ends.items()
    }


def share(rows: Sequence[GanttRow], horizon: float, kinds: Sequence[Activity] = BUSY) -> float:
    """The mean share of their time that the rows spend on these activities."""
    spent = sum(time for row in rows for kind, time in row.seconds().items() if kind in kinds)
    return spent / (horizon * len(rows)) if rows else 0.0

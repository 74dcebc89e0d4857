"""The cost, lateness and charging of a plan or a run, for its summary in a terminal."""

from __future__ import annotations

from collections.abc import Iterator

from shopfleet.files.parsing.text import counted, printable
from shopfleet.report.levels import least_charge
from shopfleet.report.subject import ReportSubject

MOST_LATE_JOBS_NAMED = 10


def rule_figures(subject: ReportSubject) -> Iterator[tuple[str, str]]:
    """Each with its name. A shop with no priority, due date or battery has none."""
    if subject.cost is not None:
        yield "cost", _number(subject.cost, subject)
    if subject.lateness:
        yield "late jobs", _late_jobs(subject)
    if (least := least_charge(subject)) is not None:
        stops = subject.shown.charges or ()
        spent = _number(sum(stop.end - stop.start for stop in stops), subject)
        yield "charging", counted(len(stops), "stop") + (f", {spent} s in all" if stops else "")
        yield "least charge", f"{least:.1%}"


def _late_jobs(subject: ReportSubject) -> str:
    late = subject.late_jobs
    count = f"{len(late)} of {len(subject.lateness)} with a due date"
    named = [f"{job} by {_number(time, subject)} s" for job, time in late[:MOST_LATE_JOBS_NAMED]]
    if len(late) > len(named):
        named.append(f"and {len(late) - len(named)} more")
    return printable(f"{count}: {', '.join(named)}") if late else count


def _number(value: float, subject: ReportSubject) -> str:
    """As precise as the makespan above it."""
    return f"{value:.1f}" if subject.run else f"{round(value, 3):.12g}"

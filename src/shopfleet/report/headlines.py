"""The few figures at the top of the page, in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shopfleet.checking.run_check import came_too_close, least_distance
from shopfleet.files.parsing.text import counted
from shopfleet.report.levels import least_charge
from shopfleet.report.metrics import JobTimes, share
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import FOR_ROOM, GanttRow

JAMMED = 0.15
"""A fleet that waits for this share of its busy time lacks space, not vehicles."""


@dataclass(frozen=True)
class Headline:
    """One figure, with its label above and a note below. `alarm` marks bad news."""

    label: str
    value: str
    note: str
    alarm: bool = False


def seconds(time: float) -> str:
    return f"{time:,.1f}".removesuffix(".0") + " s"


def headlines(
    subject: ReportSubject, rows: Sequence[GanttRow], jobs: Sequence[JobTimes]
) -> list[Headline]:
    machines = [row for row in rows if not row.is_vehicle]
    vehicles = [row for row in rows if row.is_vehicle]
    lines = [_makespan(subject), *_cost(subject), *_outcome(subject), *_batteries(subject)]
    if started := [job for job in jobs if job.flow > 0]:
        lines.append(_bottleneck(machines, vehicles, subject.horizon))
        if machines:
            lines.append(_machines(machines, subject.horizon))
        lines += [_fleet(vehicles, subject.horizon), _waiting(started, bool(machines))]
    return lines


def ending(subject: ReportSubject) -> str:
    """For a chart's title."""
    words = "makespan" if subject.is_finished else "unfinished after"
    return f"{words} {seconds(subject.shown.makespan)}"


def _makespan(subject: ReportSubject) -> Headline:
    makespan, planned = subject.shown.makespan, subject.planned
    notes = []
    if subject.run and subject.run.planned_makespan:
        expected = subject.run.planned_makespan
        change = f" ({makespan / expected - 1:+.1%})" if subject.is_finished else ""
        notes.append(f"planned {seconds(expected)}{change}")
    if planned and planned.lower_bound:
        notes.append(f"lower bound {seconds(planned.lower_bound)}")
        # The bound says nothing of how good a plan is whose cost is more than its makespan.
        if not subject.run and subject.cost is None and planned.gap is not None:
            notes.append("optimal" if planned.gap < 1e-9 else f"gap {planned.gap:.1%}")
    label = "Makespan" if subject.is_finished else "Unfinished after"
    return Headline(label, seconds(makespan), ", ".join(notes))


def _cost(subject: ReportSubject) -> Iterator[Headline]:
    late = subject.late_jobs
    if subject.cost is not None:
        parts = {
            "priorities": any(job.priority for job in subject.shop.jobs.values()),
            "lateness": bool(late),
        }
        note = " + ".join(["makespan", *(name for name, counts in parts.items() if counts)])
        yield Headline("Cost", f"{subject.cost:,.1f}".removesuffix(".0"), note)
    if subject.lateness:
        total = seconds(sum(subject.lateness.values()))
        note = f"{total} in all; {late[0][0]} most, by {seconds(late[0][1])}" if late else ""
        count = f"{len(late):,} of {len(subject.lateness):,}"
        yield Headline("Late jobs", count, note or "every due date is met", alarm=bool(late))


def _batteries(subject: ReportSubject) -> Iterator[Headline]:
    if (least := least_charge(subject)) is not None:
        stops = counted(len(subject.shown.charges or ()), "charging stop")
        yield Headline("Least charge", f"{least:.0%}", stops, alarm=least <= 0)


def _outcome(subject: ReportSubject) -> Iterator[Headline]:
    if (run := subject.run) is None:
        return
    others = {"cancelled": run.cancelled, "unfinished": run.unfinished}
    yield Headline(
        "Jobs completed",
        f"{len(run.completed):,} of {len(subject.jobs):,}",
        ", ".join(f"{len(jobs):,} {word}" for word, jobs in others.items() if jobs),
        alarm=bool(run.unfinished),
    )
    if run.min_distance is not None:
        limit = least_distance(subject.shop, run)
        yield Headline(
            "Least distance",
            f"{run.min_distance:.2f} m",
            f"between centres; the limit is {limit:.2f} m",
            alarm=came_too_close(subject.shop, run),
        )


def _bottleneck(
    machines: Sequence[GanttRow], vehicles: Sequence[GanttRow], horizon: float
) -> Headline:
    """The busiest machine, or the fleet if its mean is higher."""
    fleet, waiting = share(vehicles, horizon), share(vehicles, horizon, ["waiting"])
    loads = {row.name: share([row], horizon) for row in machines}
    busiest = max(loads, key=loads.__getitem__, default=None)
    if busiest is not None and loads[busiest] >= fleet:
        sets_up = any(row.name == busiest and "setup" in row.seconds() for row in machines)
        does = "works or is set up" if sets_up else "works"
        return Headline("Bottleneck", busiest, f"{does} {loads[busiest]:.0%} of the time")
    if waiting > JAMMED * fleet:
        worst = _worst_way(vehicles)
        cause = "Room" if worst.startswith(FOR_ROOM) else "Traffic"
        return Headline("Bottleneck", cause, f"vehicles wait most {worst}")
    note = f"the busiest machine, {busiest}, works {loads[busiest]:.0%}" if busiest else ""
    return Headline("Bottleneck", "Vehicles", note)


def _worst_way(vehicles: Sequence[GanttRow]) -> str:
    waited: dict[str, float] = defaultdict(float)
    for row in vehicles:
        for bar in (*row.bars, *row.marks):
            if bar.kind == "waiting":
                waited[bar.detail] += bar.end - bar.start
    return max(waited, key=waited.__getitem__)


def _machines(machines: Sequence[GanttRow], horizon: float) -> Headline:
    note = f"mean of {counted(len(machines), 'machine')}"
    if setup := share(machines, horizon, ["setup"]):
        note += f", with {setup:.0%} setup"
    return Headline("Machine utilisation", f"{share(machines, horizon):.0%}", note)


def _fleet(vehicles: Sequence[GanttRow], horizon: float) -> Headline:
    loaded = share(vehicles, horizon, ["loaded", "handling"])
    empty, waiting = share(vehicles, horizon, ["empty"]), share(vehicles, horizon, ["waiting"])
    note = f"{loaded:.0%} loaded, {empty:.0%} empty, {waiting:.0%} waiting"
    if charging := share(vehicles, horizon, ["charging"]):
        note += f", {charging:.0%} charging"
    return Headline("Vehicle utilisation", f"{share(vehicles, horizon):.0%}", note)


def _waiting(jobs: Sequence[JobTimes], has_machines: bool) -> Headline:
    for_vehicle = sum(job.for_vehicle for job in jobs) / len(jobs)
    for_machine = sum(job.for_machine for job in jobs) / len(jobs)
    both = f"vehicles {seconds(for_vehicle)}, machines {seconds(for_machine)}"
    note = both if has_machines else "for a vehicle"
    return Headline("Mean wait of a job", seconds(for_vehicle + for_machine), note)

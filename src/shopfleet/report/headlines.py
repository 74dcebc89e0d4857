"""The few figures at the top of the page, in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shopfleet.checking.run_check import came_too_close
from shopfleet.files.parsing.text import counted
from shopfleet.report.metrics import JobTimes, share
from shopfleet.report.subject import ReportSubject
from shopfleet.report.timeline import GanttRow

JAMMED = 0.15
"""A fleet that waits for this share of its busy time lacks room, not vehicles."""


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
    lines = [_makespan(subject), *_outcome(subject)]
    if started := [job for job in jobs if job.flow > 0]:
        lines += [
            _bottleneck(machines, vehicles, subject.horizon),
            Headline(
                "Machine utilisation",
                f"{share(machines, subject.horizon):.0%}",
                f"mean of {counted(len(machines), 'machine')}",
            ),
            _fleet(vehicles, subject.horizon),
            _waiting(started),
        ]
    return lines


def _makespan(subject: ReportSubject) -> Headline:
    makespan, planned = subject.shown.makespan, subject.planned
    notes = []
    if subject.run and subject.run.planned_makespan:
        expected = subject.run.planned_makespan
        change = "" if subject.run.unfinished else f" ({makespan / expected - 1:+.1%})"
        notes.append(f"planned {seconds(expected)}{change}")
    if planned and planned.lower_bound:
        notes.append(f"lower bound {seconds(planned.lower_bound)}")
        if not subject.run and planned.gap is not None:
            notes.append("optimal" if planned.gap < 1e-9 else f"gap {planned.gap:.1%}")
    return Headline("Makespan", seconds(makespan), ", ".join(notes))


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
        limit = 2 * subject.shop.fleet.radius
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
        return Headline("Bottleneck", busiest, f"works {loads[busiest]:.0%} of the time")
    if waiting > JAMMED * fleet:
        return Headline("Bottleneck", "Traffic", f"vehicles wait most {_worst_way(vehicles)}")
    note = f"the busiest machine, {busiest}, works {loads[busiest]:.0%}" if busiest else ""
    return Headline("Bottleneck", "Vehicles", note)


def _worst_way(vehicles: Sequence[GanttRow]) -> str:
    waited: dict[str, float] = defaultdict(float)
    for row in vehicles:
        for bar in (*row.bars, *row.marks):
            if bar.kind == "waiting":
                waited[bar.detail] += bar.end - bar.start
    return max(waited, key=waited.__getitem__)


def _fleet(vehicles: Sequence[GanttRow], horizon: float) -> Headline:
    loaded = share(vehicles, horizon, ["loaded", "handling"])
    empty, waiting = share(vehicles, horizon, ["empty"]), share(vehicles, horizon, ["waiting"])
    return Headline(
        "Vehicle utilisation",
        f"{share(vehicles, horizon):.0%}",
        f"{loaded:.0%} loaded, {empty:.0%} empty, {waiting:.0%} waiting",
    )


def _waiting(jobs: Sequence[JobTimes]) -> Headline:
    for_vehicle = sum(job.for_vehicle for job in jobs) / len(jobs)
    for_machine = sum(job.for_machine for job in jobs) / len(jobs)
    return Headline(
        "Mean wait of a job",
        seconds(for_vehicle + for_machine),
        f"vehicles {seconds(for_vehicle)}, machines {seconds(for_machine)}",
    )

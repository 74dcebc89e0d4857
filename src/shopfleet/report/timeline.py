"""The rows of the Gantt chart: what each machine and vehicle does, and when."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Plan, Trip
from shopfleet.model.shop import Machine, Shop, Window
from shopfleet.report.layout import shown_machines
from shopfleet.report.stops import SHORTEST_STOP, find_stops, outside, within
from shopfleet.report.subject import ReportSubject, interval

FOR_ROOM = "for room"
"""How the detail of a wait for a full machine begins."""

Activity = Literal[
    "work", "setup", "maintenance", "empty", "loaded", "handling", "waiting", "charging"
]


@dataclass(frozen=True, slots=True)
class GanttBar:
    """A time that a machine or a vehicle spends on one activity."""

    kind: Activity
    start: float
    end: float
    job: str | None = None
    """The part that is set up for, worked on, carried or fetched."""
    detail: str = ""


@dataclass(frozen=True, slots=True)
class DueMark:
    """A job's due date, on the row where the job ends."""

    job: str
    due: float
    lateness: float


@dataclass
class GanttRow:
    """All that one machine or vehicle does."""

    name: str
    is_vehicle: bool
    bars: list[GanttBar] = field(default_factory=list)
    """In order, and apart."""
    marks: list[GanttBar] = field(default_factory=list)
    """The handling, waiting and charging within loaded trips."""
    planned: list[GanttBar] = field(default_factory=list)
    """In a run, the operations as they were first planned."""
    due: list[DueMark] = field(default_factory=list)

    def seconds(self) -> dict[Activity, float]:
        """The time spent on each kind of activity. What is left is idle."""
        totals: dict[Activity, float] = defaultdict(float)
        for bar in (*self.bars, *self.marks):
            totals[bar.kind] += bar.end - bar.start
        if self.marks:
            totals["loaded"] -= sum(mark.end - mark.start for mark in self.marks)
        return dict(totals)


def build_rows(subject: ReportSubject) -> list[GanttRow]:
    rows = [*_machine_rows(subject), *_vehicle_rows(subject)]
    named = {(row.is_vehicle, row.name): row for row in rows}
    for job, lateness in subject.lateness.items():
        last = subject.steps[job][-1]
        row = named[(True, last.vehicle) if isinstance(last, Trip) else (False, last.machine)]
        row.due.append(DueMark(job, subject.due_dates[job], lateness))
    return rows


def _machine_rows(subject: ReportSubject) -> Iterator[GanttRow]:
    real = _work(subject.shown)
    planned = _work(subject.planned) if subject.run and subject.planned else {}
    for name in dict.fromkeys([*shown_machines(subject.shop), *real]):
        machine = subject.shop.machines.get(name, Machine())
        bars = real.get(name, []) + [
            GanttBar("maintenance", start, min(end, subject.horizon))
            for start, end in machine.maintenance
            if start < subject.horizon
        ]
        bars += _setups(subject.shop, machine, real.get(name, []))
        yield GanttRow(
            name, False, sorted(bars, key=lambda bar: bar.start), [], planned.get(name, [])
        )


def _setups(shop: Shop, machine: Machine, work: Sequence[GanttBar]) -> Iterator[GanttBar]:
    """A plan only leaves time for a setup. It is drawn as late as can be, around maintenance."""

    def family(bar: GanttBar) -> str | None:
        job = shop.jobs.get(bar.job or "")
        return (job.family or bar.job) if job else None

    for earlier, later in pairwise(work if machine.setup else ()):
        before, after = family(earlier), family(later)
        left = machine.setup_time(before, after) if after else 0.0
        for start, end in reversed(list(outside(machine.maintenance, earlier.end, later.start))):
            if left > 0:
                detail = f"{before} → {after}"
                yield GanttBar("setup", max(start, end - left), end, later.job, detail)
                left -= end - start


def _work(plan: Plan) -> dict[str, list[GanttBar]]:
    bars = defaultdict(list)
    for step in sorted(plan.operations, key=interval):
        detail = f"operation {step.index + 1}"
        bars[step.machine].append(GanttBar("work", step.start, step.end, step.job, detail))
    return bars


def _vehicle_rows(subject: ReportSubject) -> Iterator[GanttRow]:
    shop, plan = subject.shop, subject.shown
    ready, room = _ready_times(subject), subject.room_times
    trips = defaultdict(list)
    for trip in sorted(plan.trips, key=interval):
        trips[trip.vehicle].append(trip)
    for name in shop.vehicles:
        if shop.travel is not None:
            stops = _matrix_stops(shop, trips[name])
        else:
            stops = find_stops(shop, name, (plan.routes or {}).get(name, ()))
        charging = [
            GanttBar("charging", charge.start, charge.end, None, f"at {charge.node}")
            for charge in subject.charges(name)
        ]
        standing = _Standing(stops, charging)
        row, free = GanttRow(name, True), subject.on_floor(name)[0]
        for trip in trips[name]:
            fetching = standing.empty_bars(free, trip.pickup, trip, ready[trip])
            row.bars += _blaming_room(fetching, trip, room.get(trip, 0.0))
            detail = f"{trip.origin} → {trip.destination}"
            row.bars.append(GanttBar("loaded", trip.pickup, trip.dropoff, trip.job, detail))
            row.marks += _blaming_room(
                standing.marks(trip, shop.fleet_of(name)), trip, room.get(trip, 0.0)
            )
            free = trip.dropoff
        row.bars += standing.empty_bars(free, subject.horizon, None, math.inf)
        yield row


def _blaming_room(bars: Iterable[GanttBar], trip: Trip, full_until: float) -> Iterator[GanttBar]:
    """Waiting is not the traffic's fault while the trip's machine is full."""
    for bar in bars:
        if bar.kind != "waiting" or full_until - bar.start <= SHORTEST_STOP:
            yield bar
            continue
        yield replace(bar, end=min(bar.end, full_until), detail=f"{FOR_ROOM} at {trip.destination}")
        if bar.end > full_until:
            yield replace(bar, start=full_until)


def _ready_times(subject: ReportSubject) -> dict[Trip, float]:
    """When each trip's part could first have been picked up."""
    ready = {}
    for job, steps in subject.steps.items():
        time = subject.release(job)
        for step in steps:
            if isinstance(step, Trip):
                ready[step] = time
            time = interval(step)[1]
    return ready


def _matrix_stops(shop: Shop, trips: Sequence[Trip]) -> list[Window]:
    """With no routes, a vehicle is taken to set off as soon as it is free."""
    assert shop.travel is not None
    stops, place, free = [], str(shop.load_station), 0.0
    for trip in trips:
        stops.append((free + shop.travel[place][trip.origin], trip.pickup))
        loaded = trip.pickup + shop.fleet_of(trip.vehicle).load_time
        stops.append((loaded + shop.travel[trip.origin][trip.destination], trip.dropoff))
        place, free = trip.destination, trip.dropoff
    return [(start, end) for start, end in (*stops, (free, math.inf)) if end > start]


@dataclass(frozen=True)
class _Standing:
    """When one vehicle stands, and when it charges. Both are in order."""

    stops: Sequence[Window]
    charging: Sequence[GanttBar]

    def empty_bars(
        self, start: float, end: float, trip: Trip | None, ready: float
    ) -> Iterator[GanttBar]:
        """All between two trips. The part of the second is `ready` at that time."""
        for charge in self._charging_within(start, end):
            way = GanttBar("empty", start, charge.start, None, f"to the charger {charge.detail}")
            yield from self._driving(way, ready)
            yield charge
            start = charge.end
        job, detail = (trip.job, f"to {trip.origin}") if trip else (None, "")
        yield from self._driving(GanttBar("empty", start, end, job, detail), ready)

    def marks(self, trip: Trip, fleet: Fleet) -> list[GanttBar]:
        loaded = min(trip.pickup + fleet.load_time, trip.dropoff)
        unloading = max(trip.dropoff - fleet.unload_time, loaded)
        charging = self._charging_within(loaded, unloading)
        waits = [
            GanttBar("waiting", start, end, trip.job, f"on the way to {trip.destination}")
            for part in outside([(bar.start, bar.end) for bar in charging], loaded, unloading)
            for start, end in within(self.stops, *part)
        ]
        handling = (
            GanttBar("handling", trip.pickup, loaded, trip.job, f"loading at {trip.origin}"),
            GanttBar(
                "handling", unloading, trip.dropoff, trip.job, f"unloading at {trip.destination}"
            ),
        )
        marks = [bar for bar in (*handling, *waits, *charging) if bar.end > bar.start]
        return sorted(marks, key=lambda bar: bar.start)

    def _driving(self, way: GanttBar, ready: float) -> Iterator[GanttBar]:
        """A vehicle that stands is idle until its next part is ready, and waiting from then on."""
        start, job = way.start, way.job
        for halt, resume in (*within(self.stops, start, way.end), (way.end, way.end)):
            if halt - start > SHORTEST_STOP:
                yield GanttBar("empty", start, halt, job, way.detail)
            if resume - max(halt, ready) > SHORTEST_STOP:
                yield GanttBar("waiting", max(halt, ready), resume, job, f"on the way {way.detail}")
            start = resume

    def _charging_within(self, start: float, end: float) -> list[GanttBar]:
        return [
            replace(bar, start=max(start, bar.start), end=min(end, bar.end))
            for bar in self.charging
            if min(end, bar.end) > max(start, bar.start)
        ]

"""The rows of the Gantt chart: what each machine and vehicle does, and when."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from shopfleet.model.plan import Plan, Trip
from shopfleet.model.shop import Shop, Window
from shopfleet.report.stops import SHORTEST_STOP, find_stops, within
from shopfleet.report.subject import ReportSubject, interval

Activity = Literal["work", "maintenance", "empty", "loaded", "handling", "waiting"]


@dataclass(frozen=True, slots=True)
class GanttBar:
    """A time that a machine or a vehicle spends on one activity."""

    kind: Activity
    start: float
    end: float
    job: str | None = None
    """The part that is worked on, carried or fetched."""
    detail: str = ""


@dataclass
class GanttRow:
    """All that one machine or vehicle does."""

    name: str
    is_vehicle: bool
    bars: list[GanttBar] = field(default_factory=list)
    """In order, and apart."""
    marks: list[GanttBar] = field(default_factory=list)
    """The handling and waiting within loaded trips."""
    planned: list[GanttBar] = field(default_factory=list)
    """In a run, the operations as they were first planned."""

    def seconds(self) -> dict[Activity, float]:
        """The time spent on each kind of activity. What is left is idle."""
        totals: dict[Activity, float] = defaultdict(float)
        for bar in (*self.bars, *self.marks):
            totals[bar.kind] += bar.end - bar.start
        if self.marks:
            totals["loaded"] -= sum(mark.end - mark.start for mark in self.marks)
        return dict(totals)


def build_rows(subject: ReportSubject) -> list[GanttRow]:
    return [*_machine_rows(subject), *_vehicle_rows(subject)]


def _machine_rows(subject: ReportSubject) -> Iterator[GanttRow]:
    real = _work(subject.shown)
    planned = _work(subject.planned) if subject.run and subject.planned else {}
    for name in dict.fromkeys([*subject.shop.machine_names, *real]):
        machine = subject.shop.machines.get(name)
        bars = real.get(name, []) + [
            GanttBar("maintenance", start, min(end, subject.horizon))
            for start, end in (machine.maintenance if machine else ())
            if start < subject.horizon
        ]
        yield GanttRow(
            name, False, sorted(bars, key=lambda bar: bar.start), [], planned.get(name, [])
        )


def _work(plan: Plan) -> dict[str, list[GanttBar]]:
    bars = defaultdict(list)
    for step in sorted(plan.operations, key=interval):
        detail = f"operation {step.index + 1}"
        bars[step.machine].append(GanttBar("work", step.start, step.end, step.job, detail))
    return bars


def _vehicle_rows(subject: ReportSubject) -> Iterator[GanttRow]:
    shop, plan = subject.shop, subject.shown
    ready = _ready_times(subject)
    trips = defaultdict(list)
    for trip in sorted(plan.trips, key=interval):
        trips[trip.vehicle].append(trip)
    for name in shop.vehicles:
        if shop.travel is not None:
            stops = _matrix_stops(shop, trips[name])
        else:
            stops = find_stops(shop, name, (plan.routes or {}).get(name, ()))
        row, free = GanttRow(name, True), 0.0
        for trip in trips[name]:
            row.bars += _empty_bars(stops, free, trip.pickup, trip, ready[trip])
            detail = f"{trip.origin} → {trip.destination}"
            row.bars.append(GanttBar("loaded", trip.pickup, trip.dropoff, trip.job, detail))
            row.marks += _marks(shop, stops, trip)
            free = trip.dropoff
        row.bars += _empty_bars(stops, free, subject.horizon, None, math.inf)
        yield row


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
    stops, place, free = [], shop.load_station, 0.0
    for trip in trips:
        stops.append((free + shop.travel[place][trip.origin], trip.pickup))
        arrival = trip.pickup + shop.fleet.load_time + shop.travel[trip.origin][trip.destination]
        stops.append((arrival, trip.dropoff))
        place, free = trip.destination, trip.dropoff
    return [(start, end) for start, end in (*stops, (free, math.inf)) if end > start]


def _empty_bars(
    stops: Sequence[Window], start: float, end: float, trip: Trip | None, ready: float
) -> Iterator[GanttBar]:
    """A vehicle that stands is idle until its next part is ready, and waiting from then on."""
    job, detail = (trip.job, f"to {trip.origin}") if trip else (None, "")
    for halt, resume in (*within(stops, start, end), (end, end)):
        if halt - start > SHORTEST_STOP:
            yield GanttBar("empty", start, halt, job, detail)
        if resume - max(halt, ready) > SHORTEST_STOP:
            yield GanttBar("waiting", max(halt, ready), resume, job, f"on the way {detail}")
        start = resume


def _marks(shop: Shop, stops: Sequence[Window], trip: Trip) -> Iterator[GanttBar]:
    loaded = min(trip.pickup + shop.fleet.load_time, trip.dropoff)
    unloading = max(trip.dropoff - shop.fleet.unload_time, loaded)
    if loaded > trip.pickup:
        yield GanttBar("handling", trip.pickup, loaded, trip.job, f"loading at {trip.origin}")
    for start, end in within(stops, loaded, unloading):
        yield GanttBar("waiting", start, end, trip.job, f"on the way to {trip.destination}")
    if unloading < trip.dropoff:
        yield GanttBar(
            "handling", unloading, trip.dropoff, trip.job, f"unloading at {trip.destination}"
        )

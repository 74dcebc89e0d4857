"""A plan as it is executed: a queue for each machine, and stops along each vehicle's route."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from shopfleet.model.dispatch import Itinerary
from shopfleet.model.fleet import Battery
from shopfleet.model.plan import Charge, Plan, Trip, Visit
from shopfleet.model.problem import VehicleStart
from shopfleet.production.lateness import EndForecast
from shopfleet.production.replanning.live_problem import LiveProblem
from shopfleet.production.replanning.selection import Holdup
from shopfleet.production.state.records import Stop

SAME_TIME = 2e-3


class QueuedOperation(NamedTuple):
    """An operation in a machine's queue: its job, and its index in that job."""

    job: str
    step: int


class TimedStop(NamedTuple):
    """A stop, the node that it is at, and when the plan has it end."""

    stop: Stop
    node: str
    end: float


class ChargeForecast(NamedTuple):
    """What a plan expects of one vehicle's battery."""

    battery: Battery
    levels: dict[int, float]
    """By the number of a stop, the level before it."""
    last_level: float

    def slack(self, stops: Sequence[Stop]) -> float:
        """How far above its reserve it is when it next charges, or has done these stops."""
        charges = (self.levels[stop.number] for stop in stops if stop.kind == "charge")
        return max(0.0, next(charges, self.last_level) - self.battery.reserve)


@dataclass(frozen=True)
class Review:
    """When a plan that leaves work out is to be followed by another."""

    at: float = math.inf
    after_stops: dict[str, int] = field(default_factory=dict)
    """Once any of these vehicles has done the stop of this number."""
    full_machines: dict[str, int] = field(default_factory=dict)
    """Once any of these holds fewer parts than this."""


@dataclass(frozen=True)
class WorkLists:
    """What each machine and each vehicle is to do, in order."""

    queues: dict[str, list[QueuedOperation]] = field(default_factory=dict)
    stops: dict[str, list[Stop]] = field(default_factory=dict)
    itineraries: dict[str, Itinerary] = field(default_factory=dict)
    """The vehicles' routes, as the traffic manager takes them."""
    arrivals: dict[str, list[Stop]] = field(default_factory=dict)
    """For each station, the unloadings that take room there."""
    forecasts: dict[str, ChargeForecast] = field(default_factory=dict)
    holdups: dict[str, Holdup] = field(default_factory=dict)
    """The jobs that it does not finish."""
    stranded: dict[str, str] = field(default_factory=dict)
    """Why each of these vehicles cannot charge."""
    review: Review = field(default_factory=Review)
    ends: EndForecast = field(default_factory=lambda: EndForecast(Plan(0.0, (), ())))


def work_lists(live: LiveProblem, plan: Plan, numbers: Iterator[int]) -> WorkLists:
    """`numbers` are for the stops."""
    work, problem = WorkLists(holdups=live.selection.holdups), live.problem
    for op in sorted(plan.operations, key=lambda op: (op.start, op.end, op.index)):
        work.queues.setdefault(op.machine, []).append(QueuedOperation(op.job, op.index))
    for part in live.selection.in_place:
        queued = (QueuedOperation(part.job, step.index) for step in part.steps if step.is_operation)
        work.queues.setdefault(part.place, []).extend(queued)

    on_board = {(part.job, part.steps[0].index) for part in problem.parts if part.carrier}
    trips: dict[str, list[Trip]] = defaultdict(list)
    for trip in sorted(
        plan.trips, key=lambda t: ((t.job, t.index) not in on_board, t.pickup, t.dropoff, t.index)
    ):
        trips[trip.vehicle].append(trip)
    operations = {(operation.job, operation.index) for operation in plan.operations}

    def handlings(vehicle: VehicleStart) -> Iterator[tuple[Stop, float]]:
        for trip in trips[vehicle.name]:
            job, index, target = trip.job, trip.index, trip.destination
            if (job, index) not in on_board:
                loaded = trip.pickup + problem.fleet_of(vehicle).load_time
                yield Stop(0, "load", job, index, trip.origin), loaded
            takes_room = (job, index) in operations or live.room.promised.get(job) == target
            yield Stop(0, "unload", job, index, target, takes_room), trip.dropoff

    arrivals = []
    for vehicle in problem.vehicles if plan.routes else ():
        name, route, fleet = (
            vehicle.name,
            (plan.routes or {})[vehicle.name],
            problem.fleet_of(vehicle),
        )
        charges = [charge for charge in plan.charges or () if charge.vehicle == name]
        timed = [TimedStop(s, problem.stations[s.station], end) for s, end in handlings(vehicle)]
        timed += (TimedStop(_charge_stop(charge), charge.node, charge.end) for charge in charges)
        timed.sort(key=lambda entry: round(entry.end, 6))
        timed = [t._replace(stop=replace(t.stop, number=next(numbers))) for t in timed]
        work.stops[name] = [entry.stop for entry in timed]
        visits = tuple((visit.node, visit.arrive, visit.depart) for visit in route)
        work.itineraries[name] = Itinerary(visits, tuple(_locate(route, timed)))
        arrivals += [(end - fleet.unload_time, end, s) for s, _, end in timed if s.takes_room]
        if fleet.battery:
            work.forecasts[name] = _forecast(fleet.battery, vehicle.charge, route, timed, charges)
    for _, _, stop in sorted(arrivals, key=lambda entry: (round(entry[0], 6), entry[1])):
        work.arrivals.setdefault(stop.station, []).append(stop)
    stranded = {name: live.fleet.why_stranded(name) for name in live.fleet.stranded}
    return replace(work, stranded=stranded, review=_review(live, work))


def _review(live: LiveProblem, work: WorkLists) -> Review:
    selection, numbers = live.selection, dict[str, int]()
    set_downs = {(job, holdup.step) for job, holdup in selection.holdups.items()}
    for vehicle, stops in work.stops.items():
        unloadings = [stop for stop in stops if stop.kind == "unload"]
        for stop in unloadings:
            is_spare = selection.has_more_errands and stop is unloadings[-1]
            if is_spare or stop.job in selection.errands or (stop.job, stop.index) in set_downs:
                numbers.setdefault(vehicle, stop.number)
    counts = {machine: live.room.count(machine) for machine in live.room.full}
    return Review(selection.review_at, numbers, counts)


def _charge_stop(charge: Charge) -> Stop:
    return Stop(0, "charge", "", 0, charge.node, level=charge.level or 1.0)


def _locate(route: Sequence[Visit], timed: Sequence[TimedStop]) -> Iterator[tuple[int, int]]:
    """For each stop, the index of the visit during which it ends, and its number."""
    index = 0
    for stop, node, end in timed:
        while index < len(route) - 1 and (
            route[index].node != node or route[index].depart < end - SAME_TIME
        ):
            index += 1
        yield index, stop.number


def _forecast(
    battery: Battery,
    level: float,
    route: Sequence[Visit],
    timed: Sequence[TimedStop],
    charges: Sequence[Charge],
) -> ChargeForecast:
    drives = (later.arrive - visit.depart for visit, later in itertools.pairwise(route))
    driven = [0.0, *itertools.accumulate(drives)]
    starts = {charge.end: charge.start for charge in charges}
    levels, last_visit, since = {}, 0, 0.0
    for (visit, number), (stop, _, end) in zip(_locate(route, timed), timed, strict=True):
        driving = driven[visit] - driven[last_visit]
        until = starts[end] if stop.kind == "charge" else end
        levels[number] = level - battery.drain(driving, max(0.0, until - since - driving))
        level = stop.level if stop.kind == "charge" else levels[number]
        last_visit, since = visit, end
    driving = driven[-1] - driven[last_visit]
    standing = max(0.0, route[-1].arrive - since - driving)
    return ChargeForecast(battery, levels, level - battery.drain(driving, standing))

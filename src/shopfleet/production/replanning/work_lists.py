"""A plan as it is executed: a queue for each machine, and stops along each vehicle's route."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from shopfleet.model.dispatch import Itinerary
from shopfleet.model.plan import Plan, Trip, Visit
from shopfleet.model.problem import Problem
from shopfleet.production.state.records import Stop

SAME_TIME = 2e-3


class QueuedOperation(NamedTuple):
    """An operation in a machine's queue: its job, and its index in that job."""

    job: str
    step: int


@dataclass(frozen=True)
class WorkLists:
    """What each machine and each vehicle is to do, in order."""

    queues: dict[str, list[QueuedOperation]]
    stops: dict[str, list[Stop]]
    itineraries: dict[str, Itinerary]
    """The vehicles' routes, as the traffic manager takes them."""


def work_lists(
    problem: Problem,
    plan: Plan,
    in_place: Iterable[tuple[str, QueuedOperation]],
    numbers: Iterator[int],
) -> WorkLists:
    """`in_place` are operations that the plan lacks, and `numbers` are for the stops."""
    queues = defaultdict(list)
    for operation in sorted(plan.operations, key=lambda op: (op.start, op.end, op.index)):
        queues[operation.machine].append(QueuedOperation(operation.job, operation.index))
    for machine, queued in in_place:
        queues[machine].append(queued)

    on_board = {(part.job, part.steps[0].index) for part in problem.parts if part.carrier}
    trips: dict[str, list[Trip]] = defaultdict(list)
    for trip in sorted(
        plan.trips, key=lambda t: ((t.job, t.index) not in on_board, t.pickup, t.dropoff, t.index)
    ):
        trips[trip.vehicle].append(trip)

    stops, itineraries = {}, {}
    for vehicle, route in (plan.routes or {}).items():
        timed = []
        for trip in trips[vehicle]:
            if (trip.job, trip.index) not in on_board:
                load = Stop(next(numbers), "load", trip.job, trip.index, trip.origin)
                timed.append((load, trip.pickup + problem.fleet.load_time))
            unload = Stop(next(numbers), "unload", trip.job, trip.index, trip.destination)
            timed.append((unload, trip.dropoff))
        stops[vehicle] = [stop for stop, _ in timed]
        visits = tuple((visit.node, visit.arrive, visit.depart) for visit in route)
        itineraries[vehicle] = Itinerary(visits, tuple(_locate(problem, route, timed)))
    return WorkLists(dict(queues), stops, itineraries)


def _locate(
    problem: Problem, route: tuple[Visit, ...], timed: list[tuple[Stop, float]]
) -> Iterator[tuple[int, int]]:
    """For each stop, the index of the visit during which it ends, and its number."""
    index = 0
    for stop, end in timed:
        node = problem.stations[stop.station]
        while index < len(route) - 1 and (
            route[index].node != node or route[index].depart < end - SAME_TIME
        ):
            index += 1
        yield index, stop.number

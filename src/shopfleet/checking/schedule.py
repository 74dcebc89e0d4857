"""The rules of production: each step once, in order, on a free machine that can do it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping
from itertools import pairwise

from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.plan import Operation, Plan, Trip
from shopfleet.model.problem import Part, Problem, Step

Key = tuple[str, int]


def schedule_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    for kind, rows in (("operation", plan.operations), ("trip", plan.trips)):
        for key, count in Counter((row.job, row.index) for row in rows).items():
            if count > 1:
                yield f"{label(*key)}: its {kind} is listed {count} times"
    operations = {(o.job, o.index): o for o in plan.operations}
    trips = {(trip.job, trip.index): trip for trip in plan.trips}
    ends = [0.0]
    for part in problem.parts:
        ends.append((yield from _part_faults(part, operations, trips)))
    for kind, left in (("operation", operations), ("trip", trips)):
        yield from (f"{label(*key)}: the shop has no such {kind} to do" for key in left)
    yield from _makespan_faults(plan, max(ends))
    yield from overlap_faults(plan)
    yield from _maintenance_faults(problem, plan)
    yield from _vehicle_faults(problem, plan)


def label(job: str, index: int) -> str:
    return f"{job}[{index}]"


def _part_faults(
    part: Part, operations: dict[Key, Operation], trips: dict[Key, Trip]
) -> Generator[str, None, float]:
    """Removes the rows that it uses, and returns when the part is done."""
    place, ready, carrier = part.place, part.ready, part.carrier
    for step in part.steps:
        key, name = (part.job, step.index), label(part.job, step.index)
        operation = operations.pop(key, None) if step.is_operation else None
        if step.is_operation and operation is None:
            yield f"{name}: the operation is missing"
        target = operation.machine if operation else next(iter(step.options))
        if target != place or carrier:
            trip = trips.pop(key, None)
            if trip is None or (trip.origin, trip.destination) != (place, target):
                yield f"{name}: no trip brings the part from {place} to {target}"
            if trip is not None:
                yield from _pickup_faults(name, trip, ready, carrier)
                if not carrier and part.vehicles is not None and trip.vehicle not in part.vehicles:
                    yield f"{name}: {trip.vehicle} may not carry it"
                ready = trip.dropoff
        if operation:
            yield from _operation_faults(name, operation, step, ready)
            ready = operation.end
        place, carrier = target, None
    return ready


def _pickup_faults(name: str, trip: Trip, ready: float, carrier: str | None) -> Iterator[str]:
    if carrier is None:
        if trip.pickup < ready - TOLERANCE:
            yield f"{name}: picked up at {trip.pickup:.3f} s, but not ready until {ready:.3f} s"
    elif trip.vehicle != carrier or abs(trip.pickup) > TOLERANCE:
        yield f"{name}: it is on board {carrier}, so that must deliver it, with pickup 0"


def _operation_faults(name: str, operation: Operation, step: Step, ready: float) -> Iterator[str]:
    machine, took = operation.machine, operation.end - operation.start
    if machine not in step.options:
        yield f"{name}: {machine} cannot do it"
    elif abs(took - step.options[machine]) > TOLERANCE:
        yield f"{name}: takes {step.options[machine]:g} s on {machine}, not {took:g} s"
    if operation.start < ready - TOLERANCE:
        yield f"{name}: starts at {operation.start:.3f} s, part not there until {ready:.3f} s"


def _makespan_faults(plan: Plan, all_ready: float) -> Iterator[str]:
    """A part with nothing left but to wait until it is ready may count or not."""
    last = max([0.0, *(o.end for o in plan.operations), *(trip.dropoff for trip in plan.trips)])
    if min(abs(plan.makespan - end) for end in (last, max(last, all_ready))) > TOLERANCE:
        yield f"the makespan says {plan.makespan:.3f} s, but the last job ends at {last:.3f} s"


def overlap_faults(plan: Plan) -> Iterator[str]:
    """A machine does one operation at a time, and a vehicle carries one part."""
    yield from _overlaps(
        (o.machine, o.start, o.end, label(o.job, o.index)) for o in plan.operations
    )
    yield from _overlaps(
        (t.vehicle, t.pickup, t.dropoff, label(t.job, t.index)) for t in plan.trips
    )


def _overlaps(uses: Iterable[tuple[str, float, float, str]]) -> Iterator[str]:
    for (owner, _, end, first), (next_owner, start, _, second) in pairwise(sorted(uses)):
        if owner == next_owner and start < end - TOLERANCE:
            yield f"{owner}: has both {first} and {second} at {start:.3f} s"


def _maintenance_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    for operation in plan.operations:
        for start, end in problem.busy.get(operation.machine, ()):
            if operation.start < end - TOLERANCE and operation.end > start + TOLERANCE:
                yield (
                    f"{label(operation.job, operation.index)}: {operation.machine} is not "
                    f"available from {start:g} s to {end:g} s"
                )


def _vehicle_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    vehicles = {vehicle.name: vehicle for vehicle in problem.vehicles}
    on_board = parts_on_board(problem)
    for name, trips in trips_by_vehicle(plan, on_board).items():
        if name not in vehicles:
            yield f"{label(trips[0].job, trips[0].index)}: unknown vehicle {name}"
            continue
        new = [trip for trip in trips if (trip.job, trip.index) not in on_board]
        if new and not vehicles[name].takes_work:
            yield f"{name}: takes no work, but carries {new[0].job}"


def parts_on_board(problem: Problem) -> set[Key]:
    """The trips whose loading is already done."""
    return {(p.job, p.steps[0].index) for p in problem.parts if p.carrier and p.steps}


def trips_by_vehicle(plan: Plan, on_board: set[Key]) -> Mapping[str, list[Trip]]:
    """In the order that they must be driven."""
    trips = defaultdict(list)
    for trip in sorted(
        plan.trips, key=lambda t: ((t.job, t.index) not in on_board, t.pickup, t.dropoff)
    ):
        trips[trip.vehicle].append(trip)
    return trips

"""What rises and falls over time: each battery's charge, and the parts at each small machine."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from shopfleet.checking.tolerance import TOLERANCE
from shopfleet.model.fleet import Battery
from shopfleet.model.plan import Operation, Trip
from shopfleet.report.subject import ReportSubject


@dataclass(frozen=True)
class LevelCurve:
    """The level of one battery or machine, which changes steadily from point to point."""

    name: str
    limit: float
    """The battery's reserve, or the machine's capacity."""
    points: list[tuple[float, float]]
    """(time, level). Two at one time make a step."""


class _BatteryUse(NamedTuple):
    """A time in which the charge changes by `rate` each second."""

    start: float
    end: float
    rate: float
    recorded: float | None = None
    """The charge at the end, where a run has measured it."""


def charge_curves(subject: ReportSubject) -> list[LevelCurve]:
    """A run records a charge only after each charging stop, so the rest is an estimate."""
    shop = subject.shop
    return [
        LevelCurve(name, battery.reserve, list(_charge_points(subject, name, battery)))
        for name in shop.vehicles
        if (battery := shop.fleet_of(name).battery)
    ]


def least_charge(subject: ReportSubject) -> float | None:
    if subject.run:
        return subject.run.min_charge
    levels = (level for curve in charge_curves(subject) for _, level in curve.points)
    return min(levels, default=None)


def _charge_points(
    subject: ReportSubject, vehicle: str, battery: Battery
) -> Iterator[tuple[float, float]]:
    lowest = (subject.run and subject.run.min_charge) or 0.0
    time, level = subject.on_floor(vehicle)[0], subject.shop.vehicles[vehicle].charge
    yield time, level
    for use in _battery_uses(subject, vehicle, battery):
        if use.start > time:
            time, level = use.start, max(lowest, level - battery.drain(0.0, use.start - time))
            yield time, level
        if use.end <= time:
            continue
        reached = level + use.rate * (use.end - time)
        if use.recorded is not None:
            reached = use.recorded
        elif reached > 1.0:
            yield time + (1.0 - level) / use.rate, 1.0
        time, level = use.end, min(1.0, max(lowest, reached))
        yield time, level


def _battery_uses(subject: ReportSubject, vehicle: str, battery: Battery) -> list[_BatteryUse]:
    plan = subject.shown
    uses = [
        _BatteryUse(here.depart, there.arrive, -1 / battery.driving)
        for here, there in pairwise((plan.routes or {}).get(vehicle, ()))
    ]
    uses += [
        _BatteryUse(stop.start, stop.end, 1 / battery.charging, stop.level if subject.run else None)
        for stop in subject.charges(vehicle)
    ]
    end = min(plan.makespan, subject.on_floor(vehicle)[1])
    return sorted([*uses, _BatteryUse(end, end, 0.0)], key=lambda use: use[:2])


def room_curves(subject: ReportSubject) -> list[LevelCurve]:
    """For the machines with a capacity."""
    changes: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for machine, arrives, leaves in _stays(subject):
        changes[machine] += [(arrives, 1), (leaves, -1)]
    return [
        LevelCurve(name, machine.capacity, _counts(changes[name], subject.horizon))
        for name, machine in subject.shop.machines.items()
        if machine.capacity
    ]


def _counts(changes: list[tuple[float, int]], horizon: float) -> list[tuple[float, float]]:
    points: list[tuple[float, float]] = [(0.0, 0)]
    for time, change in sorted(changes):
        if time > horizon:
            break
        last_time, count = points[-1]
        # One part may leave as the next arrives, and rounding must not put both there.
        if time - last_time <= TOLERANCE:
            points[-1] = last_time, count + change
        else:
            points += [(time, count), (time, count + change)]
    return [point for point, _ in groupby([*points, (horizon, points[-1][1])])]


def _stays(subject: ReportSubject) -> Iterator[tuple[str, float, float]]:
    """A part takes room from the start of its unloading for an operation until it has left."""
    figures = subject.shop.fleet_of
    for job, steps in subject.steps.items():
        trips = [step for step in steps if isinstance(step, Trip)]
        done = {(step.index, step.machine) for step in steps if isinstance(step, Operation)}
        is_open = subject.run is not None and job in subject.run.unfinished
        for trip, onward in pairwise([*trips, None]):
            assert trip is not None
            if onward:
                leaves = onward.pickup + figures(onward.vehicle).load_time
            else:
                leaves = math.inf if is_open else subject.ends[job]
            if (trip.index, trip.destination) in done or (is_open and not onward):
                yield trip.destination, trip.dropoff - figures(trip.vehicle).unload_time, leaves

"""What rises and falls over time: each battery's charge, and the parts at each small machine."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from shopfleet.checking.room import part_counts
from shopfleet.model.fleet import Battery
from shopfleet.report.subject import ReportSubject


@dataclass(frozen=True)
class LevelCurve:
    """The level of one battery or machine, which changes steadily from point to point."""

    name: str
    limit: float
    """The battery's reserve, or the machine's capacity."""
    points: Sequence[tuple[float, float]]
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
    curves = []
    for name, counts in part_counts(subject.problem, subject.shown).items():
        spans = pairwise([*counts, (subject.horizon, 0)])
        points = [
            (at, parts) for (start, parts), (end, _) in spans if end > start for at in (start, end)
        ]
        curves.append(LevelCurve(name, subject.shop.machines[name].capacity or 0, points))
    return curves

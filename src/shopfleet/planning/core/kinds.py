"""Sorts a mixed fleet into kinds of vehicle that move alike. The router has a layer for each."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from shopfleet.model.fleet import Fleet
from shopfleet.model.problem import Problem

MOST_KINDS = 6
"""Routing slows with each kind, so beyond these the most similar ones are planned as one."""


class VehicleKind(NamedTuple):
    """Vehicles that are planned with one size and one speed, on the same lanes."""

    fleet: Fleet
    vehicles: tuple[str, ...]


def vehicle_kinds(problem: Problem) -> list[VehicleKind]:
    """There is always one. Without a map there is no other."""
    if problem.roadmap is None or not problem.vehicles:
        return [VehicleKind(problem.fleet, tuple(vehicle.name for vehicle in problem.vehicles))]
    rights = list({lane.vehicles: None for lane in problem.roadmap.lanes if lane.vehicles})
    alike: dict[tuple[tuple[bool, ...], Fleet], list[str]] = {}
    for vehicle in problem.vehicles:
        lanes = tuple(vehicle.name in names for names in rights)
        alike.setdefault((lanes, _covering([problem.fleet_of(vehicle)])), []).append(vehicle.name)
    keys = sorted(alike, key=lambda key: (key[0], _figures(key[1])))
    kinds = [(lanes, VehicleKind(fleet, tuple(alike[lanes, fleet]))) for lanes, fleet in keys]
    while len(kinds) > MOST_KINDS:
        pairs = [n for n in range(len(kinds) - 1) if kinds[n][0] == kinds[n + 1][0]]
        if not pairs:
            break
        first = min(pairs, key=lambda n: _loss(kinds[n][1], kinds[n + 1][1]))
        (lanes, one), (_, two) = kinds[first : first + 2]
        joined = VehicleKind(_covering([one.fleet, two.fleet]), one.vehicles + two.vehicles)
        kinds[first : first + 2] = [(lanes, joined)]
    return [kind for _, kind in kinds]


def _covering(fleets: list[Fleet]) -> Fleet:
    """As large and as slow as any of them, so that each can drive its routes."""

    def least(limits: Iterable[float | None]) -> float | None:
        return min(filter(None, limits), default=None)

    return Fleet(
        speed=min(fleet.speed for fleet in fleets),
        radius=max(fleet.radius for fleet in fleets),
        margin=max(fleet.margin for fleet in fleets),
        acceleration=least(fleet.acceleration for fleet in fleets),
        turn_rate=least(fleet.turn_rate for fleet in fleets),
    )


def _figures(fleet: Fleet) -> tuple[float, ...]:
    """In order of importance."""
    return fleet.clearance, fleet.speed, fleet.acceleration or 100.0, fleet.turn_rate or 100.0


def _loss(one: VehicleKind, two: VehicleKind) -> float:
    """Of planning them as one. A larger size may close a way, and so counts most."""
    figures = zip((10.0, 1.0, 0.2, 0.2), _figures(one.fleet), _figures(two.fleet), strict=True)
    difference = sum(weight * abs(math.log(a / b)) for weight, a, b in figures)
    return difference * len(one.vehicles + two.vehicles)

"""Time windows: when each vehicle covers each node, before and after conflicts are resolved."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from shopfleet.checking.conflicts import conflicts_of_legs
from shopfleet.checking.legs import Leg, find_legs
from shopfleet.model.fleet import Fleet
from shopfleet.model.plan import Conflict, Routes, Visit
from shopfleet.model.shop import Shop
from shopfleet.report.subject import ReportSubject


class NodeWindow(NamedTuple):
    """The time for which a vehicle's body is over a node."""

    start: float
    end: float
    vehicle: str


@dataclass(frozen=True)
class WindowComparison:
    """What the time-window chart sets against the plan or run. A run's first plan gives it."""

    nodes: list[str]
    """The chart's rows."""
    unhindered: Routes
    """Each vehicle's legs on an empty floor. Each begins when it does in the plan."""
    planned: Routes
    """The routes that those legs meet."""
    conflicts: tuple[Conflict, ...]
    delay: float
    """The seconds that the plan adds to all legs together."""


def compare(subject: ReportSubject) -> WindowComparison:
    problem, plan = subject.problem, subject.planned or subject.shown
    legs, conflicts, planned = find_legs(problem, plan), plan.conflicts, plan.routes or {}
    if conflicts is None:
        conflicts = conflicts_of_legs(problem, plan, legs)
    unhindered = _unhindered_routes(legs, conflicts)
    routes = [*unhindered.values(), *planned.values(), *(subject.shown.routes or {}).values()]
    nodes = {visit.node for route in routes for visit in route}
    nodes.update(*(conflict.nodes for conflict in conflicts))
    delay = sum(leg.delay for leg in legs)
    return WindowComparison(sorted(nodes, key=_natural), unhindered, planned, conflicts, delay)


def _unhindered_routes(legs: Iterable[Leg], conflicts: Iterable[Conflict]) -> Routes:
    """A vehicle that has done its work is shown until it is in someone's way."""
    last_conflict = {conflict.yielding: conflict.time for conflict in conflicts}
    routes: dict[str, list[Visit]] = defaultdict(list)
    for leg in legs:
        *passed, stay = leg.unhindered
        if leg.is_last:
            stay = replace(stay, depart=max(stay.arrive, last_conflict.get(leg.vehicle, 0.0)))
        routes[leg.vehicle] += [*passed, stay]
    return {vehicle: tuple(route) for vehicle, route in routes.items()}


def cover_time(fleet: Fleet) -> float:
    """How long before it arrives, and after it leaves, a vehicle's body is over a node."""
    return fleet.radius / fleet.speed


def node_windows(shop: Shop, routes: Routes) -> dict[str, list[NodeWindow]]:
    windows = defaultdict(list)
    for vehicle, route in routes.items():
        cover = cover_time(shop.fleet_of(vehicle))
        for visit in route:
            start, end = max(0.0, visit.arrive - cover), visit.depart + cover
            windows[visit.node].append(NodeWindow(start, end, vehicle))
    return {node: sorted(found) for node, found in windows.items()}


def _natural(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts n2 before n10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)], name

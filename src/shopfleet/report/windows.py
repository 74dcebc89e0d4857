"""Time windows: when each vehicle covers each node, and where two would meet."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from shopfleet.model.plan import Plan, Routes
from shopfleet.model.shop import Shop
from shopfleet.report.blind import drive_blind
from shopfleet.report.subject import Subject

TOUCH = 0.01
"""Seconds. Windows that overlap by less only touch."""


class Hold(NamedTuple):
    start: float
    end: float
    vehicle: str
    side: str
    """Holds clash when their sides differ: the vehicle at a node, the direction on a lane."""


@dataclass(frozen=True)
class Clash:
    nodes: tuple[str, ...]
    """One node, or the ends of a lane that is driven both ways at once."""
    start: float
    end: float
    vehicles: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    """The two halves of the time-window chart."""

    nodes: list[str]
    """Those that either half visits."""
    before: Plan
    clashes: list[Clash]


def compare(subject: Subject) -> Comparison:
    before = drive_blind(subject, subject.planned or subject.shown)
    routes = [*(before.routes or {}).values(), *(subject.shown.routes or {}).values()]
    nodes = sorted({visit.node for route in routes for visit in route}, key=_natural)
    return Comparison(nodes, before, find_clashes(subject.shop, before.routes or {}))


def cover_time(shop: Shop) -> float:
    """How long before it arrives, and after it leaves, a vehicle's body is over a node."""
    return shop.fleet.radius / shop.fleet.speed


def node_windows(shop: Shop, routes: Routes) -> dict[str, list[Hold]]:
    cover = cover_time(shop)
    holds = defaultdict(list)
    for vehicle, route in routes.items():
        for visit in route:
            start, end = max(0.0, visit.arrive - cover), visit.depart + cover
            holds[visit.node].append(Hold(start, end, vehicle, vehicle))
    return {node: sorted(windows) for node, windows in holds.items()}


def find_clashes(shop: Shop, routes: Routes) -> list[Clash]:
    """In order of time. Meetings at one place that follow without a break count as one."""
    yards = shop.require_map().yards
    places: dict[tuple[str, ...], list[Hold]] = defaultdict(list)
    for node, holds in node_windows(shop, routes).items():
        if node not in yards:
            places[node,] = holds
    for vehicle, route in routes.items():
        for here, there in pairwise(route):
            lane = tuple(sorted((here.node, there.node)))
            places[lane].append(Hold(here.depart, there.arrive, vehicle, here.node))
    clashes = [clash for nodes, holds in places.items() for clash in _overlaps(nodes, holds)]
    return sorted(clashes, key=lambda clash: (clash.start, clash.nodes))


def _overlaps(nodes: tuple[str, ...], holds: Iterable[Hold]) -> Iterator[Clash]:
    present: list[Hold] = []
    vehicles: dict[str, None] = {}
    start = end = 0.0
    for hold in sorted(holds):
        present = [other for other in present if other.end > hold.start + TOUCH]
        met = [other for other in present if other.side != hold.side]
        present.append(hold)
        if not met:
            continue
        if vehicles and hold.start > end:
            yield Clash(nodes, start, end, tuple(vehicles))
            vehicles = {}
        if not vehicles:
            start = hold.start
        vehicles |= dict.fromkeys(other.vehicle for other in (*met, hold))
        end = max(end, min(hold.end, max(other.end for other in met)))
    if vehicles:
        yield Clash(nodes, start, end, tuple(vehicles))


def _natural(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts n2 before n10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)], name

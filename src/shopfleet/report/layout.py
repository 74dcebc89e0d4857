"""Where things stand on a drawing of the floor."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

from shopfleet.model.geometry import Point
from shopfleet.model.roadmap import Roadmap
from shopfleet.model.shop import Shop

MOST_DOCK_SIGNS = 30
"""A warehouse has more docks than this, and their signs would hide its floor."""


@dataclass(frozen=True)
class StationSign:
    """A station's label, which stands beside its node and clear of the lanes."""

    station: str
    point: Point
    direction: Point
    rank: int
    """How many signs at the same node come before it."""


def shown_machines(shop: Shop) -> tuple[str, ...]:
    """Where jobs name their own stations, one that nothing is done at is a dock, not a machine."""
    jobs = shop.jobs.values()
    if shop.load_station and not any(job.origin or job.destination for job in jobs):
        return shop.machine_names
    used = {*shop.machines, *(name for job in jobs for step in job.operations for name in step)}
    return tuple(name for name in shop.machine_names if name in used)


def unsigned_docks(shop: Shop) -> dict[str, str]:
    """The stations that get only a small mark, with their nodes."""
    signed = {*shown_machines(shop), shop.load_station, shop.unload_station}
    docks = {name: node for name, node in shop.stations.items() if name not in signed}
    return docks if len(docks) > MOST_DOCK_SIGNS else {}


def station_signs(shop: Shop) -> list[StationSign]:
    roadmap, unsigned = shop.require_map(), unsigned_docks(shop)
    directions = free_directions(roadmap)
    signs: list[StationSign] = []
    taken: dict[str, int] = defaultdict(int)
    for station, node in shop.stations.items():
        if station in unsigned:
            continue
        signs.append(StationSign(station, roadmap.nodes[node], directions[node], taken[node]))
        taken[node] += 1
    return signs


def free_directions(roadmap: Roadmap) -> dict[str, Point]:
    """For each node, the unit vector that halves the widest gap between its lanes."""
    bearings: dict[str, list[float]] = {node: [] for node in roadmap.nodes}
    for lane in roadmap.lanes:
        bearings[lane.start].append(roadmap.bearing(lane.start, lane.end))
        bearings[lane.end].append(roadmap.bearing(lane.end, lane.start))
    return {
        node: _widest_gap(sorted(angles) or [-math.pi / 2]) for node, angles in bearings.items()
    }


def _widest_gap(angles: list[float]) -> Point:
    gaps = zip(angles, [*angles[1:], angles[0] + math.tau], strict=True)
    start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
    return math.cos((start + end) / 2), math.sin((start + end) / 2)


def bounds(roadmap: Roadmap) -> tuple[float, float, float, float]:
    """Left, bottom, right and top."""
    xs, ys = zip(*roadmap.nodes.values(), strict=True)
    return min(xs), min(ys), max(xs), max(ys)
